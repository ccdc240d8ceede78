"""Tell a table with a column for each good from one whose rows name their goods."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from wsp_core.files.cells.source import quote_all, same
from wsp_core.files.cells.weeks import looks_like_week
from wsp_core.files.infer import headings as words
from wsp_core.files.infer.headings import heads_goods, key, measure, stem
from wsp_core.files.infer.naming import is_unknown, naming_claims, period_claims
from wsp_core.files.infer.pricing import rated_nouns
from wsp_core.files.infer.survey import Claim, Survey
from wsp_core.files.infer.units import (
    asking_rows,
    find_goods,
    find_quantity,
    is_surely_quantity,
    look_like_goods,
)
from wsp_core.files.notes import Cure, Note, ReadError, as_role
from wsp_core.files.schema import NAMING


def layout_claims(survey: Survey, known: Collection[str]) -> Iterator[Claim]:
    """Claim the columns that say what a bid asks for. `known` holds earlier sheets' goods."""
    names, rated = survey.names, rated_nouns(survey)
    told = survey.is_given(*NAMING, "quantity")
    if not told and ((stocked := _stocked_columns(survey, known, rated)) or survey.having("good")):
        yield Claim("good", stocked)
        yield from _more_goods(survey, bool(rated))
        return
    if not told and not rated and (claim := _lone_good(survey)):
        yield claim
        return
    yield from period_claims(survey)
    claims = naming_claims(survey)
    named = [at for claim in claims for at in claim.columns]
    naming = bool(named or survey.having(*NAMING))
    numeric = [at for at in survey.spare if at in survey.numeric and at not in named]
    quantity = None if survey.having("quantity") else find_quantity(survey, numeric, naming, rated)
    numeric = [at for at in numeric if at != quantity]
    if not told:
        goods = find_goods(survey, numeric, naming, bool(rated))
        if quantity is not None and (naming or rated):
            goods = goods if look_like_goods(survey, goods) else []
        if goods and naming:
            _refuse_naming_beside_goods(survey, named, goods)
        is_sole = not (naming or numeric) and quantity in survey.numeric
        goods += [quantity] if quantity is not None and (goods or is_sole) else []
        goods = _beside_a_count(survey, goods)
        if goods or (not (naming or numeric) and _empty_goods(survey)):
            yield from _guessed_goods(survey, goods)
            return
    yield from claims
    if quantity is not None:
        text = f"{survey.quoted(quantity)} is read as the quantity that each bid asks for."
        note = Note(text, [survey.cure("it is not", "ignore", quantity)])
        yield Claim("quantity", [quantity], None if is_surely_quantity(names[quantity]) else note)
    ours = {"won", "payment"} <= {*map(key, names)}  # in a run's tables, the reserve is a bundle's
    for at in () if ours else numeric:
        if (kind := words.terms_kind(names[at])) and not survey.is_given(kind):
            yield Claim(kind, [at])


def _stocked_columns(survey: Survey, known: Collection[str], rated: Collection[str]) -> list[int]:
    """The columns of which the user, a supply row or an earlier sheet makes goods."""
    names, free = survey.names, [at for at in survey.free if survey.names[at]]
    stocked = [at for at in free if survey.has_supply_row(at)]
    in_row = survey.sheet.codes[survey.rows.supply].sum(axis=0)
    named = [at for at in free if in_row[at] and heads_goods(names[at])]
    if named and stocked != named and (not stocked[1:] or any(measure(names[a]) for a in stocked)):
        stocked = []  # the row is as in: supply, top, 2
    claimed = [at for at in free if same(names[at]) in known or survey.supply.names(names[at])]
    found = sorted({*stocked, *claimed})
    rivals = [
        at for at in survey.spare if at in survey.numeric and measure(names[at]) not in ("", "unit")
    ]
    # Of impressions and clicks, one is on sale and the price says which.
    return [] if rated and len(rivals) > 1 and len(found) == 1 else found


def _more_goods(survey: Survey, rated: bool) -> Iterator[Claim]:
    """Beside columns with a supply of their own, other numbers are never dropped unasked."""
    numeric = [at for at in survey.spare if at in survey.numeric]
    if survey.supply.every is None and not survey.is_given("good"):
        labels = words.PEOPLE | words.ORDERS
        numeric = [at for at in numeric if not words.heads_ids(survey.names[at])]
        numeric = [at for at in numeric if key(survey.names[at]) not in words.LABELS | words.NOTES]
        goods = [at for at in numeric if stem(survey.names[at]) not in labels]
    else:
        goods = find_goods(survey, numeric, False, rated)
    yield from _guessed_goods(survey, goods)


def _empty_goods(survey: Survey) -> list[int]:
    empty = [at for at in survey.free if survey.names[at] and at not in survey.filled]
    return [at for at in empty if is_unknown(survey, at)]


def _guessed_goods(survey: Survey, goods: Sequence[int]) -> Iterator[Claim]:
    names = survey.names
    yield Claim("good", [at for at in goods if words.heads_one_good(names[at])])
    yield Claim("good", _empty_goods(survey))
    if guessed := sorted(at for at in goods if not words.heads_one_good(names[at])):
        text = f"The numbers under {quote_all([names[at] for at in guessed])} are read as units."
        oddest = max(guessed, key=lambda at: (not survey.has_gaps(at), survey.values(at).max()))
        rest = [at for at in survey.having("good") + guessed if at != oddest]
        cure = survey.cure(f"{survey.quoted(oddest)} is not a good", "ignore", oddest)
        if rest and not asking_rows(survey, rest).all():  # some bid needs it
            cure = as_role("a column of these is not a good", "ignore", "")
        yield Claim("good", guessed, Note(text, [cure]))


def _beside_a_count(survey: Survey, goods: list[int]) -> list[int]:
    """`Units` is the only good, or none. One other column beside it is then no good."""
    keys = {at: key(survey.names[at]) for at in goods}
    counts = [at for at in goods if keys[at] in words.COUNT_NAMES]
    if len(goods) == 2 and "weight" not in keys.values():  # a knapsack has both
        sole = counts or [at for at in goods if keys[at] in words.AMOUNT_NAMES]
        if len(sole) == 1 and (survey.values(goods[0]) != survey.values(goods[1])).any():
            return sole
    if not counts or len(goods) == 1:
        return goods
    raise survey.stop(
        f"column {survey.quoted(counts[0])} stands beside other columns of numbers.",
        survey.cure("it holds each bid's units of the one good", "quantity", counts[0]),
        survey.cure("the other columns are the goods", "ignore", counts[0]),
    )


def _lone_good(survey: Survey) -> Claim | None:
    """Claim the one column of numbers as the only good, where a heading only seems to name goods.

    That is a `Slot` whose numbers all fit the supply, or a `Product` that is each bidder's own.
    """
    numeric = [at for at in survey.spare if at in survey.numeric]
    if len(numeric) != 1 or len(survey.rows.supply):
        return None
    (at,) = numeric
    rest = [other for other in survey.spare if other != at and heads_goods(survey.names[other])]
    text = f"the numbers under {survey.quoted(at)} are read as units of one good."
    is_own = len(rest) == 1 and _is_bidders_own(survey, rest[0]) and not survey.overflows(at)
    if (
        is_own
        and not survey.has_gaps(at)
        and (
            find_goods(survey, numeric, False, False)
            or find_quantity(survey, numeric, False, ()) is not None
        )
    ):
        return Claim("good", numeric, survey.doubt(text, _as_long(survey, rest[0], at)))
    fits = (survey.supply.every or 0) >= max(2, survey.values(at).max())
    if not rest and fits and key(survey.names[at]) == "slot":
        return Claim(
            "good", numeric, survey.doubt(text, survey.cure("they name goods", "item", at))
        )
    return None


def _is_bidders_own(survey: Survey, at: int) -> bool:
    """Whether a column such as `Product` tells of the bidders, as no two of them share one."""
    labels = survey.having("bid", "bidder")
    if not labels or stem(survey.names[at]) not in words.OWN:
        return False
    bundled = survey.having("bid") and survey.variety(labels[0], at) > survey.variety(labels[0])
    if bundled or survey.is_stocked(at) or survey.lists(at):
        return False
    return survey.variety(labels[-1], at) == survey.variety(at)


def _as_long(survey: Survey, item: int, quantity: int) -> Cure:
    return Cure(
        f"{survey.quoted(item)} names the goods and {survey.quoted(quantity)} holds their units",
        {"roles": {survey.headings[item]: "item", survey.headings[quantity]: "quantity"}},
    )


def _refuse_naming_beside_goods(survey: Survey, named: Sequence[int], goods: list[int]) -> None:
    for at in named:
        name, varies = survey.names[at], survey.variety(at) > 1
        loose = stem(name) not in words.ITEMS and look_like_goods(survey, goods)
        surely_wide = loose or (len(goods) > 1 and stem(name) in words.OWN)
        if at in survey.numeric or (varies and not surely_wide):
            raise _may_name_goods(survey, at, goods)


def _may_name_goods(survey: Survey, at: int, goods: list[int]) -> ReadError:
    cures = [survey.cure("the columns of numbers are the goods", "ignore", at)]
    if not survey.having("good"):  # else they have a supply, or the user says so
        cures.insert(0, survey.cure(f"{survey.quoted(at)} alone says what is bid for", "item", at))
        if len(goods) == 1:
            cures.insert(0, _as_long(survey, at, goods[0]))
    text = "seems to name each bid's good, but other columns hold numbers."
    return survey.stop(f"column {survey.quoted(at)} {text}", *cures)


def leftover_claims(survey: Survey) -> Iterator[Claim]:
    """Leave out the columns that have no role, unless one may change what the bids mean."""
    rest, goods = survey.spare, survey.having("good")
    has_weeks, is_log = survey.having("week"), not survey.having("good", *NAMING)
    cures = []
    for at in rest:
        name, varies = survey.names[at], len({*map(same, survey.texts(at))}) > 1
        if key(name) in ("currency", "ccy") and varies:
            raise survey.stop(
                f"column {survey.quoted(at)} holds more than one currency. Convert the prices.",
                survey.cure("they already are in one", "ignore", at),
            )
        if goods and key(name) in words.GOOD_NAMES and (varies or len(goods) == 1):
            raise _may_name_goods(survey, at, goods)
        dated = varies and at not in survey.numeric and all(map(looks_like_week, survey.texts(at)))
        weekly = bool(words.HINTS["week"] & {*words.words_of(name)})
        as_week = [survey.cure(f"{survey.quoted(at)} holds the weeks", "week", at)]
        as_week = as_week if (dated or weekly) and not has_weeks else []
        if goods and at in survey.numeric and words.is_weighty(name):
            raise survey.stop(
                f"column {survey.quoted(at)} holds numbers, but is not headed like a good.",
                *as_week,
                survey.cure("it is to be left out", "ignore", at),
                survey.cure("it is a good", "good", at),
            )
        if is_log and _may_group_bids(survey, at):
            role = "week" if dated else "bundle" if survey.lists(at) else "item"
            whose = [] if survey.having("bidder") else ["bidder"]
            roles = [*whose, role] if role == "item" and at == rest[0] else [role, *whose]
            raise survey.stop(
                f"no column is headed like goods, and {survey.quoted(at)} may tell the bids apart.",
                *(survey.cure(f"{survey.quoted(at)} holds each {r}", r, at) for r in roles),
                survey.cure("all bids are for one good", "ignore", at),
            )
        cures += as_week
    if rest:
        text = "columns {} are left out." if rest[1:] else "column {} is left out."
        text = text.format(quote_all([survey.headings[at] for at in rest]))
        yield Claim("ignore", rest, survey.doubt(text, *cures[:1], *_uses(survey, rest)))


def _uses(survey: Survey, rest: Sequence[int]) -> list[Cure]:
    """The likeliest use of a column that is left out."""
    names, is_wide = survey.names, bool(survey.having("good"))
    whole = [at for at in rest if at in survey.numeric and not np.any(survey.values(at) % 1)]
    whole = [at for at in whole if survey.values(at).min() >= 0 and not words.heads_ids(names[at])]
    whole.sort(key=lambda at: (not measure(names[at]), not is_unknown(survey, at)))
    if whole and not survey.having("quantity") and not survey.overflows(whole[0]):
        role = "good" if is_wide else "quantity"
        return [survey.cure(f"{survey.quoted(whole[0])} holds units asked for", role, whole[0])]
    texts = [at for at in rest if at not in survey.numeric and is_unknown(survey, at)]
    if texts and not survey.having("good", "bundle"):
        role = "site" if survey.having("item") else "item"
        if not survey.having(role) and len(survey.cells(texts[0])) == len(survey.body):
            return [
                survey.cure(f"{survey.quoted(texts[0])} names each bid's {role}", role, texts[0])
            ]
    return []


def _may_group_bids(survey: Survey, at: int) -> bool:
    """In a log of one good, an unknown column whose cells recur may name goods after all."""
    name = survey.names[at]
    is_figure = (
        at in survey.numeric and not words.heads_ids(name) and stem(name) not in words.GROUPS
    )
    known = key(name) in words.NOTES | words.LABELS or stem(name) in words.ORDERS
    if known or is_figure or words.is_fact(name) or survey.has_auction_ids:
        return False
    variety = survey.variety(at)
    distinct = variety == len(survey.body) == len(survey.cells(at)) and not survey.lists(at)
    return variety > 1 and not distinct
