"""Keeps other web pages from reading results or starting runs through the user's browser."""

import ipaddress
import socket
from collections.abc import Sequence
from urllib.parse import urlsplit

from flask import Flask, Response, abort, request

# Under nosniff a browser refuses a script of the wrong type, and some Windows registries give one.
_TYPES = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def protect(server: Flask, host: str, runs_allowed: bool, script_hashes: Sequence[str]) -> None:
    """Check each request's Host and Origin, and let pages load nothing from elsewhere."""
    names = {"localhost", host.lower()}
    if not is_loopback(host):
        names |= {socket.gethostname().lower(), f"{socket.gethostname().lower()}.local"}
    any_name = not is_loopback(host) and not runs_allowed  # published, read-only, on purpose
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; "
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:; "
        "frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    )

    @server.before_request
    def check() -> None:
        # Whoever owns a name can point it at this machine. Nobody can do that with an address.
        asked = urlsplit(f"//{request.host}").hostname or ""
        if not (any_name or asked in names or _address(asked)):
            abort(403, "Open the dashboard by its address, or by the name given with --host.")
        origin = request.headers.get("Origin")
        foreign = origin is not None and origin.partition("://")[2].lower() != request.host.lower()
        if foreign and not any_name and request.method not in ("GET", "HEAD"):
            abort(403, "Another web page may not use this dashboard.")

    @server.after_request
    def mark(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        kind = _TYPES.get(request.path.rpartition(".")[2])
        if kind and response.status_code == 200 and response.mimetype != "text/html":
            response.mimetype = kind
        return response
