"""A study of the first release goes on, but its runs are never mixed with others that differ."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sim
from sim.export import export
from sim.studies.plan import plan_study
from sim.studies.running import estimate_duration
from wsp_core import InputError, InputWarning

FIXTURE = Path(__file__).parents[1] / "fixtures/format1/study"


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(FIXTURE, tmp_path / "old")


@pytest.fixture
def released(spec):
    """The study that the fixture holds, as its author wrote it."""
    keys = {"name": "format-1", "weeks": 4, "warmup_weeks": 1, "replications": 2}
    return lambda **changes: spec(**keys | changes)


@pytest.fixture(autouse=True)
def later_schema(monkeypatch):
    """Stands for any release whose scenarios have a key, with a default, that format 1 lacks."""

    def digest_of(scenario, study, digest_of=sim.studies.plan.tasks.digest_of):
        return digest_of({**scenario, "added": "default"}, study)

    for module in ("plan.planning", "running.resuming"):
        monkeypatch.setattr(f"sim.studies.{module}.digest_of", digest_of)


def test_it_keeps_its_runs_and_adds_only_the_missing_ones(old, released):
    stored = sim.load_study(old)
    assert estimate_duration(plan_study(released()), old, 1).missing == 0
    assert list(sim.run_study(released(), old, workers=1).runs.run) == list(stored.runs.run)
    more = released(replications=3, vary={"auction.reserve": [0, 0.5, 0.7]})
    for _ in range(2):
        grown = sim.run_study(more, old, workers=1)
        assert set(stored.runs.run) < set(grown.runs.run)
        assert len(list(old.glob("runs/*"))) == 9
    assert list(grown.runs.revenue) == pytest.approx(sim.run_study(more, workers=1).runs.revenue)


def test_runs_that_this_release_does_not_repeat_are_made_again(old, released):
    for path in old.glob("runs/*/rounds.parquet"):
        rounds = pd.read_parquet(path)
        rounds.assign(revenue=rounds.revenue + 1).to_parquet(path)
    with pytest.warns(InputWarning, match="earlier release"):
        grown = sim.run_study(released(replications=3), old, workers=1)
    assert grown.complete and grown.runs.revenue.max() < 1
    assert len(list(old.glob("runs/*"))) == 4 + 6


def test_a_changed_scenario_is_refused_for_its_change_alone(old, released):
    with pytest.raises(InputError, match=r"study: weeks was 4 and is now 5\. Give"):
        sim.run_study(released(weeks=5), old, workers=1)


def test_it_exports_the_tables_and_columns_that_it_has(tmp_path):
    export(FIXTURE, tmp_path / "study")
    names = {path.stem for path in (tmp_path / "study").iterdir()}
    assert names == {"summary", "runs", "weekly", "findings", "about"}
    run = next(FIXTURE.glob("runs/*"))
    export(run, tmp_path / "run")
    for name in json.loads((run / "manifest.json").read_text())["tables"]:
        columns = pd.read_parquet(run / f"{name}.parquet").columns
        assert set(columns) <= set(pd.read_csv(tmp_path / f"run/{name}.csv").columns)
