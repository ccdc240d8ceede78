"""Serving the dashboard with waitress."""

import errno
import logging
import os
import socket
from collections.abc import Sequence
from pathlib import Path

from waitress import create_server

from dashboard.app import create_app
from dashboard.server import proxying
from wsp_core.errors import InputError

PORT = 8050


class Server:
    """Listens from the moment it is made. With no `port` it takes the first free one from 8050."""

    def __init__(
        self,
        folder: Path,
        host: str = "127.0.0.1",
        port: int | None = None,
        allow_runs: bool = False,
        base_path: str = "/",
        proxy_hosts: Sequence[str] = (),
    ) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Give a folder of results.")
        app = create_app(folder, host, allow_runs, base_path, proxy_hosts)
        self.jobs = app.server.extensions["jobs"]
        listener = _listen(host, port)
        name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        self.url = f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}"
        self.url += proxying.base_path(base_path).removesuffix("/")
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is no news
        self._waitress = create_server(
            app.server,
            sockets=[listener],
            threads=8,
            max_request_body_size=app.server.config["MAX_CONTENT_LENGTH"],
        )

    def run(self) -> None:
        """Serve until Ctrl-C. A run that is under way then stops, and keeps its finished weeks."""
        try:
            self._waitress.run()
        finally:
            if self.jobs:
                self.jobs.close()


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for number in [*range(PORT, PORT + 20), 0] if port is None else [port]:
        try:
            return socket.create_server((host, number), family=family)
        except OSError as error:
            if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(
                    f"Cannot listen on '{host}'. Give --host an address of this machine."
                ) from error
            reason = os.strerror(error.errno)
    raise InputError(f"Cannot use port {port}: {reason}. Give another --port, or leave it out.")
