"""`wsp clear --explain`: find the bids that were asked about, and say why they won or lost."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from wsp_cli.console import say
from wsp_cli.outcomes import bid_record, show_bids
from wsp_core import Explanation, InputError, Outcome, explain
from wsp_core.errors import suggest
from wsp_core.files import BidBook, Week

Rules = dict[str, Any]  # the keywords of `wsp_core.clear`


class AskedBids(NamedTuple):
    """Some bids of one week."""

    week: int  # its place in the book
    bids: list[int]


def find(book: BidBook, name: str | None, label: str | None, rules: Rules) -> AskedBids | None:
    """The bids with this id, or else those of this bidder, in the week with this label."""
    if name is None:
        if label is not None:
            raise InputError("--week picks the bid for --explain. Add --explain BID, or drop it.")
        return None
    if rules["identical_bundles"].lower() == "highest_only":
        raise InputError(
            "--explain needs every bid to take part. Use --identical-bundles keep_all."
        )
    labels = [str(week.label) for week in book.weeks]
    if label is not None and label not in labels:
        raise InputError(f"{book.name} has no week '{label}'. {suggest(label, labels)}")
    weeks = {at: week for at, week in enumerate(book.weeks) if label in (None, labels[at])}
    ids = {at: list(week.bids) for at, week in weeks.items()}
    bidders = {at: list(map(str, week.auction.bidders)) for at, week in weeks.items()}
    for names in (ids, bidders):
        found = [at for at in weeks if name in names[at]]
        if len(found) > 1:
            raise InputError(
                f"{book.name}: '{name}' is in {len(found):,} weeks, from {labels[found[0]]} to "
                f"{labels[found[-1]]}. Pick one, as in --week '{labels[found[0]]}'."
            )
        if found:
            return AskedBids(found[0], [n for n, own in enumerate(names[found[0]]) if own == name])
    known = dict.fromkeys(
        own for names in (ids, bidders) for week in names.values() for own in week
    )
    where = "" if label is None else f" in week {label}"
    raise InputError(f"{book.name} has no bid or bidder '{name}'{where}. {suggest(name, known)}")


def answer(
    book: BidBook, question: AskedBids, outcomes: Sequence[Outcome], rules: Rules
) -> list[Explanation]:
    """Explain each bid against the winners that were shown."""
    auction, winners = book.weeks[question.week].auction, outcomes[question.week].result.winners
    shared = {name: rules[name] for name in ("payment", "node_limit") if name in rules}
    return [explain(auction, bid, winners=winners, **shared) for bid in question.bids]


def as_record(book: BidBook, question: AskedBids, answers: Sequence[Explanation]) -> dict[str, Any]:
    """What the week's JSON gains."""
    return {"explanations": [_record(book.weeks[question.week], e) for e in answers]}


def _record(week: Week, e: Explanation) -> dict[str, Any]:
    figures = {name: getattr(e, name) for name in ("least_price", "margin", "low", "high")}
    return {
        **bid_record(week, e.bid),
        "won": e.won,
        **{name: x if math.isfinite(x) else None for name, x in figures.items()},
        "proved": bool(e.proved),
        "reserve": e.reserve,
        "displaced": [bid_record(week, bid) for bid in e.displaced],
        "replacements": [bid_record(week, bid) for bid in e.replacements],
    }


def show(book: BidBook, week: Week, explanations: Sequence[Explanation]) -> None:
    """Print a sentence for each bid, and the bids whose fate hangs on it."""
    for e in explanations:
        name, bidder = week.bids[e.bid], str(week.auction.bidders[e.bid])
        owner = "" if bidder == name else f" of {bidder}"
        when = f" in week {week.label}" if len(book.weeks) > 1 else ""
        say(f"\nBid '{name}'{owner}{when}: {e}")
        changes = dict.fromkeys(e.displaced, "would lose") | dict.fromkeys(
            e.replacements, "would win"
        )
        if changes:
            heading = "If it lost" if e.won else "If it won"
            show_bids(book, week, list(changes), {heading: [*changes.values()]})
    if book.reading.price_unit != "per bid":
        say(f"These prices are for a whole bid, and not {book.reading.price_unit}.")
    if not all(e.proved for e in explanations):
        say("For a proof, raise --node-limit, or give --node-limit none.")
