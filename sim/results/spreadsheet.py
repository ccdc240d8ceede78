"""Write tables as an Excel workbook, with text kept as text and numbers to their last digit."""

import math
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from wsp_core import limits
from wsp_core.files.cells.xlsx import SHEET_CELLS

SHEET_ROWS = 1_048_576  # Excel's limit
LONG_NUMBER = 10**15  # Excel keeps 15 digits, so a longer whole number, such as a seed, is text


class Page(NamedTuple):
    """A table. When a sheet is full it goes on in `TITLE 2`, but never within a block."""

    title: str
    header: Sequence[str]
    rows: int
    blocks: Iterable[Sequence[Sequence[Any]]]


class _Exact(float):
    """XlsxWriter formats 16 digits, one too few to read the same number back."""

    def __format__(self, spec: str) -> str:
        return repr(float(self))


def write_workbook(path: Path, pages: Sequence[Page], progress: Callable[[int, int], None]) -> None:
    """Write a sheet for each page, one row at a time."""
    done, total = 0, sum(page.rows for page in pages)
    with tempfile.TemporaryDirectory(prefix=".", dir=path.parent) as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": total > 5_000_000}
        book = xlsxwriter.Workbook(path, options)
        try:
            for page in pages:
                sheets = _Sheets(book, page)
                for block in page.blocks:
                    sheets.add(block)
                    if (done + len(block)) // 2000 > done // 2000:
                        progress(done, total)
                    done += len(block)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError
        finally:
            for sheet in book.worksheets():  # Windows cannot delete a file that is open
                sheet.row_data_fh.close()
    progress(total, total)


class _Sheets:
    """The sheets of one page."""

    def __init__(self, book: xlsxwriter.Workbook, page: Page) -> None:
        self.book, self.page, self.count = book, page, 0
        self.capacity = min(SHEET_ROWS, SHEET_CELLS // max(len(page.header), 1))
        self.bold = book.add_format({"bold": True})
        self.literal = book.add_format({"quote_prefix": True})  # stays text even when edited
        self._begin()

    def _begin(self) -> None:
        self.count += 1
        title = self.page.title + (f" {self.count}" if self.count > 1 else "")
        self.sheet = self.book.add_worksheet(title)
        self.sheet.freeze_panes(1, 0)
        for column, name in enumerate(self.page.header):
            self.sheet.set_column(column, column, 40 if name == "key" else max(len(name) + 2, 12))
            self._write_text(0, column, name, self.bold)
        self.row = 1

    def add(self, block: Sequence[Sequence[Any]]) -> None:
        what = "The rows of one week, on one sheet"
        limits.check(what, len(block), SHEET_ROWS - 1, "Export to a folder of CSV files.")
        if self.row > 1 and self.row + len(block) > self.capacity:
            self._begin()
        for row, cells in enumerate(block, self.row):
            for column, cell in enumerate(cells):
                if cell is not None:
                    self._write(row, column, cell)
        self.row += len(block)

    def _write(self, row: int, column: int, cell: Any) -> None:
        if isinstance(cell, bool | np.bool_):
            self.sheet.write_boolean(row, column, bool(cell))
        elif isinstance(cell, int | np.integer) and abs(int(cell)) < LONG_NUMBER:
            self.sheet.write_number(row, column, cell)
        elif isinstance(cell, float) and not math.isinf(cell):
            if not math.isnan(cell):
                self.sheet.write_number(row, column, _Exact(cell))
        elif cell is not pd.NA:
            text = str(cell)
            self._write_text(row, column, text, self.literal if text[:1] in "=+-@" else None)

    def _write_text(self, row: int, column: int, text: str, style: Any) -> None:
        if text.startswith("<r>"):  # XlsxWriter would take it for its own markup
            self.sheet.write_rich_string(row, column, "<", "r", text[2:])
        elif text:
            self.sheet.write_string(row, column, text, style)
