from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parent.parent / "examples"


@pytest.fixture
def wsp(capsys, monkeypatch, tmp_path):
    """Run the command in an empty folder. Returns its `code`, `out` and `err`."""
    from wsp_cli import main

    monkeypatch.chdir(tmp_path)

    def call(*args):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code or 0, out=out, err=err)

    return call
