"""Results show themselves in a notebook and a paper, where users' names stay text."""

import re
from html import escape, unescape
from pathlib import Path

import pytest

import sim

NAME = r"[a] R&D_1 | 50% <b>$x$</b> \input{y} *z* #^~"


@pytest.fixture
def found(study, tmp_path):
    variants = {"as is": {}, NAME: {"auction.payment": "first_price"}}
    segment = {"<i>x": {"count": 1, "unit_value": 0.5}}
    keys = {"variants": variants, "set": {"advertisers": segment}, "warmup_weeks": 2, "seed": 77}
    return study(tmp_path / "out", vary={}, forecast=True, **keys)


def figures(found):
    row = found.summary.query("measure == 'revenue'").iloc[1]
    return [f"{row[name]:.4f}" for name in ("mean", "ci_low", "diff", "diff_high")]


def test_markdown_keeps_names_in_their_cells(found):
    text = found.to_markdown()
    row = next(line for line in text.splitlines() if "R&" in line)
    label, *cells = re.split(r"(?<!\\)\|", row)[1:-1]
    assert unescape(re.sub(r"\\(.)", r"\1", label)).strip() == NAME and len(cells) == 2
    assert all(figure in row for figure in figures(found))
    assert "<" not in text and "respond = true" in text


def test_latex_has_no_command_of_the_users(found):
    text = found.to_latex()
    row = next(line for line in text.splitlines() if "R\\&" in line)
    assert all(figure in row for figure in figures(found))
    assert len(re.split(r"(?<!\\)&", row)) == 3 and not row.startswith("[")
    assert not re.search(r"(?<!\\)[%$#_^~<>|]|\\input", text.replace("$-$", ""))


def test_methods_give_what_it_takes_to_repeat_the_study(found):
    text = found.methods()
    facts = [f"wsp-market {sim.__version__}", "seed 77", "3 replications of 6 weeks", "Student's"]
    facts += ["warm-up of 2 weeks", "strategy truthful", "auction.payment = first_price"]
    facts += ["uniform(low = 0, high = 1)", "'main' (units = 1)"]
    assert "solver" not in text  # which has no say under VCG
    assert [fact for fact in [*facts, *found.cautions.values()] if fact not in text] == []


def test_a_study_and_a_run_display_and_plot_themselves(found):
    run = found.run(1)
    assert escape(NAME) in found._repr_html_() and figures(found)[0] in found._repr_html_()
    assert "Revenue" in run._repr_html_() and "&lt;i&gt;x" in run._repr_html_()
    for result in found, run:
        assert "<i>" not in result._repr_html_()
        assert result.plot().to_json() == result.plot(result.plots[0]).to_json()


def test_export_writes_the_tables_for_a_paper(found, wsp):
    for name, text in {"t.md": found.to_markdown(), "t.TEX": found.to_latex()}.items():
        assert wsp("export", "out", "--out", name).code == 0
        assert Path(name).read_text("utf-8") == text
        assert "add --overwrite" in wsp("export", "out", "--out", name).err
    assert "Only a study" in wsp("export", found.run(1).path, "--out", "run.tex").err
    assert wsp("export", "out", "--out", "x.pdf").code == 2
    assert not Path("run.tex").exists() and not Path("x.pdf").exists()
