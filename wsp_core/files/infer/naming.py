"""Find the columns whose cells are names: of bids, bidders and weeks, and of sites and goods."""

import re
from collections.abc import Iterator

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.files.cells.source import same
from wsp_core.files.cells.weeks import looks_like_week
from wsp_core.files.infer import headings as words
from wsp_core.files.infer.headings import heads_ids, is_plural, key, measure, stem, words_of
from wsp_core.files.infer.money import price_rank
from wsp_core.files.infer.survey import Claim, Survey
from wsp_core.files.notes import Note
from wsp_core.files.parse.rows import YEAR, numbered, price_range
from wsp_core.files.schema import NAMING

_NO_IDS = words.NOTES | words.GOOD_NAMES
_TICKS = words.word_set("x ✓ ✔ y n yes no true false")
_MOST_UNKNOWN = 3  # with more unknown columns than this, a table is more likely to be wide
_THOUSANDS = re.compile(r"\d+(?:[., ]\d{3})*(?:[.,]\d+[eE]\+\d+|[.,]0+)?")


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
        if not survey.having("week"):
            yield Claim("week", spare, note)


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


def have_one_price(survey: Survey, bid: Ints) -> bool:
    low, high = price_range(bid, survey.values(survey.price))
    return not (low < high).any()


def are_distinct(survey: Survey, bid: Ints, columns: list[int]) -> bool:
    """Whether no two rows of a bid have the same cells in these columns."""
    return bool(numbered(bid, *_codes(survey, *columns)).max() + 1 == len(bid))


def _tying_column(survey: Survey) -> Iterator[Claim]:
    """Find the column that ties rows into bundles, where the one headed like ids ties none."""
    names, current = survey.names, survey.at("bid")
    if survey.is_given("bid") or (current is not None and tied_by(survey, current) is not None):
        return
    naming = survey.having(*NAMING)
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
        if exclusive and have_one_price(survey, bid) and are_distinct(survey, bid, naming):
            text = f"rows with one {survey.quoted(at)} are taken for one bid."
            yield Claim("bid", [at], survey.doubt(text, survey.cure("they are not", "ignore", at)))
            return


def is_unknown(survey: Survey, at: int) -> bool:
    """Whether a column's heading gives no reason why it should not be a good's."""
    name = survey.names[at]
    return not (
        key(name) in words.ROLE_NAMES | words.NOTES
        or stem(name) in words.PEOPLE | words.GROUPS | words.ORDERS
        or price_rank(name) is not None
        or any(
            says(name) for says in (heads_ids, words.is_fact, words.is_weighty, words.terms_kind)
        )
    )


def naming_claims(survey: Survey) -> list[Claim]:
    """The columns that would name each row's site and goods, should the table be narrow."""
    sites = [at for at in survey.spare if stem(survey.names[at]) in words.SITES]
    sites = [at for at in sites if _holds_names(survey, at) and not survey.having("site")]
    claims = [] if survey.having("item", "bundle") else _goods(survey, sites)
    if sites:
        site = max(sites, key=lambda at: (survey.variety(at), at not in survey.numeric))
        return [*claims, Claim("site", [site])]
    roles = {claim.role for claim in claims}
    if "site" not in roles and ("item" in roles or survey.having("item")):
        return claims + ([] if survey.having("site") else _loose_site(survey))
    return claims


def _goods(survey: Survey, sites: list[int]) -> list[Claim]:
    names, spare = survey.names, survey.spare
    texts = [at for at in spare if at not in survey.numeric]
    several = [at for at in texts if words.heads_one_good(names[at]) and "/" not in names[at]]
    several = [at for at in several if not {*map(same, survey.texts(at))} <= _TICKS]
    if len(several) > 1:  # Item 1, Item 2
        return [Claim("bundle", several)]
    items = [at for at in spare if stem(names[at]) in words.ITEMS and _holds_names(survey, at)]
    plurals = [at for at in spare if is_plural(names[at]) and _holds_lists(survey, at, items)]
    for at in [] if survey.is_given("bid") else survey.having("bid"):
        if key(names[at]) == "bundle" and _holds_lists(survey, at, items + sites + plurals):
            plurals.append(at)
    if plurals and (not items or survey.lists(plurals[0])):
        at = plurals[0]
        text = f"the numbers under {survey.quoted(at)} are read as names of goods."
        note = survey.doubt(text, survey.cure("they count units", "quantity", at))
        counts = survey.numbers.numeric[survey.cells(at)].all() and not survey.lists(at)
        return [Claim("bundle", [at], note if counts else None)]
    loose = [at for at in spare if stem(names[at]) in words.LOOSE_ITEMS]
    loose = [at for at in loose if at in texts or _numbers_goods(survey, at)]
    stocked = [at for at in texts if at not in sites and survey.is_stocked(at)]
    if found := items or loose or stocked:
        return _item_and_site(survey, found, bool(sites or survey.having("site")))
    return [] if sites else _varying_in_bids(survey)


def _varying_in_bids(survey: Survey) -> list[Claim]:
    """Where rows repeat an id and its price, the unknown column that differs names their goods.

    Their prices may differ too, if the column's numbers are too large to be units.
    """
    names = survey.names
    unknown = [at for at in survey.spare if is_unknown(survey, at) and not measure(names[at])]
    orders = [at for at in survey.spare if stem(names[at]) in words.ORDERS]
    for ids in survey.having("bid") + orders if 0 < len(unknown) <= _MOST_UNKNOWN else ():
        if (bid := tied_by(survey, ids)) is None:
            continue
        varying = [at for at in unknown if are_distinct(survey, bid, [at])]
        too_large = len(unknown) == 1 and survey.values(unknown[0]).max() > survey.largest_supply
        if len(varying) == 1 and (too_large or have_one_price(survey, bid)):
            (at,) = varying
            note = survey.doubt(
                f"column {survey.quoted(at)} is taken to name goods, as it differs between rows "
                f"with one {survey.quoted(ids)}.",
                survey.cure("it does not", "good" if at in survey.numeric else "ignore", at),
            )
            return [Claim("item", varying, note)]
    return []


def _numbers_goods(survey: Survey, at: int) -> bool:
    """Under `Zone` or `Block`, numbers are ids if so headed, or if there is one unit of each."""
    name = survey.names[at]
    if heads_ids(name) or stem(name) == "auction":
        return True
    rivals = [c for c in survey.spare if c != at and c in survey.numeric and is_unknown(survey, c)]
    lone = not rivals and survey.supply.every == 1 and not measure(name)
    return lone and survey.values(at).max() > 1


def _holds_names(survey: Survey, at: int) -> bool:
    """Under `Slot`, numbers are names, but for the ones and zeros of a wide table."""
    if at not in survey.numeric or heads_ids(survey.names[at]):
        return True
    goods = (c != at and c in survey.numeric and is_unknown(survey, c) for c in survey.spare)
    return not (np.isin(survey.values(at), (0, 1)).all() and any(goods))


def _holds_lists(survey: Survey, at: int, items: list[int]) -> bool:
    """Under `Items` or `Bundle` there may be lists of goods, but also counts or the bids' ids."""
    name, counts = stem(survey.names[at]), measure(survey.names[at])
    if name in ("units", "sizes") and at in survey.numeric:
        return False
    nouns = {measure(survey.names[c]) for c in survey.spare if c != at and c in survey.numeric}
    counted = "unit" in nouns if counts else bool(nouns - {""})
    if name in words.LISTS:
        return survey.lists(at) or not (items or counted)
    if at not in survey.numeric:
        return True
    if survey.lists(at) and not all(map(_THOUSANDS.fullmatch, survey.texts(at))):
        return True
    too_large = not counts and survey.values(at).max() > (survey.supply.every or np.inf)
    return name[:-1] in words.ITEMS and not items and (counted or too_large)


def _item_and_site(survey: Survey, found: list[int], has_site: bool) -> list[Claim]:
    """Of `Lot` and `Item name`, take the one that tells more apart. Join `Page` and `Slot`."""
    stocked = [at for at in found if survey.is_stocked(at)]
    item = max(found, key=lambda at: (at in stocked, survey.variety(at), at not in survey.numeric))
    rivals = [at for at in found if survey.variety(item, at) > survey.variety(item)]
    if rivals and item not in stocked:
        site, slot = sorted([item, rivals[0]])
        if has_site or len(rivals) > 1:
            raise survey.stop_at_rivals("item", site, slot)
        return [_site_claim(survey, site), Claim("item", [slot])]
    name = stem(survey.names[item])
    if item in stocked or (name in words.ITEMS and name not in words.OWN):
        return [Claim("item", [item])]
    text = f"Each {survey.quoted(item)} is read as a good with its own supply."
    cure = survey.cure("all bids are for one good", "ignore", item)
    return [Claim("item", [item], Note(text, [cure]))]


def _loose_site(survey: Survey) -> list[Claim]:
    """A `Region` may be the site. A `Country` that each bidder keeps to is the bidder's own."""
    bidder = survey.at("bidder")
    for at in survey.spare:
        name = stem(survey.names[at])
        if at not in survey.numeric and name in words.LOOSE_SITES:
            own = bidder is not None and survey.variety(bidder, at) == survey.variety(bidder)
            if not (own and name in ("country", "location", "geo")):
                return [_site_claim(survey, at)]
    return []


def _site_claim(survey: Survey, at: int) -> Claim:
    text = f"column {survey.quoted(at)} is taken for each good's site."
    return Claim("site", [at], survey.doubt(text, survey.cure("it is not", "ignore", at)))
