"""The supply and the reserves that a narrow table gives among its bids."""

from typing import Any

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.errors import InputError
from wsp_core.files.cells.source import quote
from wsp_core.files.tables import grouping
from wsp_core.files.tables.naming import NAMING
from wsp_core.files.tables.rates import rate_of
from wsp_core.files.tables.row_goods import Named
from wsp_core.files.tables.survey import Survey
from wsp_core.files.terms import Listing


def row_listings(
    survey: Survey, rows: Ints, named: Named, weeks: list[Any], week_of_row: Ints
) -> list[Listing]:
    """The supply and the reserves, from rows so labelled and from columns so headed."""
    sheet, header, numbers = survey.sheet, survey.header, survey.numbers
    found = []
    for what, labelled in (("supply", survey.rows.supply), ("reserve", survey.rows.reserve)):
        read = numbers.units if what == "supply" else numbers.amounts
        if len(labelled):
            listing = Listing(what, sheet.place())
            order = ("quantity", "price") if what == "supply" else ("price", "quantity")
            columns = [header.roles[role] for role in order if role in header.roles]
            names = [header.roles[role] for role in NAMING if role in header.roles]
            for row in labelled.tolist():
                at = next(
                    (at for at in columns if numbers.numeric[sheet.codes[row, at]]), columns[0]
                )
                name = "/".join(filter(None, (sheet.text(row, column) for column in names)))
                figure = read(np.array([row]), at, header.names[at], what)[0]
                listing.add(weeks[week_of_row[row]], name, figure, sheet.place(row))
            found.append(listing)
        if (column := header.roles.get(what)) is None:
            continue
        heading = header.names[column]
        if named.listed:
            raise InputError(
                f"{sheet.place()}: column {quote(heading)} does not tell which good of a bundle it "
                f"is for. Give --ignore {quote(heading)}, and --{what} for each good."
            )
        rate = rate_of(heading) if not header.block else None
        listing = Listing(what, sheet.place(), per=rate.per / header.scale if rate else None)
        at_row, goods = rows[named.entries.bids], named.entries.goods
        figures = read(at_row, column, heading, what)
        kinds = grouping.numbered(week_of_row[at_row], goods, sheet.codes[at_row, column])
        for at in grouping.firsts(kinds).tolist():
            week, place = weeks[week_of_row[at_row[at]]], sheet.place(at_row[at], heading)
            listing.add(week, named.goods[goods[at]], figures[at], place)
        sheet.source.note(f"Each good's {what} is read from {quote(heading)}.")
        found.append(listing)
    return found
