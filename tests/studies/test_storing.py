import errno
import json
import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import sim
from wsp_core import InputError, InputWarning

PLUGIN = """
from sim import Strategy, register_strategy
@register_strategy("mine")
class Mine(Strategy):
    def factor(self, situation):
        return {}
"""
MINE = {"advertisers.rivals.strategy": "mine"}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("runs/*/*")}


def test_more_replications_and_values_add_only_the_missing_runs(study, out, same_results):
    study(out, replications=2)
    before = stamps(out)
    more = {"vary": {"auction.reserve": [0.25, 0.0, 0.5]}, "warmup_weeks": 1}
    grown = study(out, **more)
    assert before.items() < stamps(out).items()
    assert len(list(out.glob("runs/*"))) == 9
    same_results(grown, study(**more))
    same_results(grown, sim.load_study(out))


def test_fewer_values_leave_the_other_runs_stored_but_out_of_the_tables(study, out):
    study(out)
    before = stamps(out)
    assert len(study(out, vary={"auction.reserve": [0.5]}, replications=2).runs) == 2
    assert stamps(out) == before


def test_a_changed_scenario_is_refused_or_replaces_but_never_mixes(
    study, spec, market, out, same_results
):
    old = study(out)
    market.write_text(market.read_text().replace("count = 2", "count = 4"))
    with pytest.raises(InputError, match=r"rivals.count was 2 and is now 4.*overwrite=True"):
        study(out)
    same_results(old, sim.load_study(out))
    same_results(sim.run_study(spec(), out, workers=1, overwrite=True), study())
    assert len(list(out.glob("runs/*"))) == 6


def test_a_changed_variant_is_refused(study, out):
    study(out, variants={"a": {"slots.top": 2}})
    with pytest.raises(InputError, match="'a, reserve = 0' has other settings"):
        study(out, variants={"a": {"slots.top": 3}})


@pytest.mark.parametrize("from_file", [True, False])
def test_a_changed_strategy_is_a_changed_scenario(study, out, tmp_path, from_file):
    def register(factor):
        text = PLUGIN.format("FACTOR") + f"FACTOR = {factor}"
        if from_file:
            (tmp_path / "mine.py").write_text(text)
            sim.load_plugin(tmp_path / "mine.py")
        else:
            exec(text, {"__name__": "notebook"})

    register(0.5)
    study(out, set=MINE)
    before = stamps(out)
    register(0.5)
    study(out, set=MINE)
    assert stamps(out) == before
    register(0.6)
    with pytest.raises(InputError, match="the code of the strategy 'mine' has changed"):
        study(out, set=MINE)


def test_an_interrupted_study_is_readable_and_resumes(study, spec, out, same_results):
    def stop(done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sim.run_study(spec(), out, workers=1, progress=stop)
    partial = sim.load_study(out)
    assert not partial.complete
    assert "Only 3 of 6 runs have finished" in " ".join(partial.findings())
    assert list(partial.summary.query("measure == 'revenue'").pairs) == [2, 1]
    calls = []
    resumed = sim.run_study(spec(), out, workers=1, progress=lambda *at: calls.append(at))
    assert calls == [(3, 6), (4, 6), (5, 6), (6, 6)]
    same_results(resumed, study())


def test_a_study_opens_before_its_first_run_ends(spec, out):
    seen = []
    sim.run_study(spec(), out, workers=1, progress=lambda *_: seen.append(sim.load_study(out)))
    assert [len(found.runs) for found in seen] == list(range(7))
    assert seen[0].findings() == ["No run has finished yet."]


def test_a_damaged_run_is_run_again(study, out, same_results):
    first = study(out)
    (out / first.runs.run[1] / "bids.parquet").write_bytes(b"")
    with pytest.warns(InputWarning, match="will be run again: 1"):
        same_results(study(out), first)
    assert len(first.run(1, 2).bids) == 12


@pytest.mark.parametrize("owner, name", [(pq, "ParquetWriter"), (Path, "write_text")])
def test_a_full_disk_stops_the_study_and_harms_nothing(
    study, out, monkeypatch, same_results, owner, name
):
    study(out, replications=2)
    before, table = stamps(out), pd.read_parquet(out / "runs.parquet")

    def full(*_, **__):
        raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch:
        patch.setattr(owner, name, full)
        with pytest.raises(InputError, match=r"Cannot write to .*out: No space"):
            study(out)
    assert stamps(out) == before
    pd.testing.assert_frame_equal(pd.read_parquet(out / "runs.parquet"), table)
    pd.testing.assert_frame_equal(sim.load_study(out).runs, table)
    same_results(study(out), study())


def test_a_folder_with_other_content_is_left_alone(study, market, tmp_path):
    sim.run(market, tmp_path / "run")
    before = sorted(tmp_path.rglob("*"))
    for folder, message in [
        (tmp_path, "holds other files"),
        (market, "is a file"),
        (market / "below", "Cannot write"),
        (tmp_path / "run", "holds a run, not a study"),
    ]:
        with pytest.raises(InputError, match=message):
            study(folder)
    assert sorted(tmp_path.rglob("*")) == before


def test_a_newer_format_is_refused_with_advice(study, spec, out):
    manifest = study(out).manifest
    (out / "manifest.json").write_text(json.dumps(manifest | {"format_version": 2}))
    with pytest.raises(InputError, match="Upgrade wsp-market"):
        sim.load_study(out)
    with pytest.raises(InputError, match="Upgrade wsp-market"):
        sim.run_study(spec(), out, overwrite=True)


def test_damage_to_a_stored_study_is_named(study, out):
    manifest = study(out).manifest
    (out / "summary.parquet").write_text("oops")
    with pytest.raises(InputError, match=r"summary.parquet is damaged"):
        sim.load_study(out)
    (out / "manifest.json").write_text(json.dumps(manifest | {"combinations": [1]}))
    with pytest.raises(InputError, match=r"manifest.json is damaged"):
        sim.load_study(out)


def test_a_study_of_format_1_still_opens(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures/format1/study", tmp_path / "s")
    old = sim.load_study(folder)
    assert old.complete and old.manifest["format_version"] == 1
    assert list(old.runs["auction.reserve"]) == [0, 0, 0.5, 0.5]
    for row in old.runs.itertuples():
        run = old.run(row.combination, row.replication)
        assert run.complete and run.manifest["seed"] == row.seed
        assert len({name: run.table(name) for name in run.tables}) == 9
        assert run.outcomes.query("week > 1").payment.sum() / 3 == pytest.approx(row.revenue)
    assert old.findings()[0].startswith("Best: ")
    (folder / "manifest.json").write_text(json.dumps(old.manifest | {"tables": []}))
    rebuilt = sim.load_study(folder)  # as after a kill, from its runs alone
    for name in old.manifest["tables"]:
        stored = getattr(old, name)
        pd.testing.assert_frame_equal(getattr(rebuilt, name)[stored.columns], stored)


def test_only_a_study_that_is_replaced_loses_its_name_and_note(spec, tmp_path):
    sim.run_study(spec(), out := tmp_path / "out", workers=1)
    (notes := out / ".notes.json").write_text('{"title": "Mine"}')
    sim.run_study(spec(replications=4), out, workers=1, overwrite=True)
    assert notes.exists()
    sim.run_study(spec(weeks=3), out, workers=1, overwrite=True)
    assert not notes.exists()
