import re
from html import unescape

import pandas as pd
import pytest

import sim
from dashboard.content import answer
from sim.figures.formats import amount


def body(path):
    return unescape(re.search("<main>.*</main>", path.read_text("utf-8"), re.DOTALL)[0])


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
    for block in answer.blocks(sim.load_study(results / "grid")):
        assert all(line in body(tmp_path / "report.html") for line in block.lines)


def test_a_report_is_never_passed_off_as_a_pdf(wsp, results, tmp_path):
    done = wsp("report", results / "unsold", "--out", "x.pdf")
    assert (done.code, "name it x.html" in done.err) == (2, True)
    assert not (tmp_path / "x.pdf").exists()


def test_only_an_earlier_report_is_replaced_unasked(wsp, results, tmp_path):
    (notes := tmp_path / "notes.html").write_text("mine")
    command = ("report", results / "unsold", "--out", notes)
    assert (wsp(*command).code, notes.read_text()) == (2, "mine")
    assert wsp(*command, "--overwrite").code == 0
    assert wsp(*command).code == 0


def test_a_damaged_run_is_explained(wsp, results):
    done = wsp("report", results / "damaged", "--out", "report.html")
    assert (done.code, "missing or damaged" in done.err) == (2, True)
