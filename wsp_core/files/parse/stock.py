"""Each week's supply and reserves, from options, rows, columns, sheets and files."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wsp_core.arrays import Floats
from wsp_core.errors import InputError
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.source import Source, others, quote, same
from wsp_core.files.cells.weeks import Label, week_labels
from wsp_core.files.parse.table import SheetBids
from wsp_core.files.schema import NAMING
from wsp_core.files.terms import Terms, TermsTable, aliases


@dataclass(frozen=True)
class ListingPlan:
    """Where a table of the supply or the reserves has its figures.

    Either each column says which it holds, and the rows name goods; or each row says which, and
    the headings name goods.
    """

    numbers: Numbers
    names: Sequence[str]
    rows: Mapping[int, str]  # supply, reserve or ""
    columns: Mapping[int, str]
    naming: Sequence[int]  # the columns of the site and the slot
    week: int | None
    reserve_per: float | None

    def read(self) -> list[TermsTable]:
        sheet, found = self.numbers.sheet, {}
        for column, kind in self.columns.items():
            for what in [kind] if kind else sorted({*self.rows.values()} - {""}):
                listing = found.setdefault(what, TermsTable(what, sheet.place(), self.reserve_per))
                rows = [row for row, label in self.rows.items() if kind or label == what]
                read = self.numbers.units if what == "supply" else self.numbers.amounts
                heading = self.names[column] or f"column {column + 1}"
                for row, figure in zip(
                    rows, read(np.array(rows), column, heading, what), strict=True
                ):
                    week = "" if self.week is None else sheet.cell(row, self.week)
                    name = "/".join(filter(None, (sheet.text(row, at) for at in self.naming)))
                    listing.add(
                        week, name if kind else self.names[column], figure, sheet.place(row)
                    )
        return list(found.values())


def unasked_goods(supply: Terms, goods: Sequence[str], tables: Sequence[SheetBids]) -> list[str]:
    """Goods that are on sale though no row names them, so that they count as unsold."""
    if not all(table.schema.having(*NAMING) for table in tables):
        return []
    listings = [*supply.fallbacks, *(x for t in tables for x in t.terms), *supply.listings]
    names = [name for x in listings if x.what == "supply" for _, name in x.figures]
    if supply.every is None and not names:  # else a misspelt name would go unnoticed
        names = list(supply.named)
    known = {"", *(alias for good in goods for alias in aliases(good))}
    return list({same(name): name for name in names if same(name) not in known}.values())


@dataclass(frozen=True)
class WeeksByGoods:
    """A book's weeks and goods, and where each table's own weeks lie among them."""

    tables: Sequence[SheetBids]
    goods: list[str]
    labels: list[Label]
    weeks: Sequence[dict[Any, int]]  # per table, by week cell
    source: Source

    def figures(self, given: Terms) -> Floats:
        """An option comes before the bids' own sheet, and that before another sheet."""
        what, pricing = given.what, self.tables[0].schema.pricing
        per = max(t.schema.pricing.units for t in self.tables) if what == "reserve" else 1.0
        figures = np.full((len(self.labels), len(self.goods)), np.nan)
        option = given.for_goods(self.goods) / per
        own = [
            (listing, weeks)
            for table, weeks in zip(self.tables, self.weeks, strict=True)
            for listing in table.terms
            if listing.what == what
        ]
        for listing in given.fallbacks:
            self._enter(listing, self._weeks_of(listing), per, figures)
            self.source.note(
                f"The {what} is read from {listing.place}, where nothing else gives it."
            )
        for listing, weeks in own:
            self._enter(listing, {**weeks, "": [*weeks.values()]}, per, figures)
        if len(own) == 1 and np.isnan(option).any() and not (given.fallbacks or given.listings):
            self._share(own[0][0], figures)
        for listing in given.listings:
            self._enter(listing, self._weeks_of(listing), per, figures)
        figures = np.where(np.isnan(option), figures, option)
        if per != 1 and (figures > 0).any():
            self.source.note(f"Reserves are read like the prices, {pricing}.")
        return figures

    def _share(self, listing: TermsTable, figures: Floats) -> None:
        """The only supply in a file serves all of its weeks. A reserve does not."""
        stated = np.flatnonzero(~np.isnan(figures).all(axis=1))
        weeks = {week for week, _ in listing.figures}
        if len(weeks) == 1 and 0 < len(stated) < len(figures):
            if listing.what == "supply":
                figures[:] = figures[stated[0]]
                self.source.warn(f"{listing.place}: the only supply is used for every week.")
            elif weeks == {""}:
                self.source.warn(f"{listing.place}: this reserve holds for its own sheet only.")

    @cached_property
    def _reached(self) -> dict[str, list[tuple[int, int]]]:
        """The goods that a name reaches: as their own (0), their slot's (1) or their site's (2)."""
        reached = defaultdict(list, {"": [(3, at) for at in range(len(self.goods))]})
        for at, good in enumerate(self.goods):
            for distance, alias in enumerate(aliases(good)):
                reached[alias].append((distance, at))
        return dict(reached)

    def _enter(self, listing: TermsTable, weeks: dict[Any, Any], per: float, into: Floats) -> None:
        """A good's own name comes before its slot's and its site's, and a week before all weeks."""
        schema = self.tables[0].schema
        names = {name: same(name) for name in {name: 0 for _, name in listing.figures}}
        if len(names) == 1 == len(self.goods) and schema.layout != "long table":
            names = dict.fromkeys(names, "")  # a log's one good has no name of its own
        if strange := [name for name, alias in names.items() if alias not in self._reached]:
            self.source.warn(
                f"{listing.place}: {quote(strange[0])}{others(len(strange))} has a {listing.what}, "
                "but is no good that the bids name."
            )
        if listing.what == "reserve" and listing.per:
            per = listing.per / (schema.pricing.unit_size if listing.per > 1 else 1)
        entries = [
            (week != "", -distance, week, good, figure)
            for (week, name), figure in listing.figures.items()
            for distance, good in self._reached.get(names[name], ())
            if week in weeks and not (listing.exact and distance in (1, 2))
        ]
        for *_, week, good, figure in sorted(entries, key=lambda entry: entry[:2]):
            into[weeks[week], good] = figure / per

    def _weeks_of(self, listing: TermsTable) -> dict[Any, Any]:
        """Match a listing's week cells to the book's weeks, however each is spelled."""
        found: dict[Any, Any] = {cell: at for own in self.weeks for cell, at in own.items()}
        found[""] = slice(None)
        if rest := list(dict.fromkeys(week for week, _ in listing.figures if week not in found)):
            titles = [label for label in self.labels if isinstance(label, str)]
            label_of = week_labels([*rest, *titles], self.tables[0].schema.dates, self.source)
            number = {label_of.get(label, label): at for at, label in enumerate(self.labels)}
            found |= {cell: number[label_of[cell]] for cell in rest if label_of[cell] in number}
            if not any(week in found for week, _ in listing.figures):
                raise InputError(
                    f"{listing.place}: none of its weeks, such as {quote(rest[0])}, is a week of "
                    "the bids. Name the weeks alike, or leave that column out."
                )
        return found
