import pytest

import sim

UNIFORM = {"dist": "uniform", "low": 0.0, "high": 1.0}


@pytest.fixture
def market():
    """Two sites and two segments, whose menus change with a cut in supply. Keys may be changed."""

    def load(changes=None):
        values = {"dist": "lognormal", "median": 50, "sigma": 0.3}
        segment = {"count": 3, "unit_value": values, "redraw": "weekly", "bundles": "menu"}
        scenario = {
            "weeks": 12,
            "slots": {"top": 1.5, "side": 1.0},
            "sites": {"east": {"units": 2}, "west": {"units": 1}},
            "auction": {"reserve": 30, "solver": "exact"},
            "advertisers": {
                "brands": segment | {"max_units": 3, "synergy": 0.2},
                "shops": segment | {"max_units": 2, "strategy": "adaptive"},
            },
            "shocks": {"outage": {"week": 4, "until": 5, "supply": 0, "sites": "east"}},
        }
        return sim.load_scenario(scenario, changes)

    return load


@pytest.fixture
def duel():
    """One unit at first price: `learner-1` against a rival who bids half its U[0, 1] value."""

    def load(changes=None):
        bidder = {"count": 1, "unit_value": UNIFORM, "redraw": "weekly"}
        scenario = {
            "weeks": 20,
            "slots": {"top": 1},
            "sites": {"main": {"units": 1}},
            "advertisers": {
                "learner": bidder,
                "rival": bidder | {"strategy": {"name": "shading", "factor": 0.5}},
            },
        }
        return sim.load_scenario(scenario, changes)

    return load
