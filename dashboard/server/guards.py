"""Keeps other web pages from reading results or starting runs through the user's browser."""

import ipaddress
import socket
from collections.abc import Callable, Sequence
from urllib.parse import urlsplit

from flask import Flask, Response, abort, request

from wsp_core.errors import InputError

_BEHIND_A_PROXY = "Behind a proxy, give the name in your address bar with --proxy-host."
# Under nosniff a browser refuses a script of the wrong type, and some Windows registries give one.
_TYPES = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
_POLICY = (
    "default-src 'self'; script-src 'self' {}; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def proxy_name(given: str) -> str:
    """The host in a name, a name and port, or a whole URL."""
    try:
        name = urlsplit(given if "//" in given else f"//{given}").hostname
    except ValueError:
        name = None
    if not name:
        raise InputError(f"--proxy-host has '{given}'. Give a name, such as hub.example.org.")
    return name


def protect(
    server: Flask,
    host: str,
    runs_allowed: bool,
    script_hashes: Callable[[], Sequence[str]],
    proxy_hosts: Sequence[str] = (),
) -> None:
    """Check each request's Host and Origin, and let pages load nothing from elsewhere.

    `script_hashes` names the inline scripts, the last of which Dash adds at its first request.
    """
    proxies = {proxy_name(name) for name in proxy_hosts}
    names = {"localhost", host.lower(), *proxies}
    if not is_loopback(host):
        names |= {socket.gethostname().lower(), f"{socket.gethostname().lower()}.local"}
    any_name = not is_loopback(host) and not runs_allowed  # published, read-only, on purpose

    @server.before_request
    def check() -> None:
        # Whoever owns a name can point it at this machine. Nobody can do that with an address.
        asked = urlsplit(f"//{request.host}").hostname or ""
        if not (any_name or asked in names or _address(asked)):
            abort(403, f"Open the dashboard by its address. {_BEHIND_A_PROXY}")
        if request.method not in ("GET", "HEAD") and not (any_name or own_page()):
            abort(403, f"Another web page may not use this dashboard. {_BEHIND_A_PROXY}")

    def own_page() -> bool:
        origin = request.headers.get("Origin", f"//{request.host}").partition("//")[2].lower()
        name = origin.rpartition(":")[0] if origin.rpartition(":")[2].isdecimal() else origin
        # A proxy may rewrite the Host. Then only the browser can vouch for its page.
        vouched = request.headers.get("Sec-Fetch-Site") == "same-origin"
        proxied = name in proxies and (vouched or "Sec-Fetch-Site" not in request.headers)
        return origin == request.host.lower() or proxied or (vouched and is_loopback(name))

    @server.after_request
    def mark(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = _POLICY.format(" ".join(script_hashes()))
        response.headers["X-Content-Type-Options"] = "nosniff"
        kind = _TYPES.get(request.path.rpartition(".")[2])
        if kind and response.status_code == 200 and response.mimetype != "text/html":
            response.mimetype = kind
        return response
