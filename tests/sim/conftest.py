from pathlib import Path

import pytest

import sim
from sim.scenario.choices import STRATEGIES, VALUATIONS

RELEASED = Path(__file__).parent.parent / "fixtures" / "scenarios"  # as the first release had them


@pytest.fixture
def single(examples):
    """Run the textbook market of one unit, with some keys changed."""

    def go(weeks=2000, rivals=None, **auction):
        overrides = {"weeks": weeks, "auction": auction, "advertisers.rivals": rivals or {}}
        return sim.run(sim.load_scenario(examples / "single-slot.toml", overrides))

    return go


@pytest.fixture
def small():
    """A quick market of six goods and two segments, with some keys changed."""

    def load(overrides=None):
        base = {"efficiency": False, "weeks": 12, "auction.payment": "first_price"}
        return sim.load_scenario(RELEASED / "boutique.toml", base | (overrides or {}))

    return load


@pytest.fixture(autouse=True)
def forget_plugins():
    before = [(table, dict(table)) for table in (STRATEGIES, VALUATIONS)]
    yield
    for table, entries in before:
        table.clear()
        table.update(entries)
