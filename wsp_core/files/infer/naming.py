"""Find the columns whose cells name sites, goods or lists of goods."""

import re

import numpy as np

from wsp_core.files.cells.source import same
from wsp_core.files.infer import headings as words
from wsp_core.files.infer.headings import heads_ids, is_plural, key, measure, stem
from wsp_core.files.infer.labels import are_bundles, tied_by
from wsp_core.files.infer.money import price_rank
from wsp_core.files.infer.survey import Claim, Survey
from wsp_core.files.notes import Note

_TICKS = words.word_set("x ✓ ✔ y n yes no true false")
_THOUSANDS = re.compile(r"\d+(?:[., ]\d{3})*(?:[.,]\d+[eE]\+\d+|[.,]0+)?")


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
        return [
            Claim("bundle", [at], note if at in survey.numeric and not survey.lists(at) else None)
        ]
    loose = [at for at in spare if stem(names[at]) in words.LOOSE_ITEMS]
    loose = [at for at in loose if at in texts or _numbers_goods(survey, at)]
    stocked = [at for at in texts if at not in sites and survey.is_stocked(at)]
    if found := items or loose or stocked:
        return _item_and_site(survey, found, bool(sites or survey.having("site")))
    return [] if sites else _varying_in_bids(survey)


def _varying_in_bids(survey: Survey) -> list[Claim]:
    """Where rows repeat an id and its price, the one unknown column must name their goods."""
    names = survey.names
    unknown = [at for at in survey.spare if is_unknown(survey, at) and not measure(names[at])]
    orders = [at for at in survey.spare if stem(names[at]) in words.ORDERS]
    for ids in survey.having("bid") + orders if len(unknown) == 1 else ():
        if (bid := tied_by(survey, ids)) is not None and are_bundles(survey, bid, unknown):
            (at,) = unknown
            note = survey.doubt(
                f"column {survey.quoted(at)} is taken to name goods, as rows that differ in it "
                f"share their {survey.quoted(ids)} and their price.",
                survey.cure("it does not", "good" if at in survey.numeric else "ignore", at),
            )
            return [Claim("item", unknown, note)]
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
