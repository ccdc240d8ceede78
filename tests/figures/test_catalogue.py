"""Figures by name, as a notebook gets them."""

import subprocess
import sys

import numpy as np
import plotly.graph_objects as go
import pytest

import sim
from sim.figures.catalogue import plot_colony
from wsp_core import Auction, InputError, solve

VALUES = {"dist": "uniform", "low": 0, "high": 100}
MARKET = {
    "name": "a <b>bold</b> name",
    "weeks": 5,
    "slots": {"top": 1.0},
    "sites": {"uk": {"units": 2, "lat": 54, "lon": -2}, "us": {"units": 1, "lat": 39, "lon": -98}},
    "advertisers": {"rivals": {"count": 5, "unit_value": VALUES, "redraw": "weekly"}},
}


@pytest.fixture(scope="module")
def run():
    return sim.run(sim.load_scenario(MARKET))


def test_a_run_in_memory_draws_what_a_stored_one_does(run, tmp_path):
    stored = sim.run(sim.load_scenario(MARKET), tmp_path / "run")
    assert run.plots == stored.plots
    assert len(set(run.plots)) == len(run.plots) > 15
    for name in ("revenue", "map", "offers"):
        assert run.plot(name).to_json() == stored.plot(name).to_json()


def test_the_main_figure_is_revenue_under_a_title_that_stands_alone(run):
    figure = run.plot(weeks=(2, 4))
    assert isinstance(figure, go.Figure)
    assert list(figure.data[0].y) == pytest.approx(list(run.rounds.revenue[1:4]))
    assert figure.layout.title.text == "Revenue per week"
    assert figure.layout.title.subtitle.text == "a &lt;b&gt;bold&lt;/b&gt; name, weeks 2–4"


@pytest.mark.parametrize(
    ("name", "choices", "message"),
    [
        ("revenu", {}, "Did you mean 'revenue'"),
        ("bids", {"week": 6}, "weeks 1 to 5"),
        ("revenue", {"weeks": 3}, r"weeks=\(1, 5\)"),
        ("wins", {"advertiser": "nobody"}, "Unknown advertiser"),
        ("slot-prices", {"site": "fr"}, "Choose from: uk, us"),
    ],
)
def test_a_bad_choice_is_explained(run, name, choices, message):
    with pytest.raises(InputError, match=message):
        run.plot(name, **choices)


def test_a_study_draws_any_measure_against_the_baseline_that_it_names():
    vary = {"auction.reserve": [0, 30, 60]}
    asked = {"scenario": MARKET, "replications": 2, "vary": vary, "baseline": "reserve = 30"}
    study = sim.run_study(asked, workers=1)
    assert study.plots == ["response", "differences", "bands"]
    means = study.runs.groupby("auction.reserve").welfare.mean()
    assert list(study.plot(measure="welfare").data[0].y) == pytest.approx(list(means))
    figure = study.plot("differences", measure="welfare")
    assert figure.layout.title.text == "Welfare: difference from reserve 30"
    assert list(figure.data[0].x) == pytest.approx(list((means - means[30]).drop(30)))


def test_the_colonys_figures_hold_its_trace():
    rng = np.random.default_rng(0)
    bundles = np.eye(8)[rng.integers(0, 8, (25, 2))].sum(axis=1)
    auction = Auction.from_arrays(rng.uniform(1, 9, 25), bundles, np.full(8, 2))
    result = solve(auction, "acs", options={"iterations": 6}, trace=True)
    shares = result.trace.pheromone / result.trace.pheromone.sum(axis=1, keepdims=True)
    figure = plot_colony(auction, result)
    bids = [int(label.split()[1]) for label in figure.layout.yaxis.ticktext]
    np.testing.assert_allclose(figure.data[0].z, shares[:, bids].T, atol=1e-9)
    frames = plot_colony(auction, result, "gathering").frames
    on_winners = [sum(frame.data[0].y) for frame in frames]
    assert on_winners == pytest.approx(list(shares[:, result.winners].sum(axis=1)))
    assert plot_colony(auction, result, "ants").data[0].y[-1] == pytest.approx(result.total)
    with pytest.raises(InputError, match="trace=True"):
        plot_colony(auction, solve(auction))


def test_figures_need_no_dash():
    code = "import sys, sim.figures.catalogue; sys.exit('dash' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
