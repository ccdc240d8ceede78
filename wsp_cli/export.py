"""`wsp export`: a stored run or study as a workbook, CSV files, Markdown or LaTeX."""

from pathlib import Path
from typing import Annotated, Any

import typer

from wsp_cli.console import Overwrite, progress, quoted, say

_USUAL_RULES = {
    "bidding": "or",
    "payment": "first_price",
    "solver": "aco",
    "effort": "default",
    "identical_bundles": "keep_all",
}


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A stored run or study.")],
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            metavar="FILE|FOLDER",
            help="FILE.xlsx, a folder for CSV, or for a study's tables FILE.md or FILE.tex.",
        ),
    ],
    overwrite: Overwrite = False,
) -> None:
    """Write a run or a study to Excel or CSV, or a study to Markdown or LaTeX."""
    from sim.export import export as write
    from sim.scenario.manifest import read_manifest
    from wsp_core.clearing import NODE_LIMIT

    manifest = read_manifest(folder)
    with progress("Exporting rows") as advance:
        book = write(folder, out, overwrite=overwrite, progress=advance)
    say(f"Exported the {manifest['kind']} to {out}.")
    if book and _is_plain_auction(manifest["scenario"]):
        rules = manifest["scenario"].get("auction", {})
        flags = "".join(
            f" --{name.replace('_', '-')} {rules[name]}"
            for name, usual in _USUAL_RULES.items()
            if rules.get(name, usual) != usual
        )
        if rules.get("node_limit", NODE_LIMIT) != NODE_LIMIT:
            flags += f" --node-limit {rules['node_limit']}"
        say(f"To clear its bids again: wsp clear {quoted(book)}{flags}")


def _is_plain_auction(scenario: dict[str, Any]) -> bool:
    """Whether `wsp clear` would repeat its weeks, from the bids, supply and reserves alone."""
    rules, segments = scenario.get("auction", {}), scenario.get("advertisers", {}).values()
    return not (
        rules.get("format", "combinatorial") != "combinatorial"
        or any(rules.get(key) for key in ("quality_weight", "remnant", "colony"))
        or scenario.get("providers")
        or any(segment.get("duration", 1) > 1 for segment in segments)
    )
