import errno
import gc
import json
import shutil
from pathlib import Path

import mesa
import pandas as pd
import pytest

import sim
from sim.results import folders, writer
from sim.results.locks import delete_result, is_locked, move_result
from wsp_core import InputError, InputWarning

FIXTURE = Path(__file__).parent.parent / "fixtures" / "format1" / "run"


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(writer, "BATCH_ROWS", 150)


def stop_at(week):
    def progress(done, total):
        if done == week:
            raise KeyboardInterrupt

    return progress


def test_stored_tables_are_plain_parquet_and_equal_those_in_memory(small, tmp_path):
    held, stored = sim.run(small()), sim.run(small(), tmp_path)
    assert {p.stem for p in tmp_path.iterdir()} == {"manifest", *held.tables}
    for name in held.tables:
        a, b = held.table(name), pd.read_parquet(tmp_path / f"{name}.parquet")
        pd.testing.assert_frame_equal(
            *(t.drop(columns="solve_seconds", errors="ignore") for t in (a, b))
        )
    assert stored.complete and stored.manifest["format_version"] == 1
    assert sim.load_scenario(tmp_path) == small()
    for run in held, stored:
        part = run.table("bids", ["price"], week=3, won=True)
        assert part.price.sum() == pytest.approx(held.rounds.total[2])


def test_record_rounds_keeps_only_the_weekly_measures(small, tmp_path):
    run = sim.run(small({"record": "rounds"}), tmp_path)
    assert run.rounds.revenue.tolist() == sim.run(small()).rounds.revenue.tolist()
    assert not (tmp_path / "bids.parquet").exists()
    with pytest.raises(InputError, match='record = "all"'):
        run.table("bids")


def test_an_interrupted_run_keeps_its_finished_weeks(small, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        sim.run(small(), tmp_path, progress=stop_at(7))
    run = sim.load_run(tmp_path)
    assert not run.complete and "incomplete" in run.summary()
    assert pd.read_parquet(tmp_path / "rounds.parquet").week.tolist() == list(range(1, 8))
    assert run.bids.week.max() == 7


@pytest.mark.parametrize(("week", "kept"), [(1, 0), (8, 6)])
def test_a_run_that_was_killed_outright_opens_with_its_stored_batches(small, tmp_path, week, kept):
    def snapshot(done, total):
        if done == week:
            shutil.copytree(tmp_path / "a", tmp_path / "killed")

    whole = sim.run(small(), tmp_path / "a", progress=snapshot)
    killed = sim.load_run(tmp_path / "killed")
    assert not killed.complete and killed.manifest["weeks"] == kept
    assert killed.bids.price.tolist() == whole.bids[whole.bids.week <= kept].price.tolist()


def test_results_are_replaced_only_when_asked_and_only_by_a_finished_run(small, tmp_path):
    out = tmp_path / "a"
    sim.run(small(), out)
    (out / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="pass overwrite=True"):
        sim.run(small(), out)
    with pytest.raises(KeyboardInterrupt):
        sim.run(small(), out, overwrite=True, progress=stop_at(5))
    assert len(sim.load_run(out).rounds) == 12
    assert len(sim.run(small({"weeks": 2}), out, overwrite=True).rounds) == 2
    assert (out / "notes.txt").read_text() == "mine"
    with pytest.raises(InputError, match="other files"):
        sim.run(small(), tmp_path, overwrite=True)


@pytest.mark.parametrize("replacing", [False, True])
def test_a_run_under_way_is_neither_replaced_nor_moved_nor_deleted(small, tmp_path, replacing):
    out, refused = tmp_path / "shelf" / "r", []
    if replacing:
        sim.run(small({"weeks": 1}), out)
    rivals = [
        lambda: sim.run(small({"weeks": 2}), out, overwrite=True),
        lambda: move_result(out, tmp_path / "trash"),
        lambda: delete_result(out.parent),
    ]

    def interfere(done, total):
        for rival in rivals if done == 8 else ():
            with pytest.raises(InputError, match="Another command is running"):
                rival()
            refused.append(is_locked(out))

    sim.run(small(), out, overwrite=True, progress=interfere)
    assert refused == [True] * 3 and not is_locked(out)
    assert sim.load_run(out).rounds.week.tolist() == list(range(1, 13))
    assert list(out.parent.iterdir()) == [out]
    move_result(out, tmp_path / "trash")
    assert sim.load_run(tmp_path / "trash").complete and not out.exists()
    delete_result(tmp_path / "trash")
    assert not (tmp_path / "trash").exists()


def test_the_lock_file_of_a_killed_run_stops_nobody(small, tmp_path):
    (tmp_path / ".lock").touch()
    assert not is_locked(tmp_path) and sim.run(small(), tmp_path).complete


def test_a_replaced_run_takes_its_name_and_note_with_it(small, tmp_path):
    sim.run(small(), out := tmp_path / "a")
    (out / folders.NOTES).write_text('{"title": "Old"}')
    with pytest.raises(KeyboardInterrupt):
        sim.run(small(), out, overwrite=True, progress=stop_at(2))
    assert (out / folders.NOTES).exists()
    sim.run(small(), out, overwrite=True)
    assert not (out / folders.NOTES).exists()


@pytest.mark.parametrize("weeks", [[*range(5, 13)], [*range(1, 12), 11]])
def test_a_run_whose_weeks_disagree_with_its_manifest_says_so(small, tmp_path, weeks):
    rounds = sim.run(small(), tmp_path).rounds
    rounds.iloc[[week - 1 for week in weeks]].to_parquet(tmp_path / "rounds.parquet")
    with pytest.warns(InputWarning, match=f"weeks 1 to 12, but holds {len(weeks)} weeks"):
        run = sim.load_run(tmp_path)
    assert not run.complete and "incomplete" in run.summary()


def test_a_finished_run_leaves_no_agent_in_memory(small):
    def agents():
        gc.collect()
        return sum(issubclass(type(thing), mesa.Agent) for thing in gc.get_objects())

    before = agents()
    sim.run(small())
    assert agents() <= before


def test_a_full_disk_is_explained_and_harms_nothing(small, tmp_path, monkeypatch):
    def full(table, path):
        Path(path).write_bytes(b"PAR1")
        raise OSError(errno.ENOSPC, "full")

    def fill_up(done, total):
        if done == 7:
            monkeypatch.setattr(writer.pq, "write_table", full)

    with pytest.raises(InputError, match=r"No space left.*Free some space"):
        sim.run(small(), tmp_path, progress=fill_up)
    run = sim.load_run(tmp_path)
    assert len(run.rounds) == 6 and len(run.advertisers) == 12


def test_a_folder_that_cannot_be_made_is_explained(small, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write to"):
        sim.run(small(), tmp_path / "file" / "run")


def test_an_unwritable_folder_is_not_told_to_free_space(small, tmp_path, monkeypatch):
    def forbidden(*_, **__):
        raise PermissionError(errno.EACCES, "denied")

    monkeypatch.setattr(Path, "mkdir", forbidden)
    with pytest.raises(InputError, match=r"Permission denied.*Make it writable") as refusal:
        sim.run(small(), tmp_path / "run")
    assert "space" not in str(refusal.value).removeprefix(f"Cannot write to {tmp_path}")


def test_newer_and_damaged_runs_are_refused_with_advice(small, tmp_path):
    manifest = sim.run(small(), tmp_path).manifest
    (tmp_path / "bids.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match=r"bids\.parquet is missing or damaged"):
        sim.load_run(tmp_path)
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | {"format_version": 2}))
    with pytest.raises(InputError, match="Upgrade wsp-market"):
        sim.load_run(tmp_path)
    for text in "{", "[]", '{"format_version": 1, "kind": "run"}':
        (tmp_path / "manifest.json").write_text(text)
        with pytest.raises(InputError, match="damaged"):
            sim.load_run(tmp_path)


def test_a_run_of_format_1_opens_whole():
    run = sim.load_run(FIXTURE)
    assert len(run.tables) == 9 and run.complete
    for name in run.tables:
        stored = pd.read_parquet(FIXTURE / f"{name}.parquet")
        pd.testing.assert_frame_equal(run.table(name)[stored.columns], stored)
    assert run.outcomes.payment.sum() == pytest.approx(run.rounds.revenue.sum())
    assert run.summary().startswith("boutique: 4 weeks")
    assert sim.load_scenario(FIXTURE).auction.payment == "vcg"
