"""Results are written whatever the system's locale, and whoever is reading them."""

import errno
import os
import subprocess
import sys

import pytest

from sim.results import folders

ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
posix_locales = pytest.mark.skipif(sys.platform != "linux", reason="paths are always Unicode")


@pytest.fixture
def refuse(monkeypatch):
    """Have the next renames fail, as Windows does. Returns the pauses that were taken."""
    replace, pauses = os.replace, []
    monkeypatch.setattr(folders.time, "sleep", pauses.append)

    def arrange(times, winerror):
        def held(source, target):
            if len(pauses) < times:
                error = PermissionError(errno.EACCES, "held")
                error.winerror = winerror
                raise error
            replace(source, target)

        monkeypatch.setattr(os, "replace", held)
        return pauses

    return arrange


def test_a_file_that_a_reader_holds_is_replaced_once_it_lets_go(tmp_path, refuse):
    pauses = refuse(3, winerror=5)
    folders.write_manifest(tmp_path, {"weeks": 2})
    assert '"weeks": 2' in (tmp_path / "manifest.json").read_text()
    assert len(pauses) == 3


@pytest.mark.parametrize("winerror, waits", [(32, True), (None, False)])
def test_a_lasting_refusal_is_raised_and_keeps_the_old_file(tmp_path, refuse, winerror, waits):
    (tmp_path / "manifest.json").write_text("old")
    pauses = refuse(1000, winerror)
    with pytest.raises(PermissionError):
        folders.write_manifest(tmp_path, {})
    assert bool(pauses) == waits
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def python(*args, cwd, **env):
    options = {"capture_output": True, "encoding": "utf-8", "env": os.environ | env}
    return subprocess.run([sys.executable, *args], cwd=cwd, **options)


@posix_locales
def test_the_command_takes_accents_under_an_ascii_locale(tmp_path):
    home = tmp_path / "études"
    home.mkdir()
    (home / "Zürich.toml").write_text('scenario = "boutique"\nweeks = 1\nreplications = 1')
    done = python("-m", "wsp_cli", "study", "Zürich.toml", "--workers", "1", cwd=home, **ASCII)
    assert done.returncode == 0, done.stderr
    assert (home / "results/Zürich/summary.parquet").exists()


@posix_locales
def test_a_program_under_an_ascii_locale_gets_a_plain_name_or_the_cure(tmp_path):
    script = (
        "import sim\nfrom sim.results.folders import folder_name\n"
        "print(folder_name('Z\\xfcrich'))\nsim.run('boutique', 'Z\\xfcrich')"
    )
    done = python("-c", script, cwd=tmp_path, **ASCII)
    assert done.stdout == "Zurich\n"
    assert "InputError: Cannot write" in done.stderr and "PYTHONUTF8=1" in done.stderr


@pytest.mark.parametrize("name", ["sim", "dashboard"])
def test_a_script_that_hides_a_package_is_named_and_not_run(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("print('my script')")
    done = python("-m", "wsp_cli", "scenarios", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert f"{name}.py hides the package '{name}'" in done.stderr
