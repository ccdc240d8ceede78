"""What the server gives besides pages: changes in place, rows for grids, CSV and the report."""

import json
import threading
from contextlib import suppress
from typing import Any

from flask import Flask, Response, abort, jsonify, request
from plotly.offline import get_plotlyjs, get_plotlyjs_version
from werkzeug.utils import secure_filename

from dashboard.blocks import Table
from dashboard.data import RunData
from dashboard.library import Library
from dashboard.markup import as_html, figures, parts
from dashboard.pages import views
from dashboard.query import Query
from dashboard.report import document, report_of
from dashboard.web import tables
from wsp_core.errors import InputError
from wsp_core.files.cells.formulas import safe_csv

PLOTLY = f"/plotly-{get_plotlyjs_version()}.js"
_PAGE = f"<any({', '.join(name for name in views.TITLES if name != 'new')}):page>"


def _query() -> Query:
    return Query(request.query_string.decode(errors="replace"))


def _attachment(text: str, name: str, kind: str) -> Response:
    disposition = f'attachment; filename="{secure_filename(name)}"'
    return Response(text, mimetype=kind, headers={"Content-Disposition": disposition})


def register(server: Flask, library: Library) -> None:
    def arrange(page: str, name: str, how: Any) -> Any:
        def named(blocks: Any) -> Table | None:
            return next((b for b in blocks if isinstance(b, Table) and b.name == name), None)

        query = _query()
        live = named(views.focus(library, page, query)) if page != "bidders" else None
        table = live or named(views.view(library, page, query).blocks) or abort(404)
        try:
            return how(table, json.loads(query.get("grid") or "{}"))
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

    @server.get(PLOTLY)
    def plotly() -> Response:
        keep = {"Cache-Control": "max-age=31536000, immutable"}
        hint = "//# allFunctionsCalledOnLoad\n"  # Chromium then compiles it off the main thread
        return Response(hint + get_plotlyjs(), mimetype="text/javascript", headers=keep)

    @server.get(f"/focus/{_PAGE}")
    def focus(page: str) -> Response:
        """The parts of a page that change with the week or the advertiser."""
        blocks = views.focus(library, page, _query()) or abort(404)
        texts = {name: as_html(inner) for b in blocks for name, inner in parts(b).items()}
        return jsonify(figures=figures(blocks), parts=texts)

    @server.get(f"/rows/{_PAGE}/<name>")
    def rows(page: str, name: str) -> Response:
        return jsonify(arrange(page, name, tables.rows))

    @server.get(f"/csv/{_PAGE}/<name>")
    def csv(page: str, name: str) -> Response:
        text = "\ufeff" + safe_csv(arrange(page, name, tables.arranged))  # the mark is for Excel
        return _attachment(text, f"{_query().get('run')}-{name}.csv", "text/csv")

    @server.get(f"/report/{_PAGE}")
    def report(page: str) -> Response:
        query = _query()
        id = query.get("run") or library.default()
        found = library.open(id)
        if page == "compare" and isinstance(found, RunData):
            text = document(views.view(library, page, query))
        else:
            text = report_of(found, query)
        return _attachment(
            text,
            f"{found.name}-{'comparison' if page == 'compare' else 'report'}.html",
            "text/html",
        )

    @server.errorhandler(InputError)
    def explain(error: InputError) -> Response:
        return Response(str(error), 404, mimetype="text/plain")
