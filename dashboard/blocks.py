"""The pieces that a page is made of. They hold content, and know nothing of Dash."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from dashboard import formats

Figure = dict[str, Any]


class Stat(NamedTuple):
    label: str
    value: str
    detail: str = ""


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


@dataclass
class Chart:
    """`note` says how to read it, and `width` is in twelfths of the page.

    `data` is what its CSV holds, where the figure's points would not do.
    """

    name: str
    title: str
    figure: Figure
    note: str
    width: int = 6
    data: pd.DataFrame | None = None


class Column(NamedTuple):
    key: str
    label: str
    write: Callable[[Any], str] = formats.text


@dataclass
class Table:
    """A `paged` table is sorted, filtered and cut on the server, and loaded only when asked for.

    A click on one of its rows opens what the `link` column names: an "advertiser", a "run" or a
    "bid". `data` is what its CSV holds, where its cells are already written out.
    """

    name: str
    title: str
    columns: Sequence[Column]
    load: Callable[[], pd.DataFrame]
    note: str = ""
    width: int = 12
    paged: bool = False
    link: str | None = None
    swatches: Mapping[str, str] = field(default_factory=dict)  # colours, by the first column
    data: pd.DataFrame | None = None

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
    """What the page shows, in sentences. Those named "answer" stand out."""

    title: str
    lines: Sequence[str]
    width: int = 12
    name: str = "findings"


@dataclass
class Island:
    """The place of a form of dashboard/web/forms, which a report leaves out."""

    name: str


class Link(NamedTuple):
    text: str
    address: str


@dataclass
class Notice:
    """A caveat or, if it is `alone`, the reason why a page has nothing else to show."""

    title: str
    text: str
    alone: bool = False
    action: Link | None = None


@dataclass
class Choice:
    """Sets `param` in the URL to one of `options`, or to several if `value` is a list."""

    param: str
    label: str
    options: Mapping[str, str]
    value: str | list[str]


@dataclass
class WeekPicker:
    week: int
    last: int


@dataclass
class SpanPicker:
    first: int
    last: int
    weeks: int


@dataclass
class Toolbar:
    """Controls, which a report leaves out."""

    controls: Sequence[Choice | Link | WeekPicker | SpanPicker]


Block = Stats | Heading | Chart | Table | Findings | Notice | Toolbar | Island
