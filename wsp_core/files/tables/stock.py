"""Each week's supply and reserves, from options, rows, columns, sheets and files."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.errors import InputError
from wsp_core.files.cells.source import Source, others, quote, same
from wsp_core.files.cells.weeks import Label, week_labels
from wsp_core.files.tables.table import Table
from wsp_core.files.terms import Listing, Terms, aliases


@dataclass
class Grid:
    """A book's weeks and goods, and where each table's own lie among them."""

    tables: Sequence[Table]
    goods: list[str]
    columns: Sequence[Ints]  # per table
    labels: list[Label]
    weeks: Sequence[dict[Any, int]]  # per table, by week cell
    source: Source


def unasked_goods(supply: Terms, goods: Sequence[str], tables: Sequence[Table]) -> list[str]:
    """Goods that are on sale though no row names them, so that they count as unsold."""
    if any(table.bids.layout in ("wide table", "log of one good") for table in tables):
        return []
    listings = [*supply.fallbacks, *(x for t in tables for x in t.bids.listings), *supply.listings]
    names = [name for x in listings if x.what == "supply" for _, name in x.figures]
    if supply.every is None and not names:  # else a misspelt name would go unnoticed
        names = list(supply.named)
    known = {"", *(alias for good in goods for alias in aliases(good))}
    return list({same(name): name for name in names if same(name) not in known}.values())


def figures_of(given: Terms, grid: Grid) -> Floats:
    """Weeks × goods. An option comes before the bids' own sheet, and that before another sheet."""
    per = max(table.per for table in grid.tables) if given.what == "reserve" else 1.0
    option = given.for_goods(grid.goods)
    own = [x for table in grid.tables for x in table.bids.listings if x.what == given.what]
    needed = bool(np.isnan(option).any()) and not (given.fallbacks or given.listings)
    layers = [
        *(_listed(listing, grid, per) for listing in given.fallbacks),
        _from_rows(given.what, grid, needed) / per,
        *(_listed(listing, grid, per) for listing in (*own, *given.listings)),
    ]
    figures = layers[0]
    for layer in (*layers[1:], option / per):
        figures = np.where(np.isnan(layer), figures, layer)
    for listing in given.fallbacks:
        grid.source.note(
            f"The {given.what} is read from {listing.place}, where nothing else gives it."
        )
    if per != 1 and (figures > 0).any():
        grid.source.note(f"Reserves are read like the prices, {grid.tables[0].price_unit}.")
    return figures


def _from_rows(what: str, grid: Grid, needed: bool) -> Floats:
    """The week's own row, else its sheet's row for every week."""
    figures = np.full((len(grid.labels), len(grid.goods)), np.nan)
    for table, at, week_of in zip(grid.tables, grid.columns, grid.weeks, strict=True):
        merged: dict[int | None, Floats] = {}
        for row in table.bids.terms.get(what, ()):
            week = None if row.week == "" else week_of[row.week]
            earlier = merged.get(week, row.figures)
            if (abs(earlier - row.figures) > 0).any():
                raise InputError(
                    f"{row.place}: this {what} differs from an earlier row's. "
                    "Keep one such row, or give each its week in a 'Week' column."
                )
            merged[week] = np.fmax(earlier, row.figures)
        if None in merged:
            figures[np.ix_(np.array([*week_of.values()]), at)] = merged[None]
        for week, own in merged.items():
            if week is not None:
                figures[week, at] = np.where(np.isnan(own), figures[week, at], own)
    rows = [row for table in grid.tables for row in table.bids.terms.get(what, ())]
    stated = np.flatnonzero(~np.isnan(figures).all(axis=1))
    if len(rows) == 1 and 0 < len(stated) < len(figures) and needed:
        if what == "supply":
            figures[:] = figures[stated[0]]
            grid.source.warn(f"{rows[0].place}: the only supply row is used for every week.")
        elif rows[0].week == "":
            grid.source.warn(f"{rows[0].place}: this reserve holds for its own sheet only.")
    return figures


def _listed(listing: Listing, grid: Grid, per: float) -> Floats:
    """A good's own name comes before its slot's and its site's, and a week before every week."""
    figures = np.full((len(grid.labels), len(grid.goods)), np.nan)
    reached: dict[str, list[int]] = defaultdict(list)
    closeness: dict[str, int] = {"": -3}
    for at, good in enumerate(grid.goods):
        for rank, alias in enumerate(aliases(good)):
            reached[alias].append(at)
            closeness[alias] = min(closeness.get(alias, 0), -rank)
    reached[""] = list(range(len(grid.goods)))
    names = {name: same(name) for _, name in listing.figures}
    if len(names) == 1 == len(grid.goods) and (grid.tables[0].bids.layout != "long table"):
        names = dict.fromkeys(names, "")  # a log's one good has no name of its own
    if strange := [name for name, alias in names.items() if alias not in reached]:
        grid.source.warn(
            f"{listing.place}: {quote(strange[0])}{others(len(strange))} has a {listing.what}, but "
            "is no good that the bids name."
        )
    weeks = _weeks(listing, grid)
    entries = [(week, names[name], figure) for (week, name), figure in listing.figures.items()]
    entries.sort(key=lambda entry: (entry[0] != "", closeness.get(entry[1], 0)))
    for week, alias, figure in entries:
        if alias in reached and week in weeks:
            figures[weeks[week], reached[alias]] = figure
    return figures / ((listing.per or per) if listing.what == "reserve" else 1.0)


def _weeks(listing: Listing, grid: Grid) -> dict[Any, int | slice]:
    """Match the listing's week cells to the book's weeks, however each is spelled."""
    found: dict[Any, int | slice] = {cell: at for own in grid.weeks for cell, at in own.items()}
    found[""] = slice(None)
    if rest := list(dict.fromkeys(week for week, _ in listing.figures if week not in found)):
        titles = [label for label in grid.labels if isinstance(label, str)]
        label_of = week_labels([*rest, *titles], grid.source)
        number = {label_of.get(label, label): at for at, label in enumerate(grid.labels)}
        found |= {cell: number[label_of[cell]] for cell in rest if label_of[cell] in number}
        if not any(week in found for week, _ in listing.figures):
            raise InputError(
                f"{listing.place}: none of its weeks, such as {quote(rest[0])}, is a week of the "
                "bids. Name the weeks alike, or leave that column out."
            )
    return found
