"""The supply or the reserves that a user gives beside a file."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats
from wsp_core.errors import InputError, suggest
from wsp_core.files.cells.numerals import numeral
from wsp_core.files.cells.source import quote, same
from wsp_core.files.notes import Cure, ReadError

Given = str | float | Mapping[str, float] | Sequence[float] | os.PathLike[str] | None


@dataclass
class TermsTable:
    """The supply or the reserves as a table lists them, by week cell and name. "" means all."""

    what: str
    place: str
    per: float | None = None  # like `PriceBasis.per`, if the heading of a reserve tells
    exact: bool = False  # a name reaches the good of that name, and not those of a slot or site
    figures: dict[tuple[Any, str], float] = field(default_factory=dict)

    def add(self, week: Any, name: str, figure: float, place: str) -> None:
        if not math.isnan(figure) and self.figures.setdefault((week, name), figure) != figure:
            raise InputError(
                f"{place}: this {self.what} of {quote(name) if name else 'the goods'} differs from "
                f"an earlier row's, {self.figures[week, name]:g}. Give a good one {self.what} a "
                "week."
            )


@dataclass
class Terms:
    """Figures for every good, for goods by name, or for the goods in order."""

    what: str  # supply or reserve
    decimal: str | None = None
    every: float | None = None
    named: dict[str, float] = field(default_factory=dict)
    listed: list[float] = field(default_factory=list)
    listings: list[TermsTable] = field(default_factory=list)  # from a file given for the purpose
    fallbacks: list[TermsTable] = field(default_factory=list)  # from another sheet or file

    @classmethod
    def parse(cls, what: str, given: Given, decimal: str | None) -> "Terms":
        """Take a number, a mapping, a list, or text: `20`, `top=20,left=10` or `2,2,3`."""
        terms = cls(what, decimal)
        if isinstance(given, os.PathLike):
            return terms  # the caller reads it into `listings`
        if isinstance(given, str):
            terms._read(given.strip())
        elif isinstance(given, Mapping):
            terms.named = {str(name): terms._number(value) for name, value in given.items()}
        elif given is not None and np.ndim(given):
            terms.listed = [terms._number(value) for value in np.ravel(given)]
        elif given is not None:
            terms.every = terms._number(given)
        return terms

    @cached_property
    def stocked(self) -> set[str]:
        """The names that have a figure of their own. Ask only once the listings are in."""
        listed = (name for x in (*self.listings, *self.fallbacks) for _, name in x.figures)
        return {same(name) for name in (*self.named, *listed)} - {""}

    @cached_property
    def largest(self) -> float:
        """The highest figure, or infinity if there is none. Ask only once the listings are in."""
        tabled = (n for x in (*self.listings, *self.fallbacks) for n in x.figures.values())
        return max([self.every or 0, *self.named.values(), *self.listed, *tabled]) or math.inf

    def names(self, good: str) -> bool:
        return not self.stocked.isdisjoint(aliases(good))

    def for_goods(self, goods: Sequence[str]) -> Floats:
        """Give each good's figure, or NaN where the file decides."""
        if self.listed:
            if len(self.listed) != len(goods):
                raise self._error(
                    f"gives {len(self.listed)} figures for {len(goods)} goods. "
                    "Give one for each, one for all, or name them, as in top=20,left=10."
                )
            return np.array(self.listed)
        by_alias = {same(name): value for name, value in self.named.items()}
        known = {alias for good in goods for alias in aliases(good)}
        for name in self.named:
            if same(name) not in known:
                raise self._error(f"names {quote(name)}, which is no good. {suggest(name, goods)}")
        every = math.nan if self.every is None else self.every
        return np.array(
            [next((by_alias[a] for a in aliases(good) if a in by_alias), every) for good in goods]
        )

    def _read(self, text: str) -> None:
        if "=" not in text:
            read = numeral(text)
            # 2,5 is a reserve of two and a half, but a supply for each of two goods.
            one = read.is_number and (self.what == "reserve" or not math.isnan(read.point))
            parts = [text] if one else re.split(";" if ";" in text else ",", text)
            if len(parts) == 1:
                self.every = self._number(text)
            else:
                self.listed = [self._number(part) for part in parts]
            return
        for part in re.split(r"[,;](?=[^,;=]+=)", text.rstrip(",;")):
            name, equals, value = part.rpartition("=")
            if not equals:
                self.every = self._number(value)
            elif self.named.setdefault(name.strip(), self._number(value)) != self._number(value):
                raise self._error(f"names {quote(name)} twice. Give it once.")

    def _number(self, given: Any) -> float:
        typed = given.item() if isinstance(given, np.generic) else given
        point, comma, _ = numeral(typed.strip() if isinstance(typed, str) else typed)
        if point != comma and point >= 0 and comma >= 0 and "," in typed and not self.decimal:
            raise self._error(
                f"{quote(typed)} may mean {point:g} or {comma:g}. Write it as one of those."
            )
        first, second = (comma, point) if self.decimal == "comma" else (point, comma)
        value = second if math.isnan(first) else first
        whole = self.what == "supply"
        limit = limits.UNITS if whole else limits.PRICE
        if not 0 <= value <= limit or (whole and value != int(value)):
            raise self._error(
                f"has {quote(typed)}. Give a {'whole ' if whole else ''}number from "
                f"0 to {limit:g}, for every good (20) or by name (top=20,left=10), or a file."
            )
        return float(value)

    def _error(self, fault: str) -> ReadError:
        return ReadError(f"The {self.what} {fault}", Cure("it is mistyped", {self.what: None}))


def aliases(good: str) -> list[str]:
    """The names that reach a good, closest first: its own, its slot's and its site's."""
    site, _, slot = same(good).rpartition("/")
    return [same(good), slot, site] if site else [same(good)]
