"""The report: the pages' own blocks, written out by template.html."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

from jinja2 import Environment, FileSystemLoader
from plotly.offline import get_plotlyjs

import sim
from dashboard.blocks import Block, Heading, Table
from dashboard.content import answer, comparison, context, study, views
from dashboard.content.views import Masthead
from dashboard.library import Library, load_results
from dashboard.query import Query
from sim.figures.chart import Chart
from sim.figures.run_data import RunData
from sim.results.folders import replacing, writing
from sim.studies.results import Study
from wsp_core.errors import InputError

MAX_ROWS = 10  # of a long table
MAX_RESULT_ROWS = 200  # of one that holds the results themselves
_RESULTS = ("summary", "differing", "quarters", "study-segments")
_INTERACTIVE = ("winners", "study-runs")  # tables whose only use is to be clicked
_CHAPTERS = {"bidders": "Bidders", "allocation": "Allocation", "week": "One auction"}
_SIGNATURE = '<meta name="generator" content="wsp-market report">'
_SUFFIXES = (".html", ".htm")
_HERE = Path(__file__).parent


def report(library: Library, page: str, query: Query) -> str:
    """Of the result that the query names, or on Compare of the runs that it compares."""
    id = views.chosen_id(library, query)
    found = library.open(id)
    if page == "compare" and isinstance(found, RunData) and found.weeks:
        chosen = comparison.choose(library, id, query)
        about, first = views.comparison_masthead(chosen), next(iter(chosen.runs))
        return _document(about, views.blocks(library, page, query), f"Settings of {first}")
    return _of_result(views.library_masthead(library, id), found, query)


def write_report(folder: Path, out: Path, overwrite: bool = False) -> None:
    """Write the report of a stored run or study. Unasked, it replaces only an earlier report."""
    found = load_results(folder)
    with writing(out):
        if out.is_dir():
            raise InputError(f"{out} is a folder. Give a file name, as in --out report.html.")
        if out.suffix.lower() not in _SUFFIXES:
            raise InputError(
                f"A report is HTML, so name it {out.stem}.html. For a PDF, print it from a browser."
            )
        if out.exists() and not overwrite:
            with out.open("rb") as file:
                if _SIGNATURE.encode() not in file.read(200):
                    raise InputError(
                        f"{out} exists, and is not a report. Give another name, or add --overwrite."
                    )
        text = _of_result(views.folder_masthead(folder.resolve(), found), found, Query())
        out.parent.mkdir(parents=True, exist_ok=True)
        with replacing(out) as draft:
            draft.write_text(text, "utf-8")


def _of_result(about: Masthead, found: RunData | Study, query: Query) -> str:
    if isinstance(found, RunData):
        return _document(about, _of_run(found, query), "Settings")
    blocks = [*answer.blocks(found), *study.caveats(found), *study.details(found, "", query)]
    return _document(about, blocks, "Settings of the base scenario")


def _of_run(data: RunData, query: Query) -> list[Block]:
    blocks = context.caveats(data)
    if data.weeks:
        blocks += views.of_run(data, "overview", query)
        for page, title in _CHAPTERS.items():
            if data.detailed or page == "bidders":
                blocks += [Heading("chapter", title), *views.of_run(data, page, query)]
    return blocks


def _document(about: Masthead, blocks: Iterable[Block], settings_title: str) -> str:
    kept = [b for b in blocks if not (isinstance(b, Table) and b.name in _INTERACTIVE)]
    kept.append(context.settings_table(about.settings or {}, settings_title))
    environment = Environment(
        loader=FileSystemLoader([_HERE, _HERE.parent / "assets"]), autoescape=True
    )
    return environment.get_template("template.html").render(
        about=about,
        rows=_rows(kept),
        kind=lambda block: type(block).__name__,
        rows_shown=_rows_shown,
        figures={block.name: block.figure for block in kept if isinstance(block, Chart)},
        plotly=get_plotlyjs(),
        signature=_SIGNATURE,
        made=f"Made on {date.today():%Y-%m-%d} by wsp-market {sim.__version__}.",
    )


def _rows(blocks: Iterable[Block]) -> list[list[Block]]:
    """What must stay together on a sheet: a row of cards, with the headings above it."""
    rows: list[list[Block]] = []
    room = 0  # in the last row, in twelfths
    for block in blocks:
        width = 12 if isinstance(block, Heading) else getattr(block, "width", 12)
        if width > room:
            rows.append([])
            room = 12
        rows[-1].append(block)
        room -= 0 if isinstance(block, Heading) else width
    return rows


def _rows_shown(table: Table) -> int:
    whole = not table.paged or (table.name in _RESULTS and len(table.frame) <= MAX_RESULT_ROWS)
    return len(table.frame) if whole else MAX_ROWS
