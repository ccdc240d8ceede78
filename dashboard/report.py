"""A run or a study as one HTML file that needs nothing else, drawn from the app's own pages."""

import json
import re
from dataclasses import replace
from datetime import date
from html import escape
from pathlib import Path

from dash import html
from dash.development.base_component import Component

from dashboard import plotting
from dashboard.blocks import Block, Heading, Table
from dashboard.content import context, views
from dashboard.content.views import View
from dashboard.data import RunData
from dashboard.library import load_results
from dashboard.markup import Markup, as_html, figures, masthead, written_out
from dashboard.query import Query
from sim.results.folders import library_versions, replacing, writing
from sim.studies.results import Study
from wsp_core.errors import InputError

ASSETS = Path(__file__).parent / "web" / "assets"
MAX_ROWS = 10
_SIGNATURE = '<meta name="generator" content="wsp-market report">'
_INTERACTIVE = ("winners", "study-runs")  # tables whose only use is to be clicked
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


class _Paper(Markup):
    def grid(self, table: Table) -> Component:
        most = (
            None if table.name in ("summary", "differing") and len(table.frame) <= 200 else MAX_ROWS
        )
        rest = f"The first {MAX_ROWS} of {len(table.frame):,} rows. wsp export writes them all."
        cut = [html.P(rest, className="note")] if most and len(table.frame) > most else []
        return html.Div([html.Div(written_out(table, most), className="scroller"), *cut])

    def block(self, block: Block) -> Component | None:
        if isinstance(block, Table):
            block = replace(block, note=re.sub(r"\s*Click a row.*", "", block.note))
        return (
            None
            if isinstance(block, Table) and block.name in _INTERACTIVE
            else super().block(block)
        )


def report_of(found: RunData | Study, query: Query, apart: str = "") -> str:
    """The report of a run or a study. `query` may choose weeks, an advertiser or a measure."""
    if isinstance(found, Study):
        return document(views.study_view(found, found.name, query))
    shown = views.run_view(found, "overview", query)
    blocks = list(shown.blocks)
    for page in ("bidders", "allocation", "week") if found.weeks else ():
        if found.detailed or page == "bidders":
            blocks.append(
                Heading("chapter", "One auction" if page == "week" else views.TITLES[page])
            )
            blocks += views.RUN_PAGES[page].page(found, query)
    return document(shown._replace(blocks=blocks, apart=apart))


def document(view: View) -> str:
    """A view as a whole HTML page, which ends with its settings."""
    tables = [context.settings_table(values, title) for title, values in view.settings]
    made = f"Made on {date.today():%Y-%m-%d} by wsp-market {library_versions()['wsp-market']}."
    body = [masthead(view), _Paper().blocks([*view.blocks, *tables]), html.Footer(made)]
    drawn = json.dumps(figures(view.blocks), allow_nan=False).replace("<", "\\u003c")
    scripts = [
        plotting.script(),
        _asset("world.js"),
        _asset("plots.js"),
        f"const FIGURES = {drawn};",
        _asset("report.js"),
    ]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            _SIGNATURE,
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f'<title>{escape(view.title)} · wsp-market</title><link rel="icon" href="data:,">',
            f"<style>{_asset('page.css')}{_asset('report.css')}</style></head>",
            f"<body><main>{as_html(body)}</main>",
            *(f"<script>{script}</script>" for script in scripts),
            "</body></html>\n",
        ]
    )


def write_report(folder: Path, out: Path, overwrite: bool = False) -> None:
    """Write the report of a stored run or study. Unasked, it replaces only an earlier report."""
    found = load_results(folder)
    with writing(out):
        if out.is_dir():
            raise InputError(f"{out} is a folder. Give a file name, as in --out report.html.")
        if out.exists() and not overwrite:
            with out.open("rb") as file:
                if _SIGNATURE.encode() not in file.read(200):
                    raise InputError(
                        f"{out} exists, and is not a report. Give another name, or add --overwrite."
                    )
        text = report_of(found, Query())
        out.parent.mkdir(parents=True, exist_ok=True)
        with replacing(out) as draft:
            draft.write_text(text, "utf-8")


def _asset(name: str) -> str:
    return (ASSETS / name).read_text("utf-8")
