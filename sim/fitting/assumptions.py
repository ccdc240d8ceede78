"""What a book does not say: how its bids combine, and how they stand to values."""

from dataclasses import replace
from typing import NamedTuple

from sim.fitting.evidence import as_line_items, as_xor, has_alternatives, has_groups
from sim.fitting.impressions import Grain, grain_of
from wsp_core import BidBook


class Language(NamedTuple):
    """A book under its bidding language."""

    cleared: BidBook  # as it is cleared
    modelled: BidBook  # with the bidders that the scenario's advertisers stand for
    sentence: str


def language(book: BidBook) -> Language:
    one = "A bidder wins at most one of its bids a week (xor)"
    several = "A bidder may win several of its bids, unless you set the bidding to xor."
    if book.bidding == "xor" or has_groups(book):
        return Language(book := replace(book, bidding="xor"), book, f"{one}.")
    if book.reading.options.get("bidding") is None and has_alternatives(book):
        why = "as most ask in all for more than is on sale"
        cure = "If it may win several, set the bidding to or."
        return Language(book := as_xor(book), book, f"{one}, {why}. {cure}")
    if grain_of(book).impressions:  # whose menus, under OR, would buy one campaign many times
        apart = "So each line item is an advertiser of its own, who may take part of it."
        return Language(book, as_line_items(book), f"{several} {apart}")
    return Language(book, book, several)


def sentences(payment: str, shading: float | None, bidding: Language, grain: Grain) -> list[str]:
    """All that was assumed. A `shading` of None means that advertisers respond."""
    found = [f"The book was bid under {payment} payments.", _meaning(shading), bidding.sentence]
    if grain.impressions:
        found.append(f"Quantities are impressions, and are sold in units of {grain.impressions:,}.")
    return found


def _meaning(shading: float | None) -> str:
    if shading is None:
        return "Bidders bid what served them best, and will do so under any rule."
    if not shading:
        return "Shading is 0: every bid is the bidder's full value, under any rule."
    return (
        f"Shading is {shading:g}: bidders hold back {100 * shading:g}% of their value, so a bid of "
        f"{100 * (1 - shading):g} stands for a value of 100. They keep to that under any rule, "
        "unless you change their `strategy`."
    )


def cautions(shading: float | None, respond: bool, payment: str) -> list[str]:
    """Where what the user said of the bidders is doubtful."""
    if respond:
        return [
            "A bidder who seldom loses bids only what it takes to win, so the highest values are "
            "extrapolated from the rest. Doubt a reserve far above the book's prices."
        ] * (payment != "vcg")
    if shading is None and payment == "first_price":
        return [
            "No shading was given, but bidders who pay their bids seldom bid their values. So "
            "values are too low, and a higher reserve looks worse than it is. Let them respond, "
            "or try a shading of 0.15."
        ]
    if shading and shading > 0.5:
        return [
            f"A shading of {shading:g} means bids of only {1 - shading:.0%} of values. For bids of "
            f"{shading:.0%} of values, give {1 - shading:g}."
        ]
    if shading and payment == "vcg":
        return ["Under vcg a bidder gains nothing by shading, so it is usually 0."]
    return []
