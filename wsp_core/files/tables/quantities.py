"""Turn the price in a row, which may be for a unit or a thousand, into the price of its units."""

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.errors import InputError
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import quote
from wsp_core.files.tables.header import Header
from wsp_core.files.tables.headings import measure
from wsp_core.files.tables.rates import Rate, priced, row_rates, scale_of

# Below these prices of a unit, a price is more likely to be for a thousand, or for one click.
_IMPLAUSIBLE = {"impression": 2e-4, "click": 2e-2}


def settle_rate(sheet: Sheet, header: Header, rows: Ints, counted: list[str]) -> Mask:
    """Fix `header.rate` against the headings of the quantities. Mark the rows that it holds for."""
    source, name = sheet.source, quote(header.names[header.price])
    rated = np.ones(len(rows), dtype=bool)
    if "basis" in header.roles and source.price_per is None:
        at = header.roles["basis"]
        given = sheet.codes[rows, header.price] > 0
        header.rate, rated[given] = row_rates(sheet, rows[given], at, header.names[at])
        header.mixed = not rated.all()
    if not (rate := header.rate):
        return ~rated
    nouns = {measure(heading) for heading in counted}
    told = source.price_per is not None
    if rate.noun == "day" and nouns != {"day"}:
        header.rate = None
        source.warn(
            f"{sheet.place()}: {name} is read as the price of the whole bid, as no column holds "
            "its days.",
            topic="rate",
        )
    elif not counted and not told and rate != Rate(1):
        header.rate, header.block = None, str(rate)
        size = f"one {rate.noun}" if rate.per == 1 else str(rate).removeprefix("per ")
        source.warn(
            f"{sheet.place()}: {name} is a price {rate}, and no column gives a quantity, so a unit "
            f"of a good is taken for {size}. If a column does, give --column quantity=NAME.",
            topic="rate",
        )
    elif not told and rate.noun != "unit" and (other := nouns - {rate.noun, "unit", ""}):
        raise InputError(
            f"{sheet.place()}: {name} is a price {rate}, but the table counts {min(other)}s. Give "
            f"it the {rate.noun}s with --column quantity=NAME, or say with --price-per how many "
            f"{min(other)}s a price is for."
        )
    elif not told and len(counted) > 1 and rate.noun in nouns - {"unit"} and len(nouns) > 1:
        heading = quote(next(h for h in counted if measure(h) == rate.noun))
        raise InputError(
            f"{sheet.place()}: {name} is a price {rate}, but other columns than {heading} hold "
            f"goods. Give --column quantity={heading} to leave them out, or give each good's "
            f"{rate.noun}s in its own column."
        )
    else:
        noun = nouns.pop() if len(nouns) == 1 and rate.noun == "unit" else ""
        header.rate = Rate(rate.per, noun or rate.noun)
        scales = {scale_of(heading) for heading in counted if measure(heading)}
        header.scale = scales.pop() if len(scales) == 1 else 1.0
        if header.scale > 1:
            source.note(
                f"A unit of {quote(counted[0])}, and of its supply, is {header.scale:,.0f}."
            )
    return rated & (header.rate is not None)


def row_prices(header: Header, prices: Floats, units: np.ndarray, rated: Mask) -> Floats:
    return np.where(rated, priced(prices, units, header.per), prices)


def warn_of_small_prices(
    sheet: Sheet, header: Header, counted: list[str], prices: Floats, units: np.ndarray
) -> None:
    """A heading such as `Bid` does not tell that 2.00 is for a thousand of 60,000 impressions."""
    if header.rate or header.block or sheet.source.price_per is not None or not len(prices):
        return
    name = quote(header.names[header.price])
    noun = next((n for n in map(measure, counted) if n in _IMPLAUSIBLE), "")
    least = _IMPLAUSIBLE.get(noun, min(_IMPLAUSIBLE.values()))
    cure = "If it is for each unit or each thousand, give --price-per 1 or --price-per 1000."
    small = np.median(units) >= 100 and np.median(prices) < least * np.median(units)
    if small or header.hint or name.lower().strip("'").endswith("rate"):
        why = f"the table mentions {quote(header.hint)}" if header.hint else "it may not be"
        sheet.source.warn(
            f"{sheet.place()}: {name} is read as the price of the whole bid, though {why}. {cure}",
            topic="rate",
        )
    elif noun:
        sheet.source.note(f"{name} is read as the price of the whole bid. {cure}")
