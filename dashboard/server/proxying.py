"""Serving under a path, as behind JupyterHub or another proxy."""

import re
from typing import Any
from urllib.parse import quote, unquote

from werkzeug.utils import redirect

from wsp_core.errors import InputError


def base_path(given: str) -> str:
    """A path with a slash at each end, written as in a URL."""
    parts = [unquote(part) for part in given.split("/") if part]
    if "://" in given or any(re.search(r"[/?#\\\"<>%]|^\.\.?$", part) for part in parts):
        raise InputError(f"--base-path has '{given}'. Give only a path, such as /user/me/.")
    return "".join(f"/{quote(part, safe='@+=,:')}" for part in parts) + "/"


def mounted(application: Any, base: str) -> Any:
    """Some proxies pass the base path on and others strip it, so both are served."""
    prefix = unquote(base, "latin-1").removesuffix("/")  # as WSGI has it

    def serve(environ: dict[str, Any], start_response: Any) -> Any:
        path = environ.get("PATH_INFO", "")
        if prefix and path == prefix:
            query = environ.get("QUERY_STRING", "")
            return redirect(base + f"?{query}" * bool(query))(environ, start_response)
        if path.startswith(f"{prefix}/"):
            environ = environ | {"SCRIPT_NAME": prefix, "PATH_INFO": path.removeprefix(prefix)}
        return application(environ, start_response)

    return serve
