"""Excel workbooks, .xlsx and .xls, as sheets."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from wsp_core import limits
from wsp_core.errors import InputError, suggest
from wsp_core.files.cells.sheet import Sheet
from wsp_core.files.cells.source import Source, quote
from wsp_core.files.cells.xlsx import vetted
from wsp_core.files.notes import Cure

BOOK_SHEET = "bid book"  # in an exported workbook, the sheet that holds the bids
EXPORTED = ("bids", "bid_items", "inventory")  # the tables that hold the same between them
SHEETS = 10_000
_SUMMARY = re.compile(r"(?:\w+ )?(?:summary|totals?|overview|pivot(?: ?table)?)(?: \w+)?", re.I)
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class _Tab:
    title: str
    hidden: bool
    load: Callable[[], Sheet]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes, source: Source, wanted: Sequence[str]) -> Iterator[Sheet]:
    """Yield the `wanted` sheets, or else all that are visible, with summaries last."""
    with _damage_reported(source):
        tabs = _xlsx_tabs(data, source) if data.startswith(_ZIP) else _xls_tabs(data, source)
    limits.check(f"{source.name}: the number of sheets", len(tabs), SHEETS)
    cells = 0
    for tab in _chosen(tabs, wanted, source):
        with _damage_reported(source):
            sheet = tab.load()
        cells += sheet.codes.size
        limits.check(f"{source.name}: the number of cells", cells, limits.TABLE_CELLS)
        yield sheet


def is_summary(title: str | None) -> bool:
    """Whether a sheet's name says that it sums up the others."""
    return bool(_SUMMARY.fullmatch((title or "").strip()))


def _chosen(tabs: list[_Tab], wanted: Sequence[str], source: Source) -> list[_Tab]:
    own = [tab for tab in tabs if tab.title in EXPORTED]
    is_export = {"rounds", "bids", "bid_items"} <= {tab.title for tab in tabs}
    if is_export and wanted and {title.strip().casefold() for title in wanted} <= {*EXPORTED}:
        return own
    if wanted:
        by_title = {tab.title.strip().casefold(): tab for tab in tabs}
        titles = {title.strip().casefold(): title for title in wanted}
        for key, title in titles.items():
            if key not in by_title:
                known = suggest(title, (tab.title for tab in tabs))
                raise source.error(f"there is no sheet {quote(title)}. {known}")
        return [by_title[key] for key in titles]
    if {BOOK_SHEET, "rounds", "bid_items"} <= {tab.title for tab in tabs}:
        return [tab for tab in tabs if tab.title.startswith(BOOK_SHEET)]
    if is_export:
        return own
    for tab in tabs:
        if tab.hidden:
            source.warn(
                f"{source.name}: the hidden sheet {quote(tab.title)} is left out.",
                Cure("it is to be read", {"sheets": None}),
            )
    return sorted((tab for tab in tabs if not tab.hidden), key=lambda tab: is_summary(tab.title))


@contextmanager
def _damage_reported(source: Source) -> Iterator[None]:
    """The libraries answer damage with any exception, even a Rust panic, which is no Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise source.error(
            f"this cannot be read as an Excel workbook ({quote(error)}). It may be damaged, cut "
            "off or locked by a password. Save it again as .xlsx or .csv, with no password."
        ) from error


def _xlsx_tabs(data: bytes, source: Source) -> list[_Tab]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        book = CalamineWorkbook.from_filelike(io.BytesIO(vetted(archive, source) or data))

    def load(title: str) -> Sheet:
        page = book.get_sheet_by_name(title)
        left = page.start[1] if page.start else 0
        rows = map(_without_booleans, page.iter_rows()) if page.start else ()
        sheet = Sheet.from_rows(source, title, enumerate(rows, 1))
        spans = page.merged_cell_ranges or ()
        sheet.merged = [(top + 1, end[0] + 1, column - left) for (top, column), end in spans]
        return sheet

    return [
        _Tab(tab.name, tab.visible != SheetVisibleEnum.Visible, partial(load, tab.name))
        for tab in book.sheets_metadata
        if tab.typ == SheetTypeEnum.WorkSheet
    ]


def _without_booleans(row: list[Any]) -> list[Any]:
    """TRUE is text here: Python would take it for the number 1."""
    if bool not in set(map(type, row)):
        return row
    return [str(cell).upper() if isinstance(cell, bool) else cell for cell in row]


def _xls_tabs(data: bytes, source: Source) -> list[_Tab]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,  # for merged cells
        on_demand=True,
        ragged_rows=True,
    )

    def value(kind: int, content: Any) -> Any:
        if kind == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(content, book.datemode) if 0 < content < 1e6 else content
        if kind == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if content else "FALSE"
        return xlrd.error_text_from_code[content] if kind == xlrd.XL_CELL_ERROR else content

    def load(index: int) -> Sheet:
        page = book.sheet_by_index(index)
        rows = (list(map(value, page.row_types(r), page.row_values(r))) for r in range(page.nrows))
        sheet = Sheet.from_rows(source, page.name, enumerate(rows, 1))
        sheet.merged = [(top + 1, end, column) for top, end, column, _ in page.merged_cells]
        book.unload_sheet(index)
        return sheet

    hidden = book._sheet_visibility  # the public way loads every sheet first
    return [
        _Tab(title, bool(hidden[index]), partial(load, index))
        for index, title in enumerate(book.sheet_names())
    ]
