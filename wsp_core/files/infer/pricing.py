"""Work out what a price is for: a bid, a row of a bid, or so many units, clicks or impressions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wsp_core.arrays import Ints, Mask
from wsp_core.errors import InputError
from wsp_core.files.cells.numerals import currency_code, numeral
from wsp_core.files.cells.source import quote
from wsp_core.files.infer import money
from wsp_core.files.infer.header import Header
from wsp_core.files.infer.headings import key, measure, terms_kind, words_of
from wsp_core.files.infer.money import FLAT, Rate, is_basis, price_rank, rate_of
from wsp_core.files.infer.prices import is_row_total
from wsp_core.files.infer.survey import Claim, Survey
from wsp_core.files.notes import Cure, ReadError, as_role
from wsp_core.files.parse.rows import Extent, firsts, label_rows, numbered, price_range
from wsp_core.files.parse.table import SheetBids
from wsp_core.files.request import Request
from wsp_core.files.schema import NAMING, PriceBasis, Schema

_BASIS_WORDS = {"type", "model", "basis", "pricing", "unit", "per"}
# Below these prices of a unit, a price is more likely to be for a thousand, or for one click.
_IMPLAUSIBLE = {"impression": 2e-4, "click": 2e-2}
_MANY_UNITS = 100  # in a bid, from which a low price looks like a rate


def basis_claims(survey: Survey) -> Iterator[Claim]:
    """Find a column such as `Cost type`, whose cells say what each price is for."""
    for at in () if survey.having("basis") else survey.spare:
        texts = [] if at in survey.numeric else survey.texts(at)
        telling = [t for t in texts if key(t) not in ("fixed", "total", "flat", "fixedprice")]
        titled = _BASIS_WORDS & {*words_of(survey.names[at])}
        if any(map(is_basis, telling)) and (titled or all(map(is_basis, texts))):
            yield Claim("basis" if survey.request.price_per is None else "ignore", [at])
            return


def _stated_rate(survey: Survey) -> Rate | None:
    """By the option, the price's heading, or a row of units such as `CPM` below that."""
    sheet, body, given = survey.sheet, survey.header.body, survey.request.price_per
    below = sheet.text(body, survey.price) if body < len(sheet.codes) else ""
    tells = not numeral(below).is_number and (
        is_basis(below) or money.price_rank(below) is not None
    )
    rate = rate_of(survey.names[survey.price]) or (rate_of(below) if tells else None)
    if given is None:
        return rate
    return None if isinstance(given, str) else Rate(given, rate.noun if rate else "unit")


def rated_nouns(survey: Survey) -> set[str]:
    """What the prices are per, such as clicks. Prices of whole bids are per nothing."""
    cells = [text for at in survey.having("basis") for text in survey.texts(at)]
    rates = [_stated_rate(survey), *map(rate_of, cells)]
    return {rate.noun for rate in rates if rate}


def row_rates(survey: Survey, rows: Ints) -> tuple[Rate | None, Mask]:
    """The table's one rate, and the rows whose prices are flat none the less."""
    sheet, flat = survey.sheet, np.zeros(len(rows), dtype=bool)
    if (column := survey.at("basis")) is None or survey.request.price_per is not None:
        return _stated_rate(survey), flat
    priced, heading = sheet.codes[rows, survey.price] > 0, survey.headings[column]
    codes, index = np.unique(sheet.codes[rows[priced], column], return_inverse=True)
    rates = []
    for at, text in enumerate(sheet.texts(codes)):
        rates.append(None if key(text) in FLAT else rate_of(text))
        if not rates[-1] and key(text) not in FLAT:
            raise InputError(
                f"{sheet.place(rows[priced][np.argmax(index == at)], heading)}: {quote(text)} does "
                "not say what the price is for. Write CPM, CPC, 'per unit' or 'flat'."
            )
    if len(kinds := sorted({*filter(None, rates)})) > 1:
        raise InputError(
            f"{sheet.place(column=heading)}: some prices are {PriceBasis(*kinds[0])} and some "
            f"{PriceBasis(*kinds[1])}, so their quantities cannot share a supply. Convert them."
        )
    flat[priced] = np.array([rate is None for rate in rates], dtype=bool)[index]
    return next(iter(kinds), None), flat


def guess_pricing(survey: Survey, rate: Rate | None, listed: bool) -> PriceBasis:
    """Match the rate with the headings of the quantities."""
    counted = [survey.names[at] for at in survey.having("good", "quantity")] or (
        [""] if listed else []
    )
    nouns, told = {*map(measure, counted)}, survey.request.price_per is not None
    scales = {money.scale_of(heading) for heading in counted if measure(heading)}
    floors = (rate_of(survey.names[at]) for at in survey.having("reserve"))
    whole = PriceBasis(
        "row" if survey.request.price_per == "row" else "bid",
        noun=(len(nouns) == 1 and min(nouns)) or "unit",
        unit_size=min(scales) if len(scales) == 1 else 1.0,
        reserve_per=next((float(floor.per) for floor in floors if floor), None),
        currency=_currency(survey),
    )
    if rate is None:
        return whole
    noun = whole.noun if rate.noun == "unit" else rate.noun
    pricing = replace(whole, per=float(rate.per), noun=noun)
    found = f"{survey.quoted(survey.price)} is a price {pricing}"
    source, place = survey.sheet.source, survey.sheet.place()
    if rate.noun == "day" and nouns != {"day"}:
        source.warn(
            f"{place}: {found}, but is read as that of the whole bid, as no column holds its days.",
            topic="rate",
        )
        return whole
    if not counted and not told and rate != Rate(1):
        size = f"one {noun}" if rate.per == 1 else str(pricing).removeprefix("per ")
        source.warn(
            f"{place}: {found}, and no column gives a quantity, so a unit of a good is taken for "
            f"{size}.",
            as_role("a column does", "quantity", ""),
            topic="rate",
        )
        return replace(pricing, unit_size=float(rate.per))
    if not told and rate.noun != "unit" and (other := nouns - {rate.noun, "unit", ""}):
        raise survey.stop(
            f"{found}, but the table counts {min(other)}s. Give it a column of {noun}s.",
            Cure(f"a price is for so many {min(other)}s after all", {"price_per": None}),
        )
    if not told and rate.noun in nouns - {"unit"} and len(nouns) > 1:
        at = next(at for at in survey.having("good") if measure(survey.names[at]) == noun)
        raise survey.stop(
            f"{found}, but other columns than {survey.quoted(at)} hold goods. Give each good's "
            f"{noun}s in its own column.",
            survey.cure("the others are to be left out", "quantity", at),
        )
    if pricing.unit_size > 1:
        source.note(
            f"A unit of {quote(counted[0])}, and of its supply, is {pricing.unit_size:,.0f}."
        )
    return pricing


def saved_pricing(survey: Survey, saved: PriceBasis, rate: Rate | None) -> PriceBasis:
    """A column such as Cost type says anew in each file what its prices are for."""
    stated = float(rate.per) if rate and survey.having("basis") else None
    pricing = replace(saved, per=survey.request.price_per or stated or saved.per)
    for at in survey.having("quantity", "good")[:1] if pricing.is_rate else ():
        if pricing.unit_size > money.scale_of(survey.names[at]):
            survey.sheet.source.warn(
                f"{survey.sheet.place()}: by the schema, 1 under {survey.quoted(at)} stands for "
                f"{pricing.unit_size:,.0f} {pricing.noun}s. If not, set its unit_size to 1."
            )
    return pricing


def _currency(survey: Survey) -> str:
    """From the prices' signs, a column of currencies, or the prices' heading."""
    signs = [numeral(text).currency for text in survey.texts(survey.price)]
    for at, name in enumerate(survey.names):
        signs += (
            survey.texts(at)[:1]
            if key(name) in ("currency", "ccy") and survey.variety(at) == 1
            else []
        )
    heading = survey.names[survey.price]
    return next(filter(None, map(currency_code, [*signs, *money.spelled(heading), *heading])), "")


def with_rows_priced(survey: Survey, extent: Extent, schema: Schema, listed: bool) -> Schema:
    """Where a bid has several rows, its price is repeated, given once, or the sum of theirs."""
    sheet, rows, name = survey.sheet, extent.rows, survey.quoted(survey.price)
    given, by_row = survey.request.price_per, replace(schema.pricing, per="row")
    if not schema.having(*NAMING) or given == "row":
        return schema
    labels = label_rows(extent, schema)
    typed = np.nan_to_num(extent.numbers.value[sheet.codes[rows, survey.price]])
    low, high = price_range(labels.bid, typed)
    differ = low < high
    repeated = (np.bincount(labels.bid, typed > 0) > 1) & ~differ
    if listed and differ.any():
        return replace(schema, joins_rows=False)  # the ids only repeat
    if schema.pricing.is_rate:
        return schema
    if not (listed or survey.having("bid")) and len(low) == len(rows):
        _doubt_untied_rows(survey, numbered(labels.week_of_row[rows], labels.bidders), typed)
    if given is None and is_row_total(survey):
        if (differ | repeated).any():
            cures = [] if differ.any() else [Cure("it is repeated in each", {"price_per": "bid"})]
            sheet.source.note(f"A bundle's price is the sum of its rows' {name}.", *cures)
        return replace(schema, pricing=by_row)
    if repeated.any() and not differ.any() and given is None:
        sheet.source.note(
            "A price that is repeated in a bundle's rows is counted once.",
            Cure("each row has a price of its own", {"price_per": "row"}),
        )
    is_whole = given == "bid" or money.is_bundle_price(survey.names[survey.price])
    if not differ.any() or is_whole or repeated.sum() > differ.sum():
        return schema
    sheet.source.warn(
        f"{sheet.first_of(rows[firsts(labels.bid)[differ]])}: the rows of one bid have different "
        "prices. Each is taken for the price of its row, and a bundle's rows are added up.",
        *(survey.cure("the rows are separate bids", "ignore", at) for at in survey.having("bid")),
        topic="row prices",
    )
    return replace(schema, pricing=by_row)


def _doubt_untied_rows(survey: Survey, owner: Ints, prices: np.ndarray) -> None:
    """Without ids, a bidder's one price for several goods may be a bundle's."""
    several, (low, high) = np.bincount(owner) > 1, price_range(owner, prices)
    for at in survey.having("bidder"):
        if several.any() and 2 * (low < high).sum() <= several.sum():
            survey.sheet.source.warn(
                f"{survey.sheet.place()}: no column holds bid ids, so each row is a bid of its "
                "own, though a bidder repeats its price.",
                survey.cure("its rows form one bundle", "bid", at),
                topic="untied rows",
            )


def check_prices(table: SheetBids, header: Header, request: Request) -> None:
    """Doubt prices that count up like ids, or that are too small to be those of whole bids."""
    schema, prices, place = table.schema, table.prices, table.sheet.place()
    column = schema.columns[schema.having("price")[0]]
    name, steps = quote(column.heading), np.diff(prices)
    rises = np.isin(steps, (1,) if schema.having("good") else (0, 1)).all()
    counts_up = len(prices) > 2 and rises and prices[0] <= 1 < prices[-1] - prices[0]
    if counts_up and key(column.heading) in ("bid", "bids") and column.origin != "user":
        rivals = [c.heading for c in schema.columns if c.role == "good" and c.origin == "guess"]
        raise ReadError(
            f"{place}: column {name} counts 1, 2, 3 like ids, and no other is headed 'Price'.",
            as_role("another column holds the prices", "price", rivals[-1] if rivals else ""),
            as_role("these are the prices", "price", column.heading),
            columns=schema.columns,
        )
    if schema.pricing.is_rate or request.price_per or request.schema or not len(prices):
        return
    units = np.median(np.bincount(table.demand.bids, table.demand.units, len(prices)))
    least = _IMPLAUSIBLE.get(schema.pricing.noun, min(_IMPLAUSIBLE.values()))
    small = units >= _MANY_UNITS and np.median(prices) < least * units
    hint = "" if schema.pricing.per == "row" else _mentioned_rate(header)
    text = f"{name} is read as the price of the whole bid"
    cures = [
        Cure("it is for each unit", {"price_per": 1}),
        Cure("it is for each thousand", {"price_per": 1000}),
    ]
    if small or hint or column.heading.lower().endswith("rate"):
        why = f"the table mentions {quote(hint)}" if hint else "it may not be"
        request.source.warn(f"{place}: {text}, though {why}.", *cures, topic="rate")
    elif schema.pricing.noun in _IMPLAUSIBLE:
        request.source.note(f"{text}.", *cures)


def _mentioned_rate(header: Header) -> str:
    titles = [cell for row in range(header.row) for cell in header.sheet.row(row)]
    money = [n for n in header.names if price_rank(n) is not None or terms_kind(n) == "reserve"]
    rates = ((text, rate_of(text)) for text in (*titles, *money))
    return next((t for t, rate in rates if rate and rate != Rate(1) and rate.noun != "day"), "")
