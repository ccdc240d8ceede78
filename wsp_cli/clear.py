"""`wsp clear`: choose the winners in a bid file, and charge them."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from wsp_cli.bid_file import account, option, reads_bids
from wsp_cli.console import Overwrite, err, note, progress, quoted, say


@reads_bids
def clear(
    read: Callable[[], Any],
    payment: Annotated[
        str, option("--payment", "RULE", "first_price, vcg or core.")
    ] = "first_price",
    solver: Annotated[
        str, option("--solver", "NAME", "aco, acs, annealing, exact, genetic or greedy.")
    ] = "aco",
    effort: Annotated[str, option("--effort", "LEVEL", "fast, default or thorough.")] = "default",
    time_limit: Annotated[
        float | None, option("--time-limit", "SECONDS", "Search each week for this long instead.")
    ] = None,
    node_limit: Annotated[
        str | None,
        option("--node-limit", "N|none", "The most nodes in a search for vcg, core or --explain."),
    ] = None,
    seed: Annotated[int, option("--seed", "N", "Seed of the solver's random draws.")] = 0,
    identical_bundles: Annotated[
        str, option("--identical-bundles", "RULE", "keep_all or highest_only.")
    ] = "keep_all",
    colony_option: Annotated[
        list[str] | None,
        option("--option", "K=V", "Set the colony's ants, iterations, alpha, beta or rho."),
    ] = None,
    explain: Annotated[
        str | None, option("--explain", "BID", "Say why this bid, or a bidder's bids, won or lost.")
    ] = None,
    week: Annotated[
        str | None, option("--week", "WEEK", "The week of the bid to explain, if several have it.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
    out: Annotated[
        Path | None, option("--out", "DIR", "Store a run here, for the dashboard and the report.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Clear a file of bids: choose the winners and charge them."""
    from wsp_cli import explanations
    from wsp_cli.outcomes import as_json, show
    from wsp_core.errors import choose
    from wsp_core.payments import PAYMENTS

    payment = choose("payment rule", payment, PAYMENTS)
    book = read()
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
    if colony_option:
        rules["options"] = _colony_options(colony_option)
    question = explanations.find(book, explain, week, rules)
    outcomes = _clear_weeks(book, rules, out, overwrite)
    answers = explanations.answer(book, question, outcomes, rules) if question else []
    if json:
        more = {question.week: explanations.as_record(book, question, answers)} if question else {}
        print(as_json(book, outcomes, more))
        if book.reading.notes or book.reading.price_unit != "per bid":
            note(account(book))
    else:
        show(book, outcomes, payment)
        if question:
            explanations.show(book, book.weeks[question.week], answers)
    if out is not None:
        tell: Callable[[str], None] = note if json else say
        tell(f"\nStored in {out}. To see it: wsp dashboard {quoted(out)}")


def _clear_weeks(book: Any, rules: dict[str, Any], out: Path | None, overwrite: bool) -> list[Any]:
    """Clear every week. The bar counts weeks or, in a single auction, the payments' searches."""
    from wsp_core.payments import PAYMENTS

    outcomes: list[Any] = []
    bar: Any = progress("Clearing") if len(book.weeks) > 1 else nullcontext(lambda *_: None)
    searches = PAYMENTS[rules["payment"]].net
    by_search = len(book.weeks) == 1 and out is None and searches and err.is_terminal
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
    return outcomes


def _colony_options(pairs: list[str]) -> dict[str, float]:
    """The solver checks the names and the ranges."""
    from wsp_core import InputError

    options = {}
    for pair in (pair for given in pairs for pair in given.split(",")):
        name, _, value = pair.partition("=")
        try:
            options[name.strip().lower()] = float(value)
        except ValueError:
            raise InputError(
                f"--option has '{pair}'. Give a name and a number, as in ants=20."
            ) from None
    return options


def _nodes(text: str) -> int | None:
    from wsp_core import InputError

    if text.lower() == "none":
        return None
    digits = text.replace(",", "").replace("_", "")
    if not (digits.isdecimal() and len(digits) < 19 and int(digits)):
        raise InputError(f"--node-limit has '{text}'. Give a whole number from 1, or none.")
    return int(digits)
