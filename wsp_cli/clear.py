"""`wsp clear`: choose the winners in a bid file, and charge them."""

import os
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from wsp_cli.console import Overwrite, err, note, progress, quoted, say


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def clear(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A bid table (.csv, .tsv, .xlsx, .xls) or a benchmark file."
        ),
    ],
    supply: Annotated[
        list[str] | None,
        _option("--supply", "UNITS", "Units on sale: 20, top=20,left=10 or a file."),
    ] = None,
    reserve: Annotated[
        list[str] | None,
        _option("--reserve", "PRICE", "Least price a unit: 0.5, top=2,left=1 or a file."),
    ] = None,
    price_per: Annotated[
        str | None,
        _option("--price-per", "N", "The units that a price is for (1, 1000), or bid, or row."),
    ] = None,
    bidding: Annotated[
        str, _option("--bidding", "or|xor", "Whether a bidder may win any of its bids, or one.")
    ] = "or",
    payment: Annotated[
        str, _option("--payment", "RULE", "first_price, vcg or core.")
    ] = "first_price",
    solver: Annotated[str, _option("--solver", "NAME", "aco, acs, exact or greedy.")] = "aco",
    effort: Annotated[str, _option("--effort", "LEVEL", "fast, default or thorough.")] = "default",
    time_limit: Annotated[
        float | None, _option("--time-limit", "SECONDS", "Search each week for this long instead.")
    ] = None,
    node_limit: Annotated[
        str | None,
        _option("--node-limit", "N|none", "The most nodes in each search behind vcg and core."),
    ] = None,
    seed: Annotated[int, _option("--seed", "N", "Seed of the solver's random draws.")] = 0,
    identical_bundles: Annotated[
        str, _option("--identical-bundles", "RULE", "keep_all or highest_only.")
    ] = "keep_all",
    json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
    out: Annotated[
        Path | None, _option("--out", "DIR", "Store a run here, for the dashboard and the report.")
    ] = None,
    overwrite: Overwrite = False,
    problem: Annotated[
        int | None, _option("--problem", "N", "The problem of an OR-Library file, from 1.")
    ] = None,
    sheet: Annotated[
        list[str] | None, _option("--sheet", "NAME", "Read only this sheet. May be repeated.")
    ] = None,
    column: Annotated[
        list[str] | None,
        _option(
            "--column",
            "ROLE=NAME",
            "What a column holds: price, bid, bidder, week, site, item, bundle, quantity, good, "
            "supply or reserve. May be repeated.",
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None, _option("--ignore", "NAME", "Leave out this column. May be repeated.")
    ] = None,
    decimal: Annotated[
        str | None, _option("--decimal", "point|comma", "The decimal mark, to settle 1,234.")
    ] = None,
    dates: Annotated[
        str | None, _option("--dates", "dmy|mdy", "The order in dates, to settle 01/02/2024.")
    ] = None,
    encoding: Annotated[
        str | None, _option("--encoding", "NAME", "The file's code page, such as cp1251.")
    ] = None,
) -> None:
    """Clear a file of bids: choose the winners and charge them."""
    from wsp_cli.outcomes import as_json, show
    from wsp_core.errors import choose
    from wsp_core.files import read_bids
    from wsp_core.payments import PAYMENTS

    payment = choose("payment rule", payment, PAYMENTS)
    _refuse_stored_results(file)
    book = read_bids(
        file,
        supply=_terms(supply),
        reserve=_terms(reserve),
        bidding=bidding,
        problem=problem,
        sheets=sheet or (),
        roles=_roles(column or []),
        price_per=price_per,
        ignore=ignore or (),
        decimal=decimal,
        dates=dates,
        encoding=encoding,
    )
    rules: dict[str, Any] = {
        "payment": payment,
        "solver": solver,
        "seed": seed,
        "time_limit": time_limit,
        "effort": effort,
        "identical_bundles": identical_bundles,
    }
    if node_limit is not None:
        rules["node_limit"] = _nodes(node_limit)
    outcomes: list[Any] = []
    bar: Any = progress("Clearing") if len(book.weeks) > 1 else nullcontext(lambda *_: None)
    by_search = len(book.weeks) == 1 and out is None and PAYMENTS[payment].net and err.is_terminal
    if by_search:
        bar = progress("Payments")
    with bar as advance:
        if by_search:
            outcomes += book.clear(**rules, progress=advance)
        elif out is None:
            for outcome in book.clear(**rules):
                outcomes.append(outcome)
                advance(len(outcomes), len(book.weeks))
        else:
            from sim.replay import replay

            replay(
                book,
                out,
                **rules,
                overwrite=overwrite,
                progress=advance,
                on_outcome=outcomes.append,
            )
    if json:
        print(as_json(book, outcomes))
        if book.reading.notes or book.reading.price_unit != "per bid":
            note("\n".join([book.reading.account, *(f"Note: {n}" for n in book.reading.notes)]))
    else:
        show(book, outcomes, payment)
    if out is not None:
        tell: Callable[[str], None] = note if json else say
        tell(f"\nStored in {out}. To see it: wsp dashboard {quoted(out)}")


def _refuse_stored_results(path: Path) -> None:
    from wsp_core import InputError
    from wsp_core.files.reading import BOOK_FILE

    if os.path.isfile(path / "manifest.json") and not os.path.isfile(path / BOOK_FILE):
        raise InputError(
            f"{path} holds stored results. To clear a run's bids again, first write them out: "
            f"wsp export {quoted(path)} --out bids.xlsx"
        )


def _terms(given: list[str] | None) -> str | Path | None:
    """Figures as typed, or the path of a table. A file called 20 does not change what 20 means."""
    text = ",".join(given or ())
    is_figures = not any(map(str.isalpha, text))
    named_like_file = text.lower().endswith((".csv", ".tsv", ".txt", ".xlsx", ".xls"))
    if named_like_file or (not is_figures and os.path.isfile(text)):
        return Path(text)
    return text if given else None


def _roles(pairs: list[str]) -> dict[str, str]:
    from wsp_core import InputError

    if bad := [pair for pair in pairs if "=" not in pair]:
        raise InputError(f"--column has '{bad[0]}'. Give a role and a heading, as in price=Offer.")
    roles: dict[str, str] = {}
    for role, heading in (pair.split("=", 1) for pair in pairs):
        if roles.setdefault(heading, role) != role:
            raise InputError(f"--column gives '{heading}' two roles. Give it one.")
    return roles


def _nodes(text: str) -> int | None:
    from wsp_core import InputError

    if text.lower() == "none":
        return None
    digits = text.replace(",", "").replace("_", "")
    if not (digits.isdecimal() and len(digits) < 19 and int(digits)):
        raise InputError(f"--node-limit has '{text}'. Give a whole number from 1, or none.")
    return int(digits)
