"""Read a table whose rows name their goods: a long table, a list of bundles, or a log."""

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Entries
from wsp_core.files.cells.source import others
from wsp_core.files.tables import grouping
from wsp_core.files.tables.columns import adopt_id_column, check_unnamed, missing_price
from wsp_core.files.tables.headings import PEOPLE, heads_ids, stem
from wsp_core.files.tables.labels import unmerged, weeks_of
from wsp_core.files.tables.layout import leave_out_the_rest
from wsp_core.files.tables.naming import NAMING
from wsp_core.files.tables.plain import Bids
from wsp_core.files.tables.quantities import row_prices, settle_rate, warn_of_small_prices
from wsp_core.files.tables.rates import tidy
from wsp_core.files.tables.row_goods import check_goods, named_goods, with_quantities
from wsp_core.files.tables.row_terms import row_listings
from wsp_core.files.tables.rows import pick_bids, warn_of_ragged_rows
from wsp_core.files.tables.survey import Survey
from wsp_core.files.tables.totals import warn_of_totals, without_bare_totals, without_totals


def read_narrow(survey: Survey) -> Bids:
    """Read the rows, and join those that make one bid."""
    sheet, header, numbers = survey.sheet, survey.header, survey.numbers
    naming = [header.roles[role] for role in NAMING if role in header.roles] + header.more_items
    for role in {"bid", "bidder", "week", *NAMING} & {*header.roles}:
        sheet.codes[:, header.roles[role]] = unmerged(sheet, header.roles[role])
    rows = _rows_of_bids(survey, naming)
    _adopt_labels(survey, rows, bool(naming))
    leave_out_the_rest(survey)
    goes_on = grouping.continued(survey, rows) if naming else np.zeros(len(rows), dtype=bool)
    marks = np.setdiff1d(survey.rows.rest, rows, assume_unique=True)
    terms_rows = np.concatenate([survey.rows.supply, survey.rows.reserve])
    week_cells, week_of_row = weeks_of(sheet, header, rows, terms_rows, marks)
    weeks = week_of_row[rows]

    named = named_goods(survey, rows)
    entries = with_quantities(survey, rows, named)
    typed = numbers.amounts(rows, header.price, header.names[header.price], "price")
    group = grouping.bids_of(survey, rows, weeks, goes_on) if naming else np.arange(len(rows))
    if named.listed and grouping.prices_differ(group, typed) and sheet.source.price_per != "row":
        group = np.cumsum(~(goes_on & np.isnan(typed))) - 1  # ids that only repeat
    check_goods(survey, rows, group, named, typed, naming)
    prices = _prices(survey, rows, group, entries, typed, named.listed)
    if naming and not named.listed and not header.rate:
        grouping.warn_of_untied_rows(survey, rows, group, weeks, typed)

    first = grouping.firsts(group)
    asked = entries.units > 0
    wanted = np.bincount(group[entries.bids[asked]], minlength=len(first)) > 0
    if len(empty := rows[first[~wanted]]):
        sheet.source.warn(
            f"{sheet.place(empty[0])}{others(len(empty))}: a bid for no units is left out.",
            topic="no units",
        )
    if len(missing := rows[first[wanted & np.isnan(prices)]]):
        raise missing_price(sheet, header, missing)
    bid_of_row = (np.cumsum(wanted) - 1)[group]
    layout = "table of bundles" if named.listed else "long table" if naming else "log of one good"
    return Bids(
        layout,
        named.goods,
        rows[first[wanted]],
        prices[wanted],
        Entries(bid_of_row[entries.bids[asked]], entries.goods[asked], entries.units[asked]),
        week_cells,
        weeks[first[wanted]],
        listings=row_listings(survey, rows, named, ["", *week_cells], week_of_row + 1),
    )


def _rows_of_bids(survey: Survey, naming: list[int]) -> Ints:
    """Leave out the rows of text and of totals, and settle the decimal mark on the others."""
    sheet, header, numbers = survey.sheet, survey.header, survey.numbers
    counts = [at for role, at in header.roles.items() if role == "quantity"]
    rows = survey.rows.rest
    lone = np.count_nonzero(sheet.codes, axis=1)[rows] == 1
    first = int(np.argmax(sheet.codes[header.row] > 0))
    notes = rows[lone & (sheet.codes[rows, first] > 0)] if first in naming else rows[:0]
    rows = np.setdiff1d(
        pick_bids(sheet, header, numbers, survey.rows, counts + naming),
        notes[notes > survey.body.max(initial=0)],
    )
    for at in header.others:
        if not header.names[at]:
            check_unnamed(sheet, numbers, rows, at)
    figures = counts + [
        header.roles[role] for role in ("supply", "reserve") if role in header.roles
    ]
    figures = [at for at in figures if at in survey.numeric or at not in survey.filled]
    terms = [survey.rows.supply, survey.rows.reserve]
    numbers.settle_decimal_mark(np.concatenate([*terms, rows]), [header.price, *figures])
    labelled = survey.rows.summaries
    if naming:
        nameless = numbers.blank[sheet.block(rows, naming)].all(axis=1)
        bare = ~sheet.block(rows, header.labels).any(axis=1)
        totals = np.isin(rows, [row for row, at in labelled.items() if at in naming]) & bare
        totals |= nameless & (np.isin(rows, list(labelled)) | (bare & bool(header.labels)))
        if totals.any():
            warn_of_totals(sheet, int(rows[np.argmax(totals)]))
        rows = rows[~totals]
        summed = {row: at for row, at in labelled.items() if at in header.labels}
        rows = without_totals(sheet, header, numbers, rows, [header.price], summed)
    else:
        rows = without_totals(sheet, header, numbers, rows, counts or [header.price], labelled)
        if counts or not sheet.block(rows[-1:], header.labels).any():
            rows = without_bare_totals(sheet, header, numbers, rows, counts)
    warn_of_ragged_rows(sheet, header, numbers, rows, max([0, *counts, *naming]))
    return rows


def _adopt_labels(survey: Survey, rows: Ints, naming: bool) -> None:
    """With no columns of goods to mistake them for, more headings pass for bidders and ids."""
    header = survey.header
    people = [
        at for at in survey.filled if stem(header.names[at]) in PEOPLE and at in header.others
    ]
    if "bidder" not in header.roles and people:
        header.give("bidder", people[0])
    if naming:
        grouping.take_requests_for_bids(survey)
        grouping.respell_bidders(survey, rows)
        grouping.choose_ids(survey, rows)
    if header.others and (heads_ids(first := header.names[header.others[0]]) or not first):
        adopt_id_column(survey.sheet, header, survey.numbers, survey.rows)


def _prices(
    survey: Survey, rows: Ints, group: Ints, entries: Entries, typed: Floats, listed: bool
) -> Floats:
    sheet, header = survey.sheet, survey.header
    counted = [header.names[at] for role, at in header.roles.items() if role == "quantity"]
    units = np.bincount(entries.bids, entries.units, len(rows))
    rated = settle_rate(sheet, header, rows, counted or ([""] if units.max(initial=0) > 1 else []))
    if header.rate is None and not header.block:
        warn_of_small_prices(sheet, header, counted, np.nan_to_num(typed), units)
        return grouping.bid_prices(survey, rows, group, typed)
    flat = np.bincount(group, ~rated & (typed > 0))[group] > 0
    prices = np.where(flat, np.nan_to_num(typed), grouping.spread(group, typed))
    return tidy(np.bincount(group, row_prices(header, prices, units, rated)))
