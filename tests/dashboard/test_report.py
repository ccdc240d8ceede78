import re
from html import escape

import pandas as pd
import pytest

import sim
from sim.results.summary import amount


def body(path):
    return re.search("<main>.*</main>", path.read_text("utf-8"), re.DOTALL)[0]


@pytest.mark.parametrize("run", ["market", "weekly", "book", "stopped", "unsold"])
def test_a_runs_report_has_its_headline_and_its_settings(wsp, results, tmp_path, run):
    assert wsp("report", results / run, "--out", "out/report.html").code == 0
    text = body(tmp_path / "out/report.html")
    revenue = pd.read_parquet(results / run / "rounds.parquet").revenue.sum()
    assert f"The provider earned {amount(revenue)} in" in text
    assert "payment\xa0=\xa0first_price" in text
    assert "Click" not in text
    charts = re.findall('data-chart="(.*?)"', text)
    assert len(set(charts)) == len(charts) > 4


def test_a_studys_report_has_its_findings(wsp, results, tmp_path):
    assert wsp("report", results / "grid", "--out", "report.html").code == 0
    for line in sim.load_study(results / "grid").findings():
        assert escape(line) in body(tmp_path / "report.html")


def test_only_an_earlier_report_is_replaced_unasked(wsp, results, tmp_path):
    (notes := tmp_path / "notes.html").write_text("mine")
    command = ("report", results / "unsold", "--out", notes)
    assert (wsp(*command).code, notes.read_text()) == (2, "mine")
    assert wsp(*command, "--overwrite").code == 0
    assert wsp(*command).code == 0


def test_a_damaged_run_is_explained(wsp, results):
    done = wsp("report", results / "damaged", "--out", "report.html")
    assert (done.code, "missing or damaged" in done.err) == (2, True)
