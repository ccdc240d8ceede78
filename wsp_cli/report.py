"""wsp report"""

from pathlib import Path
from typing import Annotated

import typer

from wsp_cli.console import say


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A stored run or study.")],
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The file to write.")],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a file that is not an earlier report.")
    ] = False,
) -> None:
    """Write a run or a study as one self-contained HTML file."""
    from dashboard.report.document import write_report

    write_report(folder, out, overwrite)
    say(f"Wrote {out}")
