"""wsp dashboard"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from wsp_cli.console import note, say

Port = Annotated[
    int | None,
    typer.Option(min=0, max=65535, metavar="N", help="Default: the first free port from 8050."),
]
Host = Annotated[str, typer.Option(metavar="H", help="The address to listen on.")]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Do not open a web browser.")]


def dashboard(
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="[DIR]", help="A run, a study or a folder of them. Default: results."
        ),
    ] = None,
    port: Port = None,
    host: Host = "127.0.0.1",
    no_browser: NoBrowser = False,
    allow_runs: Annotated[
        bool,
        typer.Option(
            "--allow-runs", help="Let visitors from other machines run, rename and delete."
        ),
    ] = False,
    base_path: Annotated[
        str, typer.Option(metavar="PATH", help="Serve under this path, as in /user/me/.")
    ] = "/",
    proxy_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The name by which a proxy in front is reached."),
    ] = None,
) -> None:
    """Explore stored results in the browser."""
    from wsp_core import InputError

    if folder is not None and not folder.exists():
        raise InputError(f"{folder} does not exist. Give a run, a study or a folder of them.")
    results = folder or Path("results")
    serve(results, host, port, no_browser, allow_runs, "/", base_path, proxy_host or ())


def serve(
    folder: Path,
    host: str,
    port: int | None,
    no_browser: bool,
    allow_runs: bool,
    page: str = "/",
    base_path: str = "/",
    proxy_hosts: Sequence[str] = (),
) -> None:
    """Say where the dashboard is, open `page` in a browser, and serve until Ctrl-C."""
    import threading
    import webbrowser

    from dashboard.server.guards import is_loopback
    from dashboard.server.listening import Server

    server = Server(folder, host, port, allow_runs, base_path, proxy_hosts)
    if places := [host] * (not is_loopback(host)) + list(proxy_hosts):
        may = "run, rename and delete" if allow_runs else "see these results, read-only"
        note(f"Anyone who can reach {' or '.join(places)} can {may}. There is no password.")
    say(f"The dashboard is at {server.url}{page} (Ctrl-C stops it)")
    if not no_browser:  # some browsers keep their caller waiting
        threading.Thread(target=webbrowser.open, args=(server.url + page,), daemon=True).start()
    server.run()
