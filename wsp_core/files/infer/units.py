"""Tell the columns of numbers that hold units of goods from ids, outcomes and other facts.

A heading proposes, and the cells must bear it out: units are whole numbers, most of them fit the
supply, and between them they give every bid something to ask for.
"""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from wsp_core.files.infer import headings as words
from wsp_core.files.infer.headings import key, measure, stem, words_of
from wsp_core.files.infer.money import price_rank
from wsp_core.files.infer.naming import is_unknown
from wsp_core.files.infer.survey import Survey

_FAR = 10  # numbers this many times the supply are not units that a bidder hoped to win
_FEW = 20  # a smaller supply counts slots, and not clicks or impressions
_MOST_EMPTY = 1 / 4  # the share of the bids that may ask for nothing
_PREFERRED = ("unit", "impression", "view", "click", "action")  # as the quantity of a flat price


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
    found = [at for at in found if at in listed or _may_be_asked(survey, at, naming, rated)]
    for nouns in (rated, *([noun] for noun in _PREFERRED)):
        if len(tier := [at for at in found if measure(names[at]) in nouns]) == 1:
            return tier[0]
        if tier:
            plain = [at for at in tier if key(names[at]) in words.QUANTITY_WORDS]
            if len(plain) != 1 and (naming or plain):
                raise survey.stop_at_rivals("quantity", *tier)
            return plain[0] if naming else None  # as beside `top units` and `side units`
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
        return not (naming and (empty > _MOST_EMPTY or (few and survey.overflows(at, _FAR))))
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
        found = [at for at in found if _could_be_units(survey, at)]
    near = [at for at in found if survey.values(at).min() <= _FAR * survey.largest_supply]
    near = [at for at in near if not _counts_rows(survey, at)]
    found = near if near and _asking(survey, near).all() else found
    if found and not naming:
        asking, chosen = _asking(survey, found), {*found}
        found = [at for at in numeric if at in chosen or _is_good_after_all(survey, at, asking)]
    most_empty = _MOST_EMPTY if len(found) > 1 else 0
    if found and is_log and np.mean(~_asking(survey, found)) > most_empty:
        return []
    only_ones = naming and len(found) == 1 and (survey.values(found[0]) == 1).all()
    return [] if only_ones else found


def _asking(survey: Survey, columns: Sequence[int]) -> np.ndarray:
    """For each row, whether it has units in any of these columns."""
    return (survey.numbers.value > 0)[survey.sheet.block(survey.body, columns)].any(axis=1)


def _could_be_units(survey: Survey, at: int) -> bool:
    cells = survey.cells(at)
    values = survey.numbers.value[cells]
    whole = (values >= 0) & (values == np.floor(values)) & (survey.numbers.currency[cells] == 0)
    too_many = survey.overflows(at, _FAR if survey.has_gaps(at) else 1)
    return bool(2 * whole.sum() > len(cells)) and not too_many


def _counts_rows(survey: Survey, at: int) -> bool:
    """Whether a column runs 1, 2, 3, 4, 5 and so on: shorter runs may be chance."""
    return len(survey.body) > 4 and bool((np.diff(survey.values(at)) == 1).all())


def _is_good_after_all(survey: Survey, at: int, asking: np.ndarray) -> bool:
    """A good may be called Email or Student. It then has gaps, or is all that some bid asks for."""
    name = survey.names[at]
    if words.heads_ids(name) or words.is_weighty(name) or key(name) in words.ROLE_NAMES:
        return False
    if not _could_be_units(survey, at) or survey.overflows(at):
        return False
    unlikely = measure(name) or words.is_outcome(name) or stem(name) in words.PEOPLE | words.GROUPS
    return bool(survey.values(at)[~asking].any() or (survey.has_gaps(at) and not unlikely))


def look_like_goods(survey: Survey, columns: Sequence[int]) -> bool:
    """Columns of goods have gaps, as few bids ask for everything."""
    unknown = [at for at in columns if not measure(survey.names[at])]
    return len(unknown) > 1 and any(map(survey.has_gaps, unknown))
