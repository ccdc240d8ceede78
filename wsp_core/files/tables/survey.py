"""What the columns of a table hold, before its layout is known."""

import re

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.files.cells.numbers import Numbers
from wsp_core.files.cells.sheet import Codes, Sheet
from wsp_core.files.tables import headings as words
from wsp_core.files.tables.columns import holds_numbers
from wsp_core.files.tables.header import Header
from wsp_core.files.tables.headings import heads_ids, is_fact, key, measure, stem
from wsp_core.files.tables.prices import price_rank
from wsp_core.files.tables.rows import Rows
from wsp_core.files.terms import Terms

_LISTED = re.compile(r"[;+|,{\[×]|^\w \w$")
_SAMPLE = 200  # distinct cells of a column that show what it holds


class Survey:
    """What the columns without a role hold, in the rows that may be bids."""

    def __init__(
        self, sheet: Sheet, header: Header, numbers: Numbers, rows: Rows, supply: Terms
    ) -> None:
        self.sheet, self.header, self.numbers = sheet, header, numbers
        self.rows, self.supply, self.names = rows, supply, header.names
        body = rows.rest[~np.isin(rows.rest, list(rows.summaries))]
        filled = np.count_nonzero(sheet.codes, axis=1)[body] > 1  # and not a footnote
        priced = numbers.numeric[sheet.codes[body, header.price]]
        self.body: Ints = body[filled & (np.cumsum(priced) > 0)] if priced.any() else body[filled]
        self.filled = [at for at in header.others if len(self.cells(at))]
        self.numeric = {at for at in self.filled if holds_numbers(sheet, numbers, self.cells(at))}

    def cells(self, at: int) -> Codes:
        cells = self.sheet.codes[self.body, at]
        return cells[~self.numbers.blank[cells]]

    def texts(self, at: int) -> list[str]:
        return self.sheet.texts(np.unique(self.cells(at))[:_SAMPLE])

    def is_whole(self, at: int) -> bool:
        """Whether most cells could be units."""
        cells = self.cells(at)
        values = self.numbers.value[cells]
        fine = (values >= 0) & (values == np.floor(values)) & (self.numbers.currency[cells] == 0)
        return bool(2 * np.count_nonzero(fine) > len(cells))

    def exceeds(self, at: int) -> np.ndarray:
        """For each filled cell, whether it is more than the supply given for every good."""
        return self.numbers.value[self.cells(at)] > (self.supply.every or np.inf)

    def lists(self, at: int) -> bool:
        cells = self.sheet.texts(np.unique(self.cells(at)))
        spaced = re.compile(r"\d+(?: \d+)+")
        return any(_LISTED.search(cell) or spaced.fullmatch(cell) for cell in cells)

    def is_stocked(self, at: int) -> bool:
        """Whether the column's cells are names that the user gave a supply."""
        texts = [text for text in self.texts(at) if not text.isdigit()]
        return 2 * sum(map(self.supply.names, texts)) > len(texts)

    def is_own(self, at: int) -> bool:
        """Whether a column such as `Product` tells of the bidders, as no two of them share one."""
        labels, names = self.header.labels, self.names
        if not labels or stem(names[at]) not in words.OWN or self.is_stocked(at) or self.lists(at):
            return False
        bundled = "bid" in self.header.roles and self.variety(labels[0], at) > self.variety(
            labels[0]
        )
        return not bundled and self.variety(labels[-1], at) == self.variety(at)

    def variety(self, *columns: int) -> int:
        cells = self.sheet.block(self.body, columns).astype(np.int64)
        return len(np.unique(cells[:, 0] * len(self.sheet.values) + cells[:, -1]))


def may_be_good(survey: Survey, at: int, naming: bool) -> bool:
    """Whether a column could hold the units of a good, going by its heading and its cells."""
    name, header = survey.names[at], survey.header
    if key(name) in words.NOT_GOODS | words.NOTES or heads_ids(name) or is_fact(name):
        return False
    if stem(name) in words.PEOPLE | words.GROUPS:
        return False
    if words.terms_kind(name) or price_rank(name) is not None or stem(name) in words.ORDERS:
        return False
    if at not in survey.numeric:
        return True
    week = key(survey.names[header.roles["week"]]) if "week" in header.roles else ""
    is_log = naming or week in words.AUCTION_IDS or bool(header.passed_over)
    if measure(name) == "day" and is_log:
        return False
    oversized = not naming and 2 * survey.exceeds(at).sum() > len(survey.cells(at))
    return not is_log or (survey.is_whole(at) and not oversized)
