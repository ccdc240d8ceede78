"""What the server gives besides pages: changes in place, rows, reasons, CSV and the report."""

import json
import threading
from contextlib import suppress
from typing import Any

from flask import Flask, Response, abort, jsonify, request
from plotly.offline import get_plotlyjs_version
from werkzeug.utils import secure_filename

from dashboard import plotting
from dashboard.blocks import Chart, Notice, Table
from dashboard.content import paging as tables
from dashboard.content import views, why
from dashboard.data import RunData
from dashboard.figures.tabular import numbers_of
from dashboard.library import Library
from dashboard.markup import as_html, figures, parts, shape
from dashboard.query import Query
from dashboard.report import document, report_of
from dashboard.web.limits import SOLVING
from dashboard.web.screen import Bare
from wsp_core.errors import InputError
from wsp_core.files.cells.formulas import safe_csv

PLOTLY = f"plotly-{get_plotlyjs_version()}-{'-'.join(plotting.TRACES)}.js"
_PAGE = f"<any({', '.join(views.TITLES)}):page>"


def _query() -> Query:
    return Query(request.query_string.decode(errors="replace"))


def _attachment(text: str, name: str, kind: str) -> Response:
    disposition = f'attachment; filename="{secure_filename(name)}"'
    return Response(text, mimetype=kind, headers={"Content-Disposition": disposition})


def register(server: Flask, library: Library) -> None:
    def named(page: str, name: str) -> Table | Chart:
        def among(blocks: Any) -> Table | Chart | None:
            return next(
                (b for b in blocks if isinstance(b, Table | Chart) and b.name == name), None
            )

        query = _query()
        live = among(views.focus(library, page, query)) if page != "bidders" else None
        return live or among(views.view(library, page, query).blocks) or abort(404)

    def arrange(table: Table, how: Any) -> Any:
        try:
            return how(table, json.loads(_query().get("grid") or "{}"))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            abort(400, "This is not a grid's request.")

    def prepare(page: str, query: Query) -> None:
        with suppress(Exception):  # the page itself will meet the same trouble, and explain it
            views.view(library, page, query)

    @server.before_request
    def look_ahead() -> None:
        """Sum a page's tables while the browser is still loading its scripts."""
        if (page := request.path.strip("/") or "overview") in views.RUN_PAGES:
            threading.Thread(target=prepare, args=(page, _query())).start()

    @server.get(f"/plotly-{get_plotlyjs_version()}.js")
    @server.get(f"/{PLOTLY}")
    def plotly() -> Response:
        keep = {"Cache-Control": "max-age=31536000, immutable"}
        hint = "//# allFunctionsCalledOnLoad\n"  # Chromium then compiles it off the main thread
        return Response(hint + plotting.script(), mimetype="text/javascript", headers=keep)

    @server.get(f"/focus/{_PAGE}")
    def focus(page: str) -> Response:
        """The parts of a page that change with the week, the advertiser or a study's progress."""
        whole = page == "compare"
        blocks = (
            views.view(library, page, _query()).blocks
            if whole
            else views.focus(library, page, _query())
        )
        if not blocks:
            abort(404)
        texts = {name: as_html(inner) for b in blocks for name, inner in parts(b).items()}
        return jsonify(figures=figures(blocks), parts=texts, shape=shape(blocks) if whole else "")

    @server.get("/alive")
    def alive() -> Response:
        return jsonify(True)

    @server.get("/growth")
    def growth() -> Response:
        library.scan()
        return jsonify(mark=library.growth(_query().get("run")))

    @server.get("/why")
    def explain_bid() -> Response:
        query = _query()
        id = query.get("run") or library.default()
        try:
            found = library.open(id)
            if not (isinstance(found, RunData) and found.weeks):
                raise InputError("These results have no week to explain. Choose a run.")
            with SOLVING:
                blocks = why.blocks(found, id, query)
        except InputError as error:
            blocks = [Notice("This bid cannot be explained", str(error), alone=True)]
        return jsonify(html=as_html(Bare().blocks(blocks)))

    @server.get(f"/rows/{_PAGE}/<name>")
    def rows(page: str, name: str) -> Response:
        table = named(page, name)
        return jsonify(arrange(table, tables.rows)) if isinstance(table, Table) else abort(404)

    @server.get(f"/csv/{_PAGE}/<name>")
    def csv(page: str, name: str) -> Response:
        block = named(page, name)
        if block.data is not None:
            frame = block.data
        elif isinstance(block, Chart):
            frame = numbers_of(block.figure)
        else:
            frame = arrange(block, tables.arranged)
        text = "\ufeff" + safe_csv(frame)  # the mark is for Excel
        return _attachment(text, f"{_query().get('run')}-{name}.csv", "text/csv")

    @server.get(f"/report/{_PAGE}")
    def report(page: str) -> Response:
        query = _query()
        id = query.get("run") or library.default()
        found = library.open(id)
        if page == "compare" and isinstance(found, RunData):
            text = document(views.view(library, page, query))
        else:
            text = report_of(found, query, library.apart(id) if isinstance(found, RunData) else "")
        return _attachment(
            text,
            f"{found.name}-{'comparison' if page == 'compare' else 'report'}.html",
            "text/html",
        )

    @server.errorhandler(InputError)
    def explain(error: InputError) -> Response:
        return Response(str(error), 404, mimetype="text/plain")
