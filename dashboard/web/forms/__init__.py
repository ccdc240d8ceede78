"""Forms. Each is one function from what the browser posted to a Reply, found by name here."""

from collections.abc import Callable

from flask import Flask, Response, abort, jsonify, request

from dashboard.jobs.manager import Jobs
from dashboard.library.catalogue import Library
from dashboard.query import Query
from dashboard.web.forms import bids, market, progress, question, results
from dashboard.web.forms.replies import Posted, Reply, alert
from wsp_core.errors import InputError

FORMS: dict[str, Callable[[Jobs, Posted], Reply]] = {
    "new": market.answer,
    "bids": bids.answer,
    "ask": question.answer,
    "results": results.answer,
    "job": progress.of_job,
    "study": progress.of_study,
}


def _posted() -> Posted:
    body = request.get_json()
    if not (isinstance(body, dict) and isinstance(body.get("values"), dict)):
        abort(400, "This is not a form's request.")
    query = Query(request.query_string.decode(errors="replace"))
    return Posted(str(body.get("action")), body["values"], query)


def register(server: Flask, library: Library, jobs: Jobs | None) -> None:
    """A read-only dashboard has no route by which a request could change anything."""
    if jobs is None:

        @server.post("/forms/results")
        def listing() -> Response:
            library.scan()
            return jsonify(results.read_only(library, _posted()))

        return

    @server.post(f"/forms/<any({', '.join(FORMS)}):name>")
    def answer(name: str) -> Response:
        library.scan()
        try:
            return jsonify(FORMS[name](jobs, _posted()))
        except InputError as error:  # one that the form has no place for
            return jsonify(Reply({"form": alert(str(error))}))

    @server.post("/uploads")
    def upload() -> Response:
        return jsonify(key=jobs.uploads.keep(request.args.get("name", ""), request.get_data()))
