"""Read one sheet as a bid table, in whichever layout it has."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Ints
from wsp_core.errors import InputError
from wsp_core.files.book import Column
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import quote
from wsp_core.files.tables.columns import adopt_hinted_columns, adopt_id_column, pick_goods
from wsp_core.files.tables.header import Header, shown
from wsp_core.files.tables.headings import key
from wsp_core.files.tables.labels import bidders_of, ids_of, join_years
from wsp_core.files.tables.layout import is_narrow
from wsp_core.files.tables.naming import lone_good
from wsp_core.files.tables.narrow import read_narrow
from wsp_core.files.tables.plain import Bids
from wsp_core.files.tables.prices import Choice, warn_of_choice
from wsp_core.files.tables.rows import sort_rows
from wsp_core.files.tables.survey import Survey
from wsp_core.files.tables.wide import read_wide
from wsp_core.files.terms import Terms


@dataclass
class Table:
    """A sheet's bids, with their labels and how the sheet was read."""

    title: str | None
    place: str
    bids: Bids
    lines: Ints
    ids: list[str]  # "" where a bid has none
    bidders: list[str] | None
    week_heading: str | None
    columns: list[Column]
    price_unit: str
    per: float  # the units of a good that a price in the sheet is for, and so a reserve


def look_over(
    sheet: Sheet, header: Header, supply: Terms, known: Collection[str]
) -> tuple[Survey, list[int]]:
    """Find a sheet's layout: its columns of goods, or none if its rows name their goods.

    `known` holds the goods of earlier sheets.
    """
    join_years(sheet, header)
    labels = [header.roles[role] for role in ("bid", "bidder", "week") if role in header.roles]
    numbers = Numbers(sheet, np.delete(sheet.codes, labels, axis=1))
    rows = sort_rows(sheet, header, numbers)
    adopt_hinted_columns(sheet, header, numbers, rows, supply)
    survey = Survey(sheet, header, numbers, rows, supply)
    known = known or lone_good(survey)
    if is_narrow(survey, known):
        return survey, []
    adopt_id_column(sheet, header, numbers, rows)
    return survey, pick_goods(sheet, header, numbers, rows, supply, known)


def read_table(survey: Survey, goods: list[int]) -> Table:
    """Read a sheet that has been looked over."""
    sheet, header = survey.sheet, survey.header
    if "price" not in sheet.source.columns:
        warn_of_choice(sheet, header.names, Choice(header.price, header.passed_over))
    if goods:
        bids = read_wide(sheet, header, survey.numbers, survey.rows, goods)
    else:
        bids = read_narrow(survey)
    limits.check(f"{sheet.place()}: the number of bids", len(bids.rows), limits.BIDS)
    _refuse_ids_as_prices(survey, bids)
    roles = {at: role for role, at in header.roles.items()} | dict.fromkeys(goods, "good")
    roles |= dict.fromkeys(header.more_items, "bundle")
    unit = str(header.rate or header.block or "per bid")
    return Table(
        title=sheet.title,
        place=sheet.place(),
        bids=bids,
        lines=sheet.lines[bids.rows],
        ids=ids_of(sheet, header, bids.rows),
        bidders=bidders_of(sheet, header, bids.rows),
        week_heading=header.names[header.roles["week"]] if "week" in header.roles else None,
        columns=[
            Column(name, roles.get(at, "ignore")) for at, name in enumerate(shown(header.names))
        ],
        price_unit=f"{unit} or per bid" if header.rate and header.mixed else unit,
        per=header.per,
    )


def _refuse_ids_as_prices(survey: Survey, bids: Bids) -> None:
    sheet, header = survey.sheet, survey.header
    name, prices = header.names[header.price], bids.prices
    steps = np.diff(prices)
    rises = (steps == 1) if bids.layout == "wide table" else (steps == 1) | (steps == 0)
    counts_up = len(prices) > 2 and prices[0] <= 1 and rises.all() and prices[-1] > prices[0] + 1
    if counts_up and key(name) in ("bid", "bids") and "price" not in sheet.source.columns:
        raise InputError(
            f"{sheet.place()}: column {quote(name)} counts 1, 2, 3 like ids, and no other column "
            "is headed 'Price'. Name the column of prices with --column price=NAME."
        )
