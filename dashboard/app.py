"""The Dash app. Its pages are the files in pages/, which Dash Pages finds by itself."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from dash import Dash
from flask import Flask

from dashboard.components import shell
from dashboard.jobs.limits import MAX_UPLOAD_BYTES
from dashboard.jobs.manager import Jobs
from dashboard.library import Library
from dashboard.server import guards, proxying, routes

MAX_REQUEST_BYTES = MAX_UPLOAD_BYTES * 7 // 5  # an upload travels in base64, which adds a third


def create_app(
    folder: Path,
    host: str = "127.0.0.1",
    allow_runs: bool = False,
    base_path: str = "/",
    proxy_hosts: Sequence[str] = (),
) -> Dash:
    """The dashboard of a results folder. Beyond this machine it is read-only, unless allowed.

    Dash gives the callbacks of components/ to one app only, so a process can serve one.
    """
    library, base = Library(folder), proxying.base_path(base_path)
    library.scan()
    private = guards.is_loopback(host) and not proxy_hosts
    jobs = Jobs(library) if allow_runs or private else None
    server: Any = Flask(__name__, static_folder=None)
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    server.extensions |= {"library": library, "jobs": jobs}
    app = Dash(
        "dashboard",
        server=server,
        use_pages=True,
        routing_callback_inputs=shell.ROUTING,
        routes_pathname_prefix="/",
        requests_pathname_prefix=unquote(base),
        title="wsp-market",
        update_title=None,
        include_pages_meta=False,
        suppress_callback_exceptions=True,
        enable_mcp=False,
    )
    icon = f'<link rel="icon" href="{app.get_asset_url("icon.svg")}">'
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    app.index_string = app.index_string.replace("{%favicon%}", icon)
    app.layout = shell.layout()
    guards.protect(server, host, jobs is not None, app.csp_hashes, proxy_hosts)
    server.register_blueprint(routes.blueprint)
    server.wsgi_app = proxying.mounted(server.wsgi_app, base)
    return app
