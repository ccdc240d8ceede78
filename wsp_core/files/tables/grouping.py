"""Join the rows of a long table into bids, and give each bid its price."""

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.errors import InputError
from wsp_core.files.cells.source import others, quote, same
from wsp_core.files.tables.headings import ORDERS, is_fact, key, stem, words_of
from wsp_core.files.tables.prices import is_whole
from wsp_core.files.tables.rates import tidy
from wsp_core.files.tables.survey import Survey


def numbered(*columns: np.ndarray) -> Ints:
    """Number the distinct rows of some columns of codes, in order of appearance."""
    group = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        pairs = group * (int(column.max(initial=0)) + 2) + column + 1
        _, first, index = np.unique(pairs, return_index=True, return_inverse=True)
        group = np.argsort(np.argsort(first))[index]
    return group


def firsts(group: Ints) -> Ints:
    return np.unique(group, return_index=True)[1]


def _cells(survey: Survey, rows: Ints, role: str) -> np.ndarray:
    at = survey.header.roles.get(role)
    return 0 * rows if at is None else survey.sheet.codes[rows, at]


def choose_ids(survey: Survey, rows: Ints) -> None:
    """Find the column that ties rows into bundles, where the one headed like ids ties none."""
    sheet, header, names = survey.sheet, survey.header, survey.names
    owners = numbered(_cells(survey, rows, "week"), _cells(survey, rows, "bidder"))
    prices = survey.numbers.value[sheet.codes[rows, header.price]]
    goods = numbered(*(_cells(survey, rows, role) for role in ("site", "item", "bundle")))

    def groups(at: int) -> Ints:
        cells = sheet.codes[rows, at]
        return numbered(owners, cells, np.where(cells == 0, np.arange(len(rows)), -1))

    def ties(at: int) -> bool:
        return len(rows) > 0 and groups(at).max() + 1 < len(rows)

    current = header.roles.get("bid")
    if "bid" in sheet.source.columns or (current is not None and ties(current)):
        return
    vague = current is None or key(names[current]) in ("id", "no", "nr", "number", "ref", "#")
    spare = [at for at in survey.filled if at in header.others and names[at]]
    for at in sorted(spare, key=lambda at: stem(names[at]) not in ORDERS):
        is_order = stem(names[at]) in ORDERS or stem(names[at]) == ""
        if is_order and (
            current is None or (ties(at) and (vague or stem(names[at]) in ("bundle", "package")))
        ):
            header.give("bid", at)
            return
        if (is_fact(names[at]) and stem(names[at]) != "campaign") or not ties(at):
            continue
        group = groups(at)
        distinct = numbered(group, goods).max() + 1 == len(rows)
        exclusive = (
            numbered(_cells(survey, rows, "week"), sheet.codes[rows, at]).max() == group.max()
        )
        if distinct and exclusive and not _differ(group, prices).any():
            header.give("bid", at)
            header.doubts.append(
                f"rows with one {quote(names[at])} are taken for one bid. If they are not, give "
                f"--ignore {quote(names[at])}."
            )
            return


def take_requests_for_bids(survey: Survey) -> None:
    """A `Request id` is an auction in an exchange's log, but a bid if each has one bidder."""
    roles = survey.header.roles
    if "bid" not in roles and {"week", "bidder"} <= {*roles}:
        at = roles["week"]
        alone = survey.variety(at, roles["bidder"]) == survey.variety(at)
        if alone and key(survey.names[at]) == "requestid":
            survey.header.give("bid", at)


def respell_bidders(survey: Survey, rows: Ints) -> None:
    """ACME and Acme. are one bidder where they share an id, or a slip would split a bundle."""
    if not {"bid", "bidder"} <= {*survey.header.roles}:
        return
    ids, cells = _cells(survey, rows, "bid"), _cells(survey, rows, "bidder")
    codes, index = np.unique(cells, return_inverse=True)
    names = [same(name).rstrip(".") for name in survey.sheet.texts(codes)]
    number = {name: at for at, name in enumerate(names)}
    alike = numbered(ids, np.array([number[name] for name in names], dtype=np.int64)[index])
    respelled = np.where(ids > 0, cells[firsts(alike)][alike], cells)
    survey.sheet.codes[rows, survey.header.roles["bidder"]] = respelled


def continued(survey: Survey, rows: Ints) -> Mask:
    """Mark the rows that go on with the bid above them, and fill in what they leave blank."""
    sheet, header = survey.sheet, survey.header
    ids, bidders, weeks = (_cells(survey, rows, role) for role in ("bid", "bidder", "week"))

    def as_above(cells: np.ndarray) -> Mask:
        above = cells[np.maximum.accumulate(np.where(cells > 0, np.arange(len(cells)), 0))]
        return (cells == 0) | (cells == np.roll(above, 1))

    unpriced = survey.numbers.blank[sheet.codes[rows, header.price]]
    indented = (bidders == 0) & (np.cumsum(ids) > 0)
    goes_on = as_above(ids) & as_above(bidders) & as_above(weeks)
    goes_on &= (ids > 0) | unpriced | indented
    goes_on[:1] = False
    start = np.maximum.accumulate(np.where(goes_on, 0, np.arange(len(rows))))
    for at in (header.roles[role] for role in ("bid", "bidder", "week") if role in header.roles):
        cells = sheet.codes[rows, at]
        sheet.codes[rows, at] = np.where(cells > 0, cells, cells[start])
    return goes_on


def bids_of(survey: Survey, rows: Ints, weeks: Ints, goes_on: Mask) -> Ints:
    """Number each row's bid. Rows with one id, bidder and week are one bid, wherever they stand."""
    ids, bidders = _cells(survey, rows, "bid"), _cells(survey, rows, "bidder")
    runs = np.where(ids == 0, np.cumsum(~goes_on), -1)
    loose = numbered(weeks, ids, runs)
    if "bidder" in survey.header.roles:
        named = np.zeros(len(rows), dtype=bidders.dtype)
        np.maximum.at(named, loose, bidders)
        bidders = np.where(bidders > 0, bidders, named[loose])
        survey.sheet.codes[rows, survey.header.roles["bidder"]] = bidders
    group = numbered(loose, bidders)
    shared = np.bincount(loose[firsts(group)]) > 1
    if shared.any() and 2 * shared.sum() <= len(shared):  # else bidders number their own bids
        row = rows[np.argmax(shared[loose])]
        survey.sheet.source.warn(
            f"{survey.sheet.place(row)}: rows with this id name different bidders, and each "
            "bidder's are read as a bid. If they are one bid, spell its bidder alike.",
            topic="shared id",
        )
    return group


def _extremes(group: Ints, prices: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest price of each bid. A row with 0 gives none."""
    low, high = np.full((2, group.max(initial=-1) + 1), np.nan)
    np.fmin.at(low, group, np.where(prices > 0, prices, np.nan))
    np.fmax.at(high, group, prices)
    return low, high


def _differ(group: Ints, prices: Floats) -> Mask:
    low, high = _extremes(group, prices)
    return low < high


def prices_differ(group: Ints, prices: Floats) -> bool:
    return bool(_differ(group, prices).any())


def spread(group: Ints, prices: Floats) -> Floats:
    """Give a bid's one unit price to those of its rows that have none."""
    low, high = _extremes(group, prices)
    return np.where(np.isnan(prices) & ~(low < high)[group], high[group], prices)


def bid_prices(survey: Survey, rows: Ints, group: Ints, prices: Floats) -> Floats:
    """A bundle's price is repeated, given once, or the sum of a price for each row."""
    sheet, header, source = survey.sheet, survey.header, survey.sheet.source
    name = header.names[header.price]
    low, high = _extremes(group, prices)
    differ = low < high
    repeated = (np.bincount(group, prices > 0) > 1) & ~differ
    sums = np.where(np.isnan(high), np.nan, tidy(np.bincount(group, np.nan_to_num(prices))))
    by_row = header.per_row or bool({"line", "item", "slot", "lot"} & {*words_of(name)})
    if source.price_per == "row" or (by_row and source.price_per is None):
        if (differ | repeated).any():
            source.note(f"A bundle's price is the sum of its rows' {quote(name)}.")
        return sums
    if not differ.any():
        if repeated.any():
            source.note(
                "A price that is repeated in a bundle's rows is counted once. If each row has a "
                "price of its own, give --price-per row."
            )
        return high
    bid = int(np.argmax(differ))
    found = (
        f"{sheet.place(rows[np.argmax(group == bid)], name)}: the rows of one bid have different "
        f"prices, {low[bid]:g} and {high[bid]:g}{others(int(differ.sum()))}"
    )
    if source.price_per == "bid" or is_whole(name) or repeated.sum() > differ.sum():
        raise InputError(
            f"{found}. Repeat the bundle's price in each row, or give it once. If each row has a "
            "price of its own, give --price-per row."
        )
    ids = quote(header.names[header.roles["bid"]]) if "bid" in header.roles else "NAME"
    source.warn(
        f"{found}. Each is taken for the price of its row, and a bundle's rows are added up. If "
        f"the rows are separate bids, give --ignore {ids}.",
        topic="row prices",
    )
    return sums


def warn_of_untied_rows(
    survey: Survey, rows: Ints, group: Ints, weeks: Ints, prices: Floats
) -> None:
    """Without ids, a bidder's one price for several goods may be a bundle's."""
    header = survey.header
    if (
        "bid" in header.roles
        or "bidder" not in header.roles
        or group.max(initial=0) + 1 < len(rows)
    ):
        return
    alike = numbered(weeks, _cells(survey, rows, "bidder"))
    several = np.bincount(alike) > 1
    if several.any() and 2 * _differ(alike, prices).sum() <= several.sum():
        name = quote(header.names[header.roles["bidder"]])
        survey.sheet.source.warn(
            f"{survey.sheet.place()}: no column holds bid ids, so each row is a bid of its own, "
            f"though a bidder repeats its price. If its rows form one bundle, give --column "
            f"bid={name}.",
            topic="untied rows",
        )
