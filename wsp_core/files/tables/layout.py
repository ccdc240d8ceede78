"""Tell a table with a column for each good from one whose rows name their goods."""

from collections.abc import Collection
from itertools import islice

from wsp_core.errors import InputError
from wsp_core.files.cells.source import quote, same
from wsp_core.files.cells.weeks import looks_like_week
from wsp_core.files.tables import headings as words
from wsp_core.files.tables.headings import heads_ids, is_fact, key, measure, stem
from wsp_core.files.tables.naming import NAMING, heads_goods, naming_columns
from wsp_core.files.tables.prices import two_columns
from wsp_core.files.tables.rates import is_basis
from wsp_core.files.tables.survey import Survey, may_be_good


def is_narrow(survey: Survey, known: Collection[str]) -> bool:
    """Give a narrow table's columns their roles. A wide table is left as it is.

    `known` holds the goods of earlier sheets.
    """
    header, names = survey.header, survey.names
    _find_basis(survey)
    told = any(role in header.roles for role in (*NAMING, "quantity"))
    if not told and _has_claimed_goods(survey, known):
        return False
    _find_period(survey)
    roles = naming_columns(survey)
    naming = any(role in roles or role in header.roles for role in NAMING)
    spare = [at for at in survey.filled if at in survey.numeric and at not in roles.values()]
    quantity = header.roles.get("quantity", _quantity(survey, spare, naming))
    spare = [at for at in spare if at != quantity and names[at]]
    goods = [at for at in spare if may_be_good(survey, at, naming)]
    if not told:
        measured = quantity is not None and (naming or header.rate is not None)
        if goods and not (measured and not _look_like_goods(survey, goods)):
            return False
        unasked = [at for at in header.others if names[at] and at not in survey.filled]
        if not naming and not spare and quantity in survey.numeric:
            return False  # the quantity is the one good
        if not naming and any(may_be_good(survey, at, False) for at in unasked) and not spare:
            return False
    if quantity is not None:
        roles["quantity"] = quantity
    if not {"won", "payment"} <= {*map(key, names)}:  # in our tables, the reserve is a bundle's
        roles |= {kind: at for at in spare if (kind := words.terms_kind(names[at]))}
    if quantity is not None and len(named := [roles[r] for r in NAMING if r in roles]) == 1:
        _doubt_own(survey, named[0])
    for role, at in roles.items():
        if role not in header.roles:
            header.give(role, at)
    return True


def _has_claimed_goods(survey: Survey, known: Collection[str]) -> bool:
    """Whether the user, a supply row or an earlier sheet makes a good of some column."""
    sheet, names, others = survey.sheet, survey.names, survey.header.others
    supply = sheet.block(survey.rows.supply, others)
    stocked = [
        at
        for at, any_ in zip(others, survey.numbers.numeric[supply].any(axis=0), strict=True)
        if any_
    ]
    named = [
        at for at in others if heads_goods(names[at]) and sheet.codes[survey.rows.supply, at].any()
    ]
    if named and (len(stocked) < 2 or any(measure(names[at]) for at in stocked)):
        stocked = stocked if stocked == named else []  # the row is as in: supply, top, 2
    told = {*known, *map(same, sheet.source.goods)}
    claimed = [
        at
        for at in others
        if names[at] and (same(names[at]) in told or survey.supply.names(names[at]))
    ]
    rivals = [at for at in survey.numeric if measure(names[at]) not in ("", "unit")]
    if survey.header.rate and len(rivals) > 1 and len({*stocked, *claimed}) == 1:
        return False  # impressions and clicks, of which one is on sale
    return bool(stocked or claimed)


def _doubt_own(survey: Survey, at: int) -> None:
    """Only a supply by name shows that a `Product` is what is sold, and not what is advertised."""
    name = quote(survey.names[at])
    if stem(survey.names[at]) in words.OWN and not survey.is_stocked(at):
        survey.sheet.source.note(
            f"Each {name} is read as a good with its own supply. If all bids are for one good, "
            f"give --ignore {name}."
        )


def _find_period(survey: Survey) -> None:
    """With nothing else beside the bidders and their bids, a `Day` or a `Session` is the week."""
    spare = [at for at in survey.filled if stem(survey.names[at]) not in words.PEOPLE]
    if len(spare) == 1 and "week" not in survey.header.roles:
        at, name = spare[0], survey.names[spare[0]]
        if stem(name) in words.PERIODS:
            survey.header.give("week", at)
            survey.filled.remove(at)
            survey.numeric.discard(at)
            survey.header.doubts.append(
                f"each {quote(name)} is cleared on its own. If all bids compete, give --ignore "
                f"{quote(name)}."
            )


def _find_basis(survey: Survey) -> None:
    for at in () if "basis" in survey.header.roles else survey.filled:
        if at not in survey.numeric and any(map(is_basis, texts := survey.texts(at))):
            titled = {"type", "model", "basis", "pricing", "unit", "per"} & {
                *words.words_of(survey.names[at])
            }
            rates = [
                text for text in texts if key(text) not in ("fixed", "total", "flat", "fixedprice")
            ]
            if any(map(is_basis, rates)) and (titled or all(map(is_basis, texts))):
                survey.header.give("basis", at)
                survey.filled.remove(at)
                return


def _quantity(survey: Survey, spare: list[int], naming: bool) -> int | None:
    """Find the column of quantities. Of impressions and clicks, the price says which."""
    names, rate = survey.names, survey.header.rate
    if "quantity" in survey.header.roles:
        return None
    listed = [
        at
        for at in survey.filled
        if (naming and key(names[at]) in ("qty", "quantity", "quantities", "units"))
        or (rate and not spare and key(names[at]) == f"{rate.noun}s")  # even if its cells are text
    ]
    found = [at for at in dict.fromkeys(spare + listed) if measure(names[at])]
    if "basis" in survey.header.roles and not rate:
        nouns = {
            "click" if "c" in key(t)[2:3] else "impression"
            for t in survey.texts(survey.header.roles["basis"])
            if key(t) in ("cpc", "cpm")
        }
    else:
        nouns = {rate.noun} if rate else set()
    found = (
        [at for at in found if measure(names[at]) in nouns]
        or [at for at in found if measure(names[at]) == "unit"]
        or [at for at in found if measure(names[at]) != "day"]
    )
    if len(found) > 1:
        plain = [at for at in found if key(names[at]) in ("qty", "quantity", "units")]
        if not naming and not plain:
            return None  # top impressions, side impressions
        if len(plain) != 1:
            raise two_columns(survey.sheet, "quantity", *(names[at] for at in found[:2]))
        found = plain if naming else []
    return found[0] if found else None


def _look_like_goods(survey: Survey, columns: list[int]) -> bool:
    """Columns of goods have gaps, as few bids ask for everything."""
    unknown = [at for at in columns if not measure(survey.names[at])]
    values = survey.numbers.value[survey.sheet.block(survey.body, unknown)]
    return len(unknown) > 1 and not (values > 0).all()


def leave_out_the_rest(survey: Survey) -> None:
    """Say which columns of a narrow table are left out. Stop at one that may name the goods."""
    sheet, header, names = survey.sheet, survey.header, survey.names
    rest = [at for at in survey.filled if at in header.others and at not in header.more_items]
    if not any(role in header.roles for role in NAMING):
        for at in list(rest):
            if names[at] and _settle_in_log(survey, at):
                rest.remove(at)
    for at in rest:
        if key(names[at]) in ("currency", "ccy") and len({*map(same, survey.texts(at))}) > 1:
            raise InputError(
                f"{sheet.place()}: column {quote(names[at])} holds more than one currency. Convert "
                f"the prices to one or, if they already are, give --ignore {quote(names[at])}."
            )
    for doubt in header.doubts:
        sheet.source.warn(f"{sheet.place()}: {doubt}", topic=doubt)
    if named := [quote(names[at]) for at in rest if names[at]]:
        shown = ", ".join(islice(named, 12)) + (", ..." if len(named) > 12 else "")
        sheet.source.warn(
            f"{sheet.place()}: {'columns' if named[1:] else 'column'} {shown} "
            f"{'are' if named[1:] else 'is'} left out. To use one, give --column ROLE=NAME, with a "
            "role such as quantity, site, bid, week or reserve.",
            topic=shown,
        )


def _settle_in_log(survey: Survey, at: int) -> bool:
    """With no column of goods, an unknown one that groups the bids may be just that."""
    header, name = survey.header, survey.names[at]
    week = key(survey.names[header.roles["week"]]) if "week" in header.roles else ""
    is_figure = at in survey.numeric and not heads_ids(name) and stem(name) not in words.GROUPS
    harmless = (
        is_fact(name) or key(name) in words.NOTES | words.LABELS or stem(name) in words.ORDERS
    )
    if harmless or week in words.AUCTION_IDS or is_figure:
        return False
    variety = survey.variety(at)
    if variety == 1 or (
        variety == len(survey.body)
        and not survey.lists(at)
        and survey.sheet.codes[survey.body, at].all()
    ):
        return False
    if at not in survey.numeric and all(map(looks_like_week, survey.texts(at))):
        role = "week"
    else:
        role = "bundle" if survey.lists(at) else "item" if "bidder" in header.roles else "bidder"
    raise InputError(
        f"{survey.sheet.place()}: no column is headed like goods, and {quote(name)} may tell the "
        f"bids apart. Say what it holds, as in --column {role}={quote(name)}, or give --ignore "
        f"{quote(name)} if all bids are for one good."
    )
