"""Tell the columns of numbers that hold units of goods from ids, outcomes and other facts.

A heading proposes, and the cells must bear it out: units are whole numbers, most of them fit the
supply, and between them they give every bid something to ask for. `check_fit` applies the same
test to the finished book, and stops a reading that fails it.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import compress

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.files.book import BidBook
from wsp_core.files.cells.source import quote, quote_all, same
from wsp_core.files.infer import headings as words
from wsp_core.files.infer.headings import key, measure, words_of
from wsp_core.files.infer.money import price_rank
from wsp_core.files.infer.naming import is_unknown
from wsp_core.files.infer.survey import Survey
from wsp_core.files.notes import Column, Cure, ReadError, as_role
from wsp_core.files.parse.table import SheetBids
from wsp_core.files.request import Request

_FAR = 10  # numbers this many times the supply are not units that a bidder hoped to win
_FEW = 20  # a smaller supply counts slots, and not clicks or impressions
_MOST_EMPTY = 1 / 4  # the share of the bids that may ask for nothing
_PREFERRED = ("unit", "impression", "view", "click", "action")  # as the quantity of a flat price
_MOST_NAMED = 12  # columns in one cure


def is_surely_quantity(heading: str) -> bool:
    found = {*words_of(heading)}
    return bool(found & words.QUANTITY_WORDS) and not found & words.OUTCOMES


def find_quantity(
    survey: Survey, numeric: Sequence[int], naming: bool, rated: Collection[str]
) -> int | None:
    """The column of quantities. `rated` holds what the prices are per, such as clicks."""
    names = survey.names
    listed = [  # even if their cells are text
        at
        for at in survey.spare
        if (naming and key(names[at]) in words.QUANTITY_WORDS)
        or (not numeric and key(names[at]).removesuffix("s") in rated)
    ]
    found = [at for at in dict.fromkeys([*numeric, *listed]) if measure(names[at])]
    shared = Counter(measure(names[at]) for at in found)  # as by `top units` and `side units`
    found = [at for at in found if naming or shared[measure(names[at])] == 1]
    found = [at for at in found if at in listed or _may_be_asked(survey, at, naming, rated)]
    for nouns in (rated, *([noun] for noun in _PREFERRED)):
        tier = [at for at in found if measure(names[at]) in nouns]
        tier = [at for at in tier if key(names[at]) in words.QUANTITY_WORDS] or tier
        if len(tier) > 1:
            raise survey.stop_at_rivals("quantity", *tier)
        if tier:
            return tier[0]
    return None


def _may_be_asked(survey: Survey, at: int, naming: bool, rated: Collection[str]) -> bool:
    """Whether a column counts what the bids ask for, and not what came of them."""
    name, values = survey.names[at], survey.values(at)
    noun, empty, few = measure(name), np.mean(values == 0), survey.largest_supply < _FEW
    if is_surely_quantity(name):
        return True
    if empty and values.max() <= 1:  # yes or no
        return False
    if noun in rated:
        return True
    if words.OUTCOMES & {*words_of(name)}:
        return False
    if noun == "unit":
        is_log = naming or survey.has_auction_ids
        return not (is_log and (empty > _MOST_EMPTY or (few and survey.overflows(at, _FAR))))
    if noun == "impression":
        reported = empty or any(measure(other) in ("click", "action") for other in survey.names)
        return not (few and reported and survey.overflows(at))
    if few or (noun != "view" and {*rated} - {"unit"}):
        return False
    return bool(empty <= (0 if noun == "action" else _MOST_EMPTY))


def find_goods(survey: Survey, numeric: Sequence[int], naming: bool, rated: bool) -> list[int]:
    """Those of some columns of numbers that could each hold the units of a good."""
    names, is_log = survey.names, naming or survey.has_auction_ids
    nouns = Counter(measure(names[at]) for at in numeric)
    plain = ("", "unit") if is_log else ("", "unit", "day")
    found = [at for at in numeric if is_unknown(survey, at)]
    found = [at for at in found if (noun := measure(names[at])) in plain or nouns[noun] > 1]
    # Logs are known by what else they hold: the price paid, times, sizes and outcomes.
    signs = sum(price_rank(names[at]) is not None for at in survey.having("ignore"))
    signs += sum(words.is_fact(names[at]) for at in numeric)
    if naming and (survey.has_auction_ids or signs > 1):
        return []
    if is_log or rated or signs:
        possible = [at for at in found if _could_be_units(survey, at)]
        if naming and (signs or possible != found) and not look_like_goods(survey, possible):
            return []
        found = possible
    near = [at for at in found if survey.values(at).min() <= _FAR * survey.largest_supply]
    near = [at for at in near if not _counts_rows(survey, at)]
    found = near if near and asking_rows(survey, near).all() else found
    if found and not naming:
        asking, chosen = asking_rows(survey, found), {*found}
        most = max(survey.values(at).max() for at in found)
        found = [
            at for at in numeric if at in chosen or _is_good_after_all(survey, at, asking, most)
        ]
    most_empty = _MOST_EMPTY if len(found) > 1 else 0
    if found and is_log and np.mean(~asking_rows(survey, found)) > most_empty:
        return []
    only_ones = naming and len(found) == 1 and (survey.values(found[0]) == 1).all()
    return [] if only_ones else found


def asking_rows(survey: Survey, columns: Sequence[int]) -> np.ndarray:
    """For each row, whether it has units in any of these columns."""
    cells = survey.sheet.block(survey.body, columns)
    return np.count_nonzero(survey.numbers.value[cells] > 0, axis=1) > 0


def _could_be_units(survey: Survey, at: int) -> bool:
    cells = survey.cells(at)
    values = survey.numbers.value[cells]
    whole = (values >= 0) & (values == np.floor(values)) & (survey.numbers.currency[cells] == 0)
    too_many = survey.overflows(at, _FAR if survey.has_gaps(at) else 1)
    return bool(2 * whole.sum() > len(cells)) and not too_many


def _counts_rows(survey: Survey, at: int) -> bool:
    """Whether a column runs 1, 2, 3, 4, 5 and so on: shorter runs may be chance."""
    return len(survey.body) > 4 and bool((np.diff(survey.values(at)) == 1).all())


def _is_good_after_all(survey: Survey, at: int, asking: np.ndarray, most: float) -> bool:
    """A good may be called Email or Campaign B, and is known by its numbers.

    They are all that some bid asks for, or like those of the other goods, which go up to `most`.
    """
    name = survey.names[at]
    if words.heads_ids(name) or words.is_weighty(name) or key(name) in words.ROLE_NAMES:
        return False
    if not _could_be_units(survey, at) or survey.overflows(at):
        return False
    values = survey.values(at)
    could_be = key(name) in words.ALSO_GOODS or len("".join(words_of(name)[-1:])) == 1
    alike = values.max() <= most or survey.has_gaps(at)
    return bool(values[~asking].any() or (could_be and alike))


def look_like_goods(survey: Survey, columns: Sequence[int]) -> bool:
    """Columns of goods have gaps, as few bids ask for everything."""
    unknown = [at for at in columns if not measure(survey.names[at])]
    return len(unknown) > 1 and any(map(survey.has_gaps, unknown))


def check_fit(book: BidBook, tables: Sequence[SheetBids], request: Request) -> None:
    """Stop if a guess leaves most bids asking for nothing, or for more than there is."""
    columns = list({c.heading: c for table in tables for c in table.schema.columns}.values())
    asking = [c for c in columns if c.role in ("good", "quantity")]
    asking = asking or [c for c in columns if c.role == "bundle"]
    guessed = [column for column in asking if column.origin == "guess"]
    is_wide = any(column.role == "good" for column in asking)
    names = {same(column.heading) for column in guessed}
    suspect = np.array([same(good) in names or not is_wide for good in book.goods])
    asks, oversized, unfit = _oversized(book, suspect)
    culprits = list(compress(book.goods, 2 * oversized > asks))
    bids = sum(len(table.ids) for table in tables)
    # A bid for none of the goods that are sure is no fault of a guess.
    dropped = sum(table.dropped for table in tables) if len(guessed) == len(asking) else 0
    # Numbers other than the one unit on sale may be the names of goods, so half is too many.
    is_single = is_wide and len(book.goods) == 1 and request.supply.every == 1
    numbered = is_single and unfit + dropped > 0
    if unfit == bids > 1 and request.supply.every:  # then a heading such as Qty may mislead too
        guessed = guessed or [c for c in asking if (c.role, c.origin) == ("quantity", "heading")]
    cures = _cures(guessed, culprits, tables[0], numbered) if guessed else []
    if cures and unfit + dropped + numbered > bids - unfit:
        fates = {"exceed the supply": unfit, "ask for nothing": dropped}
        found = " and ".join(f"{n:,} would {fate}" for fate, n in fates.items() if n)
        raise ReadError(
            f"{book.name}: the columns seem to be misread. Of {bids + dropped:,} bids, {found}.",
            *cures,
            columns=columns,
        )
    if cures and numbered:
        request.source.warn(
            f"{book.name}: the numbers under {quote(book.goods[0])} are read as units, though its "
            "supply is 1.",
            as_role("they name goods", "item", guessed[0].heading),
        )
    elif culprits and oversized.max() > 1:
        request.source.warn(
            f"{book.name}: most bids for {quote_all(culprits)} ask for more than the supply.",
            *[cure for cure in cures if "ignore" in cure.options.get("roles", {}).values()],
            Cure("the supply is larger", {"supply": None}),
        )


def _oversized(book: BidBook, suspect: np.ndarray) -> tuple[Ints, Ints, int]:
    """Count each good's bids, those that it cannot fill, and the bids that a suspect one cannot."""
    asks, oversized = np.zeros((2, len(book.goods)), dtype=np.int64)
    unfit = 0
    for auction in (week.auction for week in book.weeks):
        offered = auction.supply[auction.goods]
        over = (auction.units > offered) & (offered > 0)
        np.add.at(asks, auction.goods[offered > 0], 1)
        np.add.at(oversized, auction.goods[over], 1)
        lost = np.flatnonzero(over & suspect[auction.goods])
        unfit += len(np.unique(np.searchsorted(auction.starts, lost, side="right")))
    return asks, oversized, unfit


def _cures(
    guessed: Sequence[Column], culprits: Sequence[str], table: SheetBids, numbered: bool
) -> list[Cure]:
    """The ways to undo a guess, the likeliest first, and last the way to insist on it."""
    headings = [column.heading for column in guessed]
    blamed = [heading for heading in headings if heading in culprits] or headings
    role, larger = guessed[0].role, Cure("the supply is larger", {"supply": None})
    if len(headings) > _MOST_NAMED:
        return [larger, as_role("a column is not a good", "ignore", "")]
    if role == "bundle":
        return [as_role("each cell names one good", "item", headings[0]), larger]
    are = "is" if len(blamed) == 1 else "are"
    cures = [as_role(f"{quote_all(blamed)} {are} not what the bids ask for", "ignore", *blamed)]
    if numbered and not measure(blamed[0]) and table.demand.units.max(initial=0) > 1:
        recur = len(np.unique(table.demand.units)) < len(table.demand.units)
        small = table.demand.units.max(initial=0) <= len(table.ids) + table.dropped
        named = as_role(f"the numbers under {quote(blamed[0])} name goods", "item", blamed[0])
        cures.insert(0 if recur or small else 1, named)
    cures.insert(0 if table.schema.pricing.is_rate else len(cures), larger)
    return [*cures, as_role("the reading is right", role, *headings)]
