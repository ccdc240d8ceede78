"""The notebooks run in Jupyter on public names alone, and their prose agrees with their results."""

import re
import tomllib
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import sim

ROOT = Path(__file__).parent.parent
NOTEBOOKS = ROOT / "examples" / "notebooks"

# What each notebook's text claims, as a further cell.
CLAIMS = {
    "synergy-and-reach": """
revenue = study.runs.pivot_table("revenue", REACH, SYNERGY)
share = study.runs.pivot_table("revenue_share", REACH, SYNERGY)
assert (revenue.loc[20_000] / revenue.loc[2_000]).between(1.25, 1.35).all()
assert (revenue.max(axis=1) / revenue.min(axis=1) < 1.07).all()
assert (share[0.3] - share[-0.3]).between(0.08, 0.13).all()
by_reach = means.revenue.xs(20_000, level=REACH) / means.revenue.xs(2_000, level=REACH)
assert (by_reach.loc[5] > by_reach.loc[16]).all() and (by_reach.loc[16] > 1).all()
assert (means.revenue_share[0.3] > means.revenue_share[-0.3]).all()
effect = means.revenue[0.3] - means.revenue[-0.3]
assert (effect[5] > 0).all() and (effect[16] < 0).all()
assert "tabular" in Path("synergy-and-reach.tex").read_text("utf-8")
assert sim.load_scenario("three-sites.toml").to_dict() == market.to_dict()
""",
    "train-a-bidder": """
assert np.allclose(learned, [0.5, 0.3], atol=0.04)
theory = [1 / 6, 1 / 6, 0.3, 2 * learned.timid * (1 - learned.timid) / 3]
assert np.allclose(surplus["mean"], theory, atol=0.012)
assert surplus["mean"]["timid", "responding"] < surplus["mean"]["sharp", "responding"]
""",
    "ant-colony": """
mean = short.mean()
published = mean["as published"]
assert 9 < published < 11 and 0 < mean["no pheromone"] - published < 1.5
assert mean["no heuristic"] > mean["no pheromone"] and mean["strong heuristic"] < 0.55 * published
assert abs(mean["greedy"] - published) < 1.5 and mean["aco"] < 0.01
assert len(set(result.history)) > 2 and result.total < 0.9 * solve(auction, "exact").total
assert result.trace.mean.max() < 0.9 * result.total
""",
}


@pytest.mark.parametrize(
    "name", sorted({*CLAIMS, *(path.stem for path in NOTEBOOKS.glob("*.ipynb"))})
)
def test_a_notebook_runs_and_finds_what_it_says(name, tmp_path):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code), "Clear the outputs before you commit."
    assert not any(re.search(r"(from|import) (sim|wsp_core)\.", cell.source) for cell in code)

    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[name]))
    NotebookClient(notebook, startup_timeout=240).execute(cwd=tmp_path)
    outputs = [output for cell in code for output in cell.outputs]
    assert any("application/vnd.plotly.v1+json" in output.get("data", ()) for output in outputs)
    printed = "".join(output.get("text", "") for output in outputs)
    assert set(re.findall(r"\w+Warning", printed)) <= {"TqdmWarning"}  # Mesa's, without ipywidgets


def test_the_citation_names_this_release():
    citation = (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
    name = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["name"]
    assert {f"title: {name}", f"version: {sim.__version__}"} <= set(citation)
