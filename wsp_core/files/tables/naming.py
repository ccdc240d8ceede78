"""Find the columns whose cells name sites, goods or lists of goods."""

import re

import numpy as np

from wsp_core.files.cells.source import quote, same
from wsp_core.files.tables import headings as words
from wsp_core.files.tables.headings import heads_ids, is_plural, key, measure, stem
from wsp_core.files.tables.prices import two_columns
from wsp_core.files.tables.survey import Survey, may_be_good

NAMING = ("site", "item", "bundle")
_NUMBERED = re.compile(r"(\D+)\d+")
_TICKS = words.word_set("x ✓ ✔ y n yes no true false")


def heads_goods(heading: str) -> bool:
    """Whether a heading is one that stands over the names of goods or sites."""
    return is_plural(heading) or stem(heading) in words.ITEMS | words.LOOSE_ITEMS | words.SITES


def naming_columns(survey: Survey) -> dict[str, int]:
    """Find the columns that name each row's site, and its good or its list of goods."""
    header, names = survey.header, survey.names
    roles: dict[str, int] = {}
    free = [at for at in survey.filled if names[at]]
    texts = [at for at in free if at not in survey.numeric]
    sites = [at for at in free if stem(names[at]) in words.SITES and _holds_names(survey, at)]
    if not {"item", "bundle"} & {*header.roles}:
        items = [at for at in free if stem(names[at]) in words.ITEMS and _holds_names(survey, at)]
        plurals = [at for at in free if is_plural(names[at]) and _holds_lists(survey, at, items)]
        if (at := header.roles.get("bid")) is not None and "bid" not in survey.sheet.source.columns:
            plurals += (
                [at]
                if key(names[at]) == "bundle" and _holds_lists(survey, at, items + sites + plurals)
                else []
            )
        loose = [at for at in free if stem(names[at]) in words.LOOSE_ITEMS]
        loose = [at for at in loose if at in texts or _numbers_goods(survey, at)]
        stocked = [at for at in texts if at not in sites and survey.is_stocked(at)]
        if several := _numbered(survey, texts):
            roles["bundle"], header.more_items = several[0], several[1:]
        elif plurals and (not items or survey.lists(plurals[0])):
            roles["bundle"] = at = plurals[0]
            if at in survey.numeric and not survey.lists(at):
                header.doubts.append(
                    f"the numbers under {quote(names[at])} are read as names of goods. If they "
                    f"count units, give --column quantity={quote(names[at])}."
                )
        elif found := items or loose or stocked:
            roles |= _item_and_site(survey, found, bool(sites) or "site" in header.roles)
    if sites:
        roles["site"] = max(sites, key=lambda at: (survey.variety(at), at in texts))
    elif "site" not in roles and ("item" in roles or "item" in header.roles):
        roles |= _loose_site(survey, texts)
    return roles


def lone_good(survey: Survey) -> list[str]:
    """Claim the one column of numbers as the only good, where a heading only seems to name goods.

    That is a `Slot` whose numbers all fit the supply, or a `Product` that is each bidder's own.
    """
    header, names = survey.header, survey.names
    told = {*NAMING, "quantity"} & {*header.roles} or len(survey.rows.supply)
    if told or len(survey.numeric) != 1 or header.rate:
        return []
    (at,) = survey.numeric
    rest = [other for other in survey.filled if other != at and heads_goods(names[other])]
    if rest:
        own = len(rest) == 1 and survey.is_own(rest[0]) and may_be_good(survey, at, False)
        return [same(names[at])] if own else []
    if key(names[at]) != "slot" or (survey.supply.every or 0) < 2 or survey.exceeds(at).any():
        return []
    survey.sheet.source.warn(
        f"{survey.sheet.place()}: the numbers under {quote(names[at])} are read as units of one "
        f"good. If they name goods, give --column item={quote(names[at])}.",
        topic="slot as units",
    )
    return [same(names[at])]


def _numbers_goods(survey: Survey, at: int) -> bool:
    """Under `Zone` or `Block`, numbers are ids if so headed, or if there is one unit of each."""
    name = survey.names[at]
    if heads_ids(name) or stem(name) == "auction":
        return True
    lone = survey.numeric == {at} and survey.supply.every == 1 and not measure(name)
    return lone and bool(survey.exceeds(at).any())


def _holds_names(survey: Survey, at: int) -> bool:
    """Under `Slot`, numbers are names, but for the ones and zeros of a wide table."""
    if at not in survey.numeric or heads_ids(survey.names[at]):
        return True
    cells = survey.cells(at)
    ticks = np.isin(survey.numbers.value[cells], (0, 1)).all()
    return not (
        ticks and any(other != at and may_be_good(survey, other, True) for other in survey.numeric)
    )


def _holds_lists(survey: Survey, at: int, items: list[int]) -> bool:
    """Under `Items` or `Bundle` there may be lists of goods, but also counts or the bids' ids."""
    name = stem(survey.names[at])
    if name in ("units", "sizes") and at in survey.numeric:
        return False
    nouns = {measure(survey.names[other]) for other in survey.numeric if other != at} - {""}
    counted = "unit" in nouns if measure(survey.names[at]) else bool(nouns)
    if name in words.LISTS:
        return survey.lists(at) or not (items or counted)
    if at not in survey.numeric or (survey.lists(at) and not _are_thousands(survey, at)):
        return True
    return (
        name[:-1] in words.ITEMS
        and not items
        and (counted or (not measure(survey.names[at]) and bool(survey.exceeds(at).any())))
    )


def _are_thousands(survey: Survey, at: int) -> bool:
    """Whether the only lists in a column are such as 1,000."""
    return all(
        re.fullmatch(r"\d+(?:[., ]\d{3})*(?:[.,]\d+[eE]\+\d+|[.,]0+)?", text)
        for text in survey.texts(at)
    )


def _numbered(survey: Survey, texts: list[int]) -> list[int]:
    """Columns such as `Item 1` and `Item 2`, each of which names a good of the bundle."""
    found = [
        at
        for at in texts
        if (name := _NUMBERED.fullmatch(key(survey.names[at])))
        and name[1] in words.ITEMS | words.SITES
        and not {*map(same, survey.texts(at))} <= _TICKS
    ]
    return found if len(found) > 1 else []


def _item_and_site(survey: Survey, found: list[int], has_site: bool) -> dict[str, int]:
    """Of `Lot` and `Item name`, take the one that tells more apart. Join `Page` and `Slot`."""
    stocked = [at for at in found if survey.is_stocked(at)]
    item = max(found, key=lambda at: (at in stocked, survey.variety(at), at not in survey.numeric))
    rivals = [at for at in found if survey.variety(item, at) > survey.variety(item)]
    if not rivals or item in stocked:
        return {"item": item}
    site, slot = sorted([item, rivals[0]])
    if has_site or len(rivals) > 1:
        raise two_columns(survey.sheet, "item", survey.names[site], survey.names[slot])
    survey.header.doubts.append(_site_doubt(survey, site))
    return {"site": site, "item": slot}


def _loose_site(survey: Survey, texts: list[int]) -> dict[str, int]:
    """A `Region` may be the site. A `Country` that each bidder keeps to is the bidder's own."""
    bidder = survey.header.roles.get("bidder")
    for at in texts:
        name = stem(survey.names[at])
        own = bidder is not None and survey.variety(bidder, at) == survey.variety(bidder)
        if name in words.LOOSE_SITES and not (own and name in ("country", "location", "geo")):
            survey.header.doubts.append(_site_doubt(survey, at))
            return {"site": at}
    return {}


def _site_doubt(survey: Survey, at: int) -> str:
    name = quote(survey.names[at])
    return f"column {name} is taken for each good's site. If it is not, give --ignore {name}."
