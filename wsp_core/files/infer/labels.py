"""Find the columns that say whose a bid is, which bid it is, and for which week."""

from collections.abc import Iterator

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.files.cells.weeks import looks_like_week
from wsp_core.files.infer import headings as words
from wsp_core.files.infer.headings import heads_ids, key, stem, words_of
from wsp_core.files.infer.survey import Claim, Survey
from wsp_core.files.parse.rows import YEAR, numbered, price_range
from wsp_core.files.schema import NAMING

_NO_IDS = words.NOTES | words.GOOD_NAMES


def label_claims(survey: Survey) -> Iterator[Claim]:
    """Known headings come first, and then those such as `Auction week` that mention a role."""
    names = survey.names
    for role, tiers in words.LABEL_ROLES.items():
        for tier in tiers:
            found = [at for at in survey.free if key(names[at]) in tier]
            if found and not survey.having(role):
                if len(found) > 1 and role != "bid":
                    raise survey.stop_at_rivals(role, *found)
                yield Claim(role, found[:1])
    for at in survey.free if survey.having("week") and not survey.having("year") else ():
        if key(names[at]) == "year" and any(map(YEAR.fullmatch, survey.texts(at))):
            yield Claim("year", [at])
    for role, hints in words.HINTS.items():
        hinted = (at for at in survey.spare if hints & {*words_of(names[at])})
        found = [at for at in hinted if not survey.supply.names(names[at])]
        found = [at for at in found if _may_be(survey, role, at)]
        if found and not survey.having(role):
            text = f"column {survey.quoted(found[0])} is taken for the {role}."
            cure = survey.cure("it is not", "ignore", found[0])
            yield Claim(role, found[:1], survey.doubt(text, cure))


def _may_be(survey: Survey, role: str, at: int) -> bool:
    name = survey.names[at]
    if role == "bidder":  # and not Advertiser country
        return heads_ids(name) or words_of(name)[-1] in {*words.HINTS[role], "account", "name"}
    priced = survey.body[survey.numbers.numeric[survey.sheet.codes[survey.body, survey.price]]]
    cells = np.unique(survey.sheet.codes[priced, at])
    # A good called Deal of the week has gaps, zeros or a supply.
    weeks = all(looks_like_week(survey.sheet.values[code]) for code in cells.tolist())
    return weeks and not survey.has_supply_row(at) and not (survey.numbers.value[cells] == 0).any()


def period_claims(survey: Survey) -> Iterator[Claim]:
    """With nothing else beside the bidders and their bids, a `Day` or a `Session` is the week."""
    spare = [at for at in survey.spare if stem(survey.names[at]) not in words.PEOPLE]
    if len(spare) == 1 and stem(survey.names[spare[0]]) in words.PERIODS:
        text = f"each {survey.quoted(spare[0])} is cleared on its own."
        note = survey.doubt(text, survey.cure("all bids compete", "ignore", *spare))
        yield from [] if survey.having("week") else [Claim("week", spare, note)]


def late_label_claims(survey: Survey) -> Iterator[Claim]:
    """Once the goods are known, more of the other columns pass for bidders and ids."""
    is_wide = bool(survey.having("good"))
    people = [at for at in survey.spare if stem(survey.names[at]) in words.PEOPLE]
    people = [at for at in people if at in survey.numeric or not is_wide]
    if people and not survey.having("bidder"):
        yield Claim("bidder", people[:1])
    if survey.having(*NAMING):
        yield from _request_as_bid(survey)
        yield from _tying_column(survey)
    yield from _first_column(survey, is_wide)


def _first_column(survey: Survey, is_wide: bool) -> Iterator[Claim]:
    """With no column headed like ids, take the first one if it holds names or a bare count."""
    first = int(np.argmax(survey.sheet.codes[survey.header.row :].any(axis=0)))
    name = survey.names[first]
    if survey.having("bid") or first not in survey.free or survey.has_supply_row(first):
        return
    priced = survey.numbers.numeric[survey.sheet.codes[survey.rows.rest, survey.price]]
    cells = survey.sheet.codes[survey.rows.rest[priced], first]
    if not len(cells) or survey.numbers.blank[cells].any():
        return
    is_text, distinct = first not in survey.numeric, len(np.unique(cells)) == len(cells) > 1
    if not name and (is_text or distinct):
        yield Claim("bid", [first])
    elif distinct and (heads_ids(name) or (is_text and is_wide and key(name) not in _NO_IDS)):
        text = f"column {survey.quoted(first)} is taken for the bids' ids."
        yield Claim("bid", [first], survey.doubt(text))


def _request_as_bid(survey: Survey) -> Iterator[Claim]:
    """A `Request id` is an auction in an exchange's log, but a bid if each has one bidder."""
    week, bidder = survey.at("week"), survey.at("bidder")
    if week is None or bidder is None or survey.having("bid") or survey.is_given("week"):
        return
    if key(survey.names[week]) == "requestid" and survey.variety(week, bidder) == survey.variety(
        week
    ):
        text = f"rows with one {survey.quoted(week)} are taken for one bid."
        note = survey.doubt(text, survey.cure("each is an auction", "week", week))
        yield Claim("bid", [week], note)


def _codes(survey: Survey, *columns: int) -> list[np.ndarray]:
    return [0 * survey.body, *(survey.sheet.unmerged(at)[survey.body] for at in columns)]


def tied_by(survey: Survey, at: int) -> Ints | None:
    """Number the bids that the rows would form with this column for ids, if it joins any."""
    rows, cells = np.arange(len(survey.body)), _codes(survey, at)[1]
    owners = _codes(survey, *survey.having("week", "bidder"))
    bid = numbered(*owners, cells, np.where(cells == 0, rows, -1))
    return bid if bid.max(initial=-1) + 1 < len(rows) else None


def are_bundles(survey: Survey, bid: Ints, goods: list[int]) -> bool:
    """Whether the rows of each bid have one price, and name no good twice."""
    low, high = price_range(bid, survey.values(survey.price))
    distinct = numbered(bid, *_codes(survey, *goods)).max() + 1 == len(bid)
    return bool(distinct and not (low < high).any())


def _tying_column(survey: Survey) -> Iterator[Claim]:
    """Find the column that ties rows into bundles, where the one headed like ids ties none."""
    names, current = survey.names, survey.at("bid")
    if survey.is_given("bid") or (current is not None and tied_by(survey, current) is not None):
        return
    vague = current is None or key(names[current]) in ("id", "no", "nr", "number", "ref", "#")
    spare = [
        at for at in survey.spare if not (words.measure(names[at]) or words.is_tally(names[at]))
    ]
    for at in sorted(spare, key=lambda at: stem(names[at]) not in words.ORDERS):
        name, bid = stem(names[at]), tied_by(survey, at)
        outranks = bid is not None and (vague or name in ("bundle", "package"))
        if name in words.ORDERS | {""} and (current is None or outranks):
            yield Claim("bid", [at])
            return
        if bid is None or (words.is_fact(names[at]) and name != "campaign"):
            continue
        exclusive = numbered(*_codes(survey, *survey.having("week"), at)).max() == bid.max()
        if exclusive and are_bundles(survey, bid, survey.having(*NAMING)):
            text = f"rows with one {survey.quoted(at)} are taken for one bid."
            yield Claim("bid", [at], survey.doubt(text, survey.cure("they are not", "ignore", at)))
            return
