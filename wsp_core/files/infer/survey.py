"""What the columns of a table hold, and the roles that have been claimed for them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wsp_core.arrays import Floats, Ints
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import Codes
from wsp_core.files.cells.source import quote
from wsp_core.files.infer.header import Header, SortedRows, sort_rows
from wsp_core.files.infer.headings import AUCTION_IDS, key, terms_kind
from wsp_core.files.notes import Column, Cure, Note, ReadError, as_role
from wsp_core.files.request import Request
from wsp_core.files.schema import SHARED_ROLES

_LISTED = re.compile(r"[;+|,{\[×]|^\w \w$|^\d+(?: \d+)+$")
_FAILED_FORMULA = re.compile(r"#[A-Z][A-Z/0]+[!?]?")
_TICKS = ("x", "X", "✓", "✔")
_SAMPLE = 200  # distinct cells of a column that show what it holds


@dataclass(frozen=True)
class Claim:
    """A role for some columns. A guess comes with the note that tells the user of it."""

    role: str
    columns: Sequence[int]
    note: Note | None = None
    by_user: bool = False


class Survey:
    """A table under study. Its roles change only by `adopt`.

    What its cells hold is worked out on first use, which must be after the price has its column.
    """

    def __init__(self, header: Header, request: Request) -> None:
        self.header, self.request, self.supply = header, request, request.supply
        self.sheet, self.names, self.headings = header.sheet, header.names, header.headings
        self.notes: list[Note] = []
        self._claims: dict[int, Claim] = {}

    def adopt(self, claims: Iterable[Claim]) -> None:
        """Take each claim as it comes. A role that one column plays passes to the newcomer."""
        for claim in claims:
            for at in self.having(claim.role) if claim.role not in SHARED_ROLES else ():
                del self._claims[at]
            self._claims |= dict.fromkeys(claim.columns, claim)
            self.notes += [claim.note] if claim.note else []

    def having(self, *roles: str) -> list[int]:
        return [at for role in roles for at, claim in self._claims.items() if claim.role == role]

    def at(self, role: str) -> int | None:
        return next(iter(self.having(role)), None)

    def is_given(self, *roles: str) -> bool:
        return any(self._claims[at].by_user for at in self.having(*roles))

    @property
    def price(self) -> int:
        return self.having("price")[0]

    @property
    def free(self) -> list[int]:
        return [at for at in range(len(self.names)) if at not in self._claims]

    @property
    def spare(self) -> list[int]:
        """The named columns that have no role yet, and are not empty."""
        return [at for at in self.free if self.names[at] and at in self.filled]

    @property
    def columns(self) -> list[Column]:
        found = []
        for at, heading in enumerate(self.headings):
            claim = self._claims.get(at, Claim("ignore", ()))
            origin = "user" if claim.by_user else "guess" if claim.note else "heading"
            found.append(Column(heading, claim.role, origin))
        return found

    @property
    def has_auction_ids(self) -> bool:
        return any(key(self.names[at]) in AUCTION_IDS for at in self.having("week"))

    def quoted(self, at: int) -> str:
        return quote(self.headings[at])

    def cure(self, condition: str, role: str, *columns: int) -> Cure:
        return as_role(condition, role, *(self.headings[at] for at in columns))

    def doubt(self, text: str, *cures: Cure) -> Note:
        return Note(f"{self.sheet.place()}: {text}", cures, "warning")

    def stop(self, text: str, *cures: Cure) -> ReadError:
        found = [column for at, column in enumerate(self.columns) if at in self._claims]
        return ReadError(f"{self.sheet.place()}: {text}", *cures, columns=found)

    def stop_at_rivals(self, role: str, *rivals: int) -> ReadError:
        return self.stop(
            f"both {self.quoted(rivals[0])} and {self.quoted(rivals[1])} could be the {role}.",
            *(self.cure(f"it is {self.quoted(at)}", role, at) for at in rivals),
        )

    @cached_property
    def numbers(self) -> Numbers:
        labels = self.having("bid", "bidder", "week")  # they may all differ, and so take long
        labels = [at for at in labels if key(self.names[at]) != "bundle"]
        return Numbers(self.sheet, np.delete(self.sheet.codes, labels, axis=1))

    @cached_property
    def rows(self) -> SortedRows:
        roles = {at: claim.role for at, claim in self._claims.items()}
        return sort_rows(self.header, roles, self.numbers)

    @cached_property
    def body(self) -> Ints:
        """The rows that may be bids: no summaries, no footnotes, and none above the first price."""
        body = self.rows.rest[~np.isin(self.rows.rest, list(self.rows.summaries))]
        filled = np.count_nonzero(self.sheet.codes, axis=1)[body] > 1
        priced = self.numbers.numeric[self.sheet.codes[body, self.price]]
        return body[filled & (np.cumsum(priced) > 0)] if priced.any() else body[filled]

    @cached_property
    def filled(self) -> set[int]:
        blank = self.numbers.blank[self.sheet.codes[self.body]]
        return {*np.flatnonzero(~blank.all(axis=0)).tolist()}

    @cached_property
    def numeric(self) -> set[int]:
        return {at for at in self.filled if self._holds_numbers(at)}

    def _holds_numbers(self, at: int) -> bool:
        """Whether half of the cells are figures. NA and ticks count neither way."""
        distinct, counts = np.unique(self.cells(at), return_counts=True)
        figures, neutral = self.numbers.numeric[distinct], self.numbers.missing[distinct]
        for place in np.flatnonzero(~figures)[:_SAMPLE].tolist():
            text = str(self.sheet.values[distinct[place]])
            figures[place] = bool(_FAILED_FORMULA.fullmatch(text))
            neutral[place] |= text in _TICKS
        return bool(figures.any() and 2 * counts[figures].sum() >= counts[~neutral].sum())

    @cached_property
    def largest_supply(self) -> float:
        """No bid for more units than this can win. It is infinite if nothing gives a supply."""
        headed = [at for at in self.numeric if terms_kind(self.names[at]) == "supply"]
        cells = [self.sheet.codes[self.rows.supply].ravel(), *map(self.cells, headed)]
        own = np.nanmax(self.numbers.value[np.concatenate(cells)], initial=0)
        return self.supply.largest if np.isfinite(self.supply.largest) else float(own or np.inf)

    def cells(self, at: int) -> Codes:
        cells = self.sheet.codes[self.body, at]
        return cells[~self.numbers.blank[cells]]

    def texts(self, at: int) -> list[str]:
        return self.sheet.texts(np.unique(self.cells(at))[:_SAMPLE])

    def values(self, at: int) -> Floats:
        """A column's numbers, with 0 for a cell that is none."""
        return np.nan_to_num(self.numbers.value[self.sheet.codes[self.body, at]])

    def has_gaps(self, at: int) -> bool:
        return not (self.values(at) > 0).all()

    def overflows(self, at: int, times: float = 1) -> bool:
        """Whether most of a column's numbers are more than so many times any supply."""
        values = self.values(at)
        return bool(2 * (values > times * self.largest_supply).sum() > (values > 0).sum())

    def has_supply_row(self, at: int) -> bool:
        return bool(self.numbers.numeric[self.sheet.codes[self.rows.supply, at]].any())

    def lists(self, at: int) -> bool:
        return any(map(_LISTED.search, self.sheet.texts(np.unique(self.cells(at)))))

    def is_stocked(self, at: int) -> bool:
        """Whether the column's cells are names that the user gave a supply."""
        texts = [text for text in self.texts(at) if not text.isdigit()]
        return 2 * sum(map(self.supply.names, texts)) > len(texts)

    def variety(self, *columns: int) -> int:
        """The number of distinct cells in a column, or of distinct pairs in two."""
        cells = self.sheet.block(self.body, columns).astype(np.int64)
        return len(np.unique(cells[:, 0] * len(self.sheet.values) + cells[:, -1]))
