"""What the server gives besides pages: CSV, the report, and signs of life."""

from flask import Blueprint, Response, jsonify

blueprint = Blueprint("routes", __name__)


@blueprint.get("/alive")
def alive() -> Response:
    return jsonify(True)
