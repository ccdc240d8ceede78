"""The pieces of content that the pages and the report both draw. They know nothing of Dash."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from sim.figures import formats
from sim.figures.chart import Chart


class Stat(NamedTuple):
    label: str
    value: str
    detail: str = ""
    unit: str = ""  # written small after a known value, as a currency is

    @property
    def known(self) -> bool:
        return self.value not in (formats.UNKNOWN, formats.NOTHING)


@dataclass
class Stats:
    """A row of headline figures."""

    name: str
    items: Sequence[Stat]


@dataclass
class Heading:
    name: str
    title: str
    detail: str = ""


class TableColumn(NamedTuple):
    key: str
    label: str
    write: Callable[[Any], str] = formats.text

    @property
    def is_words(self) -> bool:
        return self.write is formats.text


@dataclass
class Table:
    """A `paged` table is sorted, filtered and cut on the server, and loaded only when asked for.

    A click on one of its rows opens what the `link` column names. `data` is what its CSV holds,
    where its cells are already written out.
    """

    name: str
    title: str
    columns: Sequence[TableColumn]
    load: Callable[[], pd.DataFrame]
    note: str = ""
    width: int = 12
    paged: bool = False
    link: str | None = None
    swatches: Mapping[str, str] = field(default_factory=dict)  # colours, by the first column
    data: pd.DataFrame | None = None
    currency: str = ""

    def heading(self, column: TableColumn) -> str:
        priced = self.currency and formats.is_money(column.write)
        return f"{column.label} ({self.currency})" if priced else column.label

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.load()[[column.key for column in self.columns]].reset_index(drop=True)

    def written(self, rows: pd.DataFrame) -> list[list[str]]:
        """Some rows of the frame, as they are shown."""
        cells = [
            map(formats.for_column(write, self.frame[key]), rows[key].tolist())
            for key, _, write in self.columns
        ]
        return [list(row) for row in zip(*cells, strict=True)]


@dataclass
class Findings:
    """What the page shows, in sentences. Its `name` is its class in the style sheet."""

    title: str
    lines: Sequence[str]
    width: int = 12
    name: str = "findings"


class Link(NamedTuple):
    text: str
    address: str


@dataclass
class Callout:
    """A caveat or, if it is `alone`, the reason why a page has nothing else to show."""

    title: str
    text: str
    alone: bool = False
    action: Link | None = None


Block = Stats | Heading | Chart | Table | Findings | Callout
