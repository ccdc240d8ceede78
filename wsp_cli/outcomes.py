"""How `wsp clear` shows what it found: tables for people, JSON for programs."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rich import box
from rich.table import Table

from wsp_cli.bid_file import account, flags
from wsp_cli.console import out, say
from wsp_core.clearing import Outcome
from wsp_core.files import BidBook, Note, Week

Money = Callable[[float], str]


def as_json(book: BidBook, outcomes: Sequence[Outcome], more: dict[int, dict[str, Any]]) -> str:
    """An object for one auction, or a list of them. `more` adds keys to the weeks at its places."""
    pairs = enumerate(zip(book.weeks, outcomes, strict=True))
    records = [_record(week, outcome) | more.get(at, {}) for at, (week, outcome) in pairs]
    if book.reading.remarks:
        records[0]["notes"] = [_note_record(note) for note in book.reading.remarks]
    if len(records) == 1:
        return json.dumps(records[0], indent=2)
    labelled = zip(book.weeks, records, strict=True)
    return json.dumps([{"week": week.label, **record} for week, record in labelled], indent=2)


def _note_record(note: Note) -> dict[str, Any]:
    cures = [{"if": cure.condition, "give": flags(cure.options)} for cure in note.cures]
    return {"level": note.level, "text": note.text, "cures": cures}


def bid_record(week: Week, bid: int) -> dict[str, Any]:
    auction = week.auction
    return {"bid": week.bids[bid], "bidder": auction.bidders[bid], "price": auction.prices[bid]}


def _record(week: Week, outcome: Outcome) -> dict[str, Any]:
    result = outcome.result
    return {
        "total": result.total,
        "revenue": outcome.revenue,
        "bound": result.bound,
        "optimal": bool(result.optimal),
        "winners": [bid_record(week, bid) for bid in result.winners.tolist()],
        "payments": outcome.payments,
        "approximate": bool(outcome.approximate),
        "found_by": result.found_by,
        **({"intervals": outcome.intervals} if outcome.approximate else {}),
    }


def show(book: BidBook, outcomes: Sequence[Outcome], payment: str) -> None:
    """Print the winners of one auction, or a line for each of several weeks."""
    say(account(book))
    pairs = list(zip(book.weeks, outcomes, strict=True))
    money = _money(p for w, o in pairs for p in w.auction.prices[o.result.winners].tolist())
    if len(pairs) == 1:
        _show_winners(book, outcomes[0], money)
    else:
        _show_weeks(pairs, money)
    total, bound = (sum(getattr(o.result, name) for o in outcomes) for name in ("total", "bound"))
    if proved := all(outcome.result.optimal for outcome in outcomes):
        proof = "the total is proved optimal"
    else:
        gap = math.ceil(1e5 * (bound - total) / bound) / 1e5 if bound > 0 else 0
        proof = f"not proved: the total is within {gap:.3%} of the best possible"
    sold = sum(_units_sold(week, outcome) for week, outcome in pairs)
    offered = sum(int(week.auction.supply.sum()) for week in book.weeks)
    seconds = sum(outcome.result.seconds for outcome in outcomes)
    paid = f"{payment} payments"
    if any(outcome.approximate for outcome in outcomes):
        spread = money(sum(outcome.width for outcome in outcomes))
        paid = f"approximate {paid}: their intervals are {spread} wide in all"
    winners = _count(sum(len(outcome.charges) for outcome in outcomes), "winning bid")
    stages = dict.fromkeys(outcome.result.found_by for outcome in outcomes)
    lines = [
        (
            "Total",
            money(total),
            f"from {winners}, found by {', '.join(stages)}",
        ),
        ("Revenue", money(sum(o.revenue for o in outcomes)), paid),
        ("Bound", money(bound), f"{proof} ({outcomes[0].result.solver}, {seconds:.2f} s)"),
        ("Sold", f"{sold:,}", f"of {_count(offered, 'unit')}"),
    ]
    width = max(len(figure) for _, figure, _ in lines)
    for name, figure, remark in lines:
        say(f"{name:<8} {figure:>{width}}  {remark}")
    if not proved and outcomes[0].result.solver != "exact":
        say("\nFor a proof, add --solver exact. On large files, set a --time-limit too.")


def _show_winners(book: BidBook, outcome: Outcome, money: Money) -> None:
    week = book.weeks[0]
    auction, winners = week.auction, outcome.result.winners.tolist()
    if not winners:
        why = "no bid both fits the supply and offers more than nothing or its reserve"
        say(f"\nNo winners: {why if auction.n_bids else 'there are no bids'}.\n")
        return
    show_bids(book, week, winners, {"Pays": [money(charge) for charge in outcome.charges]})


def show_bids(book: BidBook, week: Week, bids: list[int], more: dict[str, list[str]]) -> None:
    """Print a table of some bids of a week, with more columns at its end."""
    auction = week.auction
    prices = auction.prices[bids].tolist()
    columns = {"Bid": [week.bids[bid] for bid in bids]}
    if list(auction.bidders) != list(week.bids):
        columns["Bidder"] = [str(auction.bidders[bid]) for bid in bids]
    columns["Bundle"] = [_bundle(book, week, bid) for bid in bids]
    columns["Price"] = list(map(_money(prices), prices))
    _print(columns | more, figures=("Price", "Pays"))


def _show_weeks(pairs: Sequence[tuple[Week, Outcome]], money: Money) -> None:
    columns = {
        "Week": [str(week.label) for week, _ in pairs],
        "Bids": [f"{week.auction.n_bids:,}" for week, _ in pairs],
        "Won": [f"{len(outcome.charges):,}" for _, outcome in pairs],
        "Total": [money(outcome.result.total) for _, outcome in pairs],
        "Revenue": [money(outcome.revenue) for _, outcome in pairs],
        "Bound": [money(outcome.result.bound) for _, outcome in pairs],
        "Proved": ["yes" if outcome.result.optimal else "no" for _, outcome in pairs],
    }
    _print(columns, figures=("Bids", "Won", "Total", "Revenue", "Bound"))


def _print(columns: dict[str, list[str]], figures: Sequence[str]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name in columns:
        is_figure = name in figures
        table.add_column(
            name, justify="right" if is_figure else "left", no_wrap=is_figure, overflow="fold"
        )
    for row in zip(*columns.values(), strict=True):
        table.add_row(*("".join(c if c.isprintable() else " " for c in cell) for cell in row))
    say()
    out.print(table)
    say()


def _bundle(book: BidBook, week: Week, bid: int, most: int = 8) -> str:
    auction = week.auction
    items = range(auction.starts[bid], auction.starts[bid + 1])
    names = [
        ("" if auction.supply[good] == 1 else f"{units} × ") + book.goods[good]
        for good, units in zip(
            auction.goods[items[:most]], auction.units[items[:most]], strict=True
        )
    ]
    return ", ".join(names) + (f" and {len(items) - most} more" if len(items) > most else "")


def _units_sold(week: Week, outcome: Outcome) -> int:
    starts, units = week.auction.starts, week.auction.units
    return sum(int(units[starts[bid] : starts[bid + 1]].sum()) for bid in outcome.result.winners)


def _money(prices: Iterable[float]) -> Money:
    """Format with as many decimals as the prices were given in, and at least two."""
    given = list(prices)
    exact = (d for d in range(2, 7) if all(round(price, d) == price for price in given))
    decimals = next(exact, 2 if max(given, default=1) >= 10 else 6)
    return lambda amount: f"{amount:,.{decimals}f}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
