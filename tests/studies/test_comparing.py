"""Any two scenarios can be compared over paired seeds, and over chosen weeks."""

import numpy as np
import pytest
from scipy import stats

import sim
from sim.studies.analysis.tables import summary_of_weeks
from sim.studies.plan import plan_comparison
from sim.studies.running import carry_out


def test_a_shock_shows_in_its_own_weeks_and_in_no_others(market, tmp_path):
    calm = sim.load_scenario(market)
    boom = sim.load_scenario(
        market, {"seed": 9, "shocks.boom": {"week": 3, "until": 4, "values": 2}}
    )
    study = carry_out(plan_comparison({"boom": boom, "calm": calm}, 4), tmp_path / "out", 1)
    assert study.progress == (8, 8)

    def revenue(first, last):
        summary = summary_of_weeks(study.path, study.manifest, first, last)
        return summary.query("measure == 'revenue' and label == 'calm'").iloc[0]

    assert revenue(1, 2).diff_low == revenue(5, 6).diff_high == 0
    lost = [-study.run(2, k).rounds.revenue[2:4].mean() for k in range(1, 5)]
    expected = stats.t.interval(0.95, 3, np.mean(lost), stats.sem(lost))
    assert (revenue(3, 4).diff_low, revenue(3, 4).diff_high) == pytest.approx(expected)
