"""`wsp fit`: write a scenario that behaves like a book of bids."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.table import Table

from wsp_cli import console
from wsp_cli.bid_file import account, option, reads_bids
from wsp_cli.console import Overwrite, progress, quoted, say


@reads_bids
def fit(
    read: Callable[[], Any],
    out: Annotated[Path, option("--out", "FILE.toml", "Write the scenario here.")],
    shading: Annotated[
        float | None,
        option(
            "--shading",
            "F",
            "The share of its value that a bidder holds back, 1 - bid/value: 0.15 means bids of "
            "85% of values. By default 0.",
        ),
    ] = None,
    respond: Annotated[
        bool,
        typer.Option(
            "--respond", help="Take the bids for best replies, so that no shading need be guessed."
        ),
    ] = False,
    payment: Annotated[
        str, option("--payment", "RULE", "What the book was bid under: first_price, vcg or core.")
    ] = "first_price",
    segments: Annotated[int, option("--segments", "N", "The most segments to write.")] = 12,
    overwrite: Overwrite = False,
) -> None:
    """Fit a scenario to a file of bids, to try new rules on your own market."""
    from sim import fitting
    from sim.results.folders import replacing, writing

    _check_place(out, overwrite)
    book = read()
    say(account(book))
    with progress("Fitting") as advance:
        found = fitting.fit(
            book,
            payment=payment,
            shading=shading,
            respond=respond,
            segments=segments,
            name=out.stem,
            progress=advance,
        )
    _check_place(out, overwrite)
    with writing(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        with replacing(out) as draft:
            draft.write_text(found.text, "utf-8")
    for assumption in found.assumptions:
        say(f"Assumed: {assumption}")
    console.out.print(_table(found))
    for caution in found.cautions:
        say(f"Caution: {caution}")
    say(f"Wrote {out}. To run it: wsp run {quoted(out)}")


def _check_place(out: Path, overwrite: bool) -> None:
    from wsp_core import InputError

    if out.suffix.lower() != ".toml" or os.path.isdir(out):
        raise InputError(f"--out is {out}. Name a .toml file, such as market.toml.")
    if os.path.lexists(out) and not overwrite:
        raise InputError(f"{out} exists already. Choose another name, or add --overwrite.")


def _table(found: Any) -> Table:
    from sim.fitting.verdict import money

    table = Table(box=box.SIMPLE_HEAD)
    table.add_column("")
    for heading in ("book", "fitted", "difference"):
        table.add_column(heading, justify="right")
    currency = f", {found.currency}" if found.currency else ""
    price = "CPM" if found.in_cpms else "price a unit"
    labels = {"revenue": f"revenue a week{currency}", "fill": "fill", "price": price + currency}
    for measure, site, book, fitted, off in found.comparison.itertuples(index=False):
        if not site or measure == "price":
            show = "{:.1%}".format if measure == "fill" else money
            cells = ["-" if math.isnan(figure) else show(figure) for figure in (book, fitted)]
            label = f"  on {site}" if site else labels[measure]
            table.add_row(label, *cells, "-" if math.isnan(off) else f"{off:+.1%}")
    return table
