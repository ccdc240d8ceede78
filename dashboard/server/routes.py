"""What the server gives besides pages: CSV, the report, and a sign of life."""

import json
import threading
from contextlib import suppress

from flask import Blueprint, Response, abort, jsonify, redirect, request
from flask.typing import ResponseReturnValue
from werkzeug.utils import secure_filename

from dashboard import current
from dashboard.blocks import Table
from dashboard.content import paging, views
from dashboard.library import Library
from dashboard.query import Query
from dashboard.report.document import report
from sim.figures.drawing.tabular import numbers_of
from wsp_core.errors import InputError
from wsp_core.files.cells.formulas import safe_csv

blueprint = Blueprint("routes", __name__)
_PAGE = f"<any({', '.join(views.PAGES)}):page>"


def _query() -> Query:
    return Query(request.query_string.decode(errors="replace"))


@blueprint.before_app_request
def complete_the_address() -> ResponseReturnValue | None:
    """Name the result in the address of a page that shows one, so that a reload keeps it."""
    page = request.path.strip("/")
    if request.method != "GET" or page not in ("", *views.PAGES):
        return None
    library, query = current.library(), _query()
    entries, id = library.scan(), views.chosen_id(library, query)
    to = "compare" if id in entries and entries[id].kind == "study" else page or "overview"
    if to != page or id != query.get("run"):
        return redirect(to + (query.changed(run=id) if id else query).search)
    threading.Thread(target=_read_ahead, args=(library, page, query), daemon=True).start()
    return None


def _read_ahead(library: Library, page: str, query: Query) -> None:
    """Sum a page's tables while the browser is still loading its scripts."""
    with suppress(Exception):  # the page itself will meet the same trouble, and explain it
        list(views.blocks(library, page, query))


@blueprint.get("/alive")
def alive() -> Response:
    return jsonify(True)


@blueprint.get(f"/csv/{_PAGE}/<name>")
def csv(page: str, name: str) -> Response:
    """`grid` may hold a grid's `filterModel` and `sortModel`, in JSON."""
    query = _query()
    block = views.named(current.library(), page, name, query)
    if block.data is not None:
        frame = block.data
    elif isinstance(block, Table):
        try:
            frame = paging.arranged(block, json.loads(query.get("grid") or "{}"))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            abort(400, "This is not a grid's request.")
    else:
        frame = numbers_of(block.figure)
    text = "\ufeff" + safe_csv(frame)  # the mark is for Excel
    return _attachment(text, f"{query.get('run')}-{name}.csv", "text/csv")


@blueprint.get(f"/report/{_PAGE}")
def download_report(page: str) -> Response:
    library, query = current.library(), _query()
    name = library.open(views.chosen_id(library, query)).name
    kind = "comparison" if page == "compare" else "report"
    return _attachment(report(library, page, query), f"{name}-{kind}.html", "text/html")


@blueprint.errorhandler(InputError)
def explain(error: InputError) -> Response:
    return Response(str(error), 404, mimetype="text/plain")


def _attachment(text: str, name: str, kind: str) -> Response:
    disposition = f'attachment; filename="{secure_filename(name)}"'
    return Response(text, mimetype=kind, headers={"Content-Disposition": disposition})
