import pytest

import sim
from sim.strategies.base import STRATEGIES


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
        return sim.load_scenario("boutique", base | (overrides or {}))

    return load


@pytest.fixture(autouse=True)
def forget_plugins():
    before = dict(STRATEGIES)
    yield
    STRATEGIES.clear()
    STRATEGIES.update(before)
