"""What a layout or a callback may use of the dashboard that is serving it."""

from flask import current_app

from dashboard.jobs.manager import Jobs
from dashboard.library import Library


def library() -> Library:
    """The results folder, as of its last `scan`."""
    return current_app.extensions["library"]


def jobs() -> Jobs | None:
    """None if the dashboard is read-only. A callback that changes anything must check that."""
    return current_app.extensions["jobs"]
