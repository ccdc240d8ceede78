"""AdMarket keeps Mesa's conventions for seeds, parameters and batch runs."""

import mesa
import numpy as np
import pandas as pd
import pytest

import sim
from wsp_core import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*iterations.*:DeprecationWarning")


def revenue(model):
    model.run_model()
    return model.datacollector.get_model_vars_dataframe().revenue.tolist()


def batch(parameters, **options):
    return pd.DataFrame(mesa.batch_run(sim.AdMarket, parameters, display_progress=False, **options))


def test_a_seed_replaces_the_scenarios_and_none_draws_a_fresh_one(small):
    expected = sim.run(small({"seed": 7})).rounds.revenue.tolist()
    for given in {"seed": 7}, {"rng": 7}, {"rng": np.int64(7), "seed": None}:
        assert revenue(sim.AdMarket(small(), **given)) == expected
    assert revenue(sim.AdMarket(small())) == sim.run(small()).rounds.revenue.tolist() != expected
    assert len({sim.AdMarket(small(), rng=None).settings.seed for _ in range(3)}) == 3


def test_a_generator_gives_each_model_the_next_seed(small):
    def seeds():
        rng = np.random.default_rng(3)
        return [sim.AdMarket(small(), rng=rng).settings.seed for _ in range(2)]

    assert seeds() == seeds() and len(set(seeds())) == 2


def test_iterations_of_a_batch_differ_and_each_can_be_repeated(small):
    rows = batch({"scenario": [small()], "weeks": 3}, iterations=3)
    assert rows.revenue.nunique() == 3 and rows.week.tolist() == [3, 3, 3]
    assert revenue(sim.AdMarket(small(), weeks=3, seed=rows.seed[1]))[-1] == rows.revenue[1]


def test_a_batch_varies_scenario_keys_over_shared_seeds(examples, single):
    path = str(examples / "single-slot.toml")
    rows = batch(
        {"scenario": path, "weeks": 5, "auction.reserve": np.array([0, 0.5]), "seed": [1, 2]}
    )
    assert len(rows) == 4 and (rows.reserve == rows["auction.reserve"]).all()
    assert rows.query("seed == 1").revenue.tolist() == [
        single(5, reserve=reserve).rounds.revenue.iloc[-1] for reserve in (0, 0.5)
    ]


def test_the_collector_has_the_columns_of_the_rounds_table(small):
    model = sim.AdMarket(small(), weeks=1)
    model.step()
    assert list(model.datacollector.model_vars) == list(
        sim.run(small()).rounds.drop(columns="label")
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"seed": 1, "rng": 2}, "not both"),
        ({"wekes": 3}, "'weeks'"),
        ({"seed": "x"}, "whole number"),
    ],
)
def test_bad_parameters_are_named(small, given, message):
    with pytest.raises(InputError, match=message):
        sim.AdMarket(small(), **given)


def test_the_collector_reports_each_advertisers_weeks(small):
    model = sim.AdMarket(small(), weeks=3)
    model.run_model()
    found = model.datacollector.get_agent_vars_dataframe().reset_index()
    stored = sim.run(small({"weeks": 3})).outcomes
    assert found.Step.tolist() == stored.week.tolist()
    for column in "advertiser", "units", "payment", "surplus":
        assert found[column].tolist() == stored[column].tolist()
