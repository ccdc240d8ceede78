"""The manual's examples run, its links lead somewhere, and its references match the code."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import sim
import wsp_core
from sim.results.columns import SCHEMAS
from sim.strategies.base import STRATEGIES

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


def steps(page):
    """Yield ("save", name, text), ("python", code) and ("wsp", arguments), in page order."""
    for language, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            yield "save", title, text
        elif language == "python":
            yield "python", text
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("wsp "):
                    yield "wsp", shlex.split(line, comments=True)[1:]


@pytest.mark.parametrize("page", [p for p in PAGES if any(steps(p))], ids=lambda p: p.name)
def test_examples_run(page, wsp, examples, monkeypatch):
    shutil.copytree(examples, "examples")
    monkeypatch.setattr(sys, "argv", ["example"])
    known, names = dict(STRATEGIES), {"__name__": "__main__"}
    try:
        for step in steps(page):
            match step:
                case "save", name, text:
                    Path(name).write_text(text, "utf-8")
                case "python", code:
                    exec(compile(code, page.name, "exec"), names)
                case "wsp", [*arguments, ">", name]:
                    done = wsp(*arguments)
                    assert done.code == 0, done.err
                    Path(name).write_text(done.out, "utf-8")
                case "wsp", arguments:
                    done = wsp(*arguments)
                    assert done.code == 0, f"wsp {shlex.join(arguments)}: {done.err}"
    finally:
        STRATEGIES.clear()
        STRATEGIES.update(known)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)(.+?)\)", BLOCK.sub("", page.read_text("utf-8"))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_scenario_reference_is_current():
    page = runpy.run_path(str(DOCS / "reference.py"))["page"]()
    assert page == (DOCS / "scenarios.md").read_text("utf-8"), "Run python docs/reference.py"


def test_every_column_and_public_name_is_documented():
    columns = {name for schema in SCHEMAS.values() for name in schema.names}
    for page, names in ("results.md", columns), ("python.md", {*sim.__all__, *wsp_core.__all__}):
        assert names <= set(re.findall(r"`(\w+)", (DOCS / page).read_text("utf-8")))
