"""Writers for bid files, and a plain view of what was read."""

import warnings

import openpyxl
import pytest
import xlwt

from wsp_core import InputWarning
from wsp_core.files import read_bids


class PlainBook:
    """A bid book as lists and dicts, with the warnings that reading it gave."""

    def __init__(self, path, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("always", InputWarning)
            self.book = read_bids(path, **options)
        self.warnings = " | ".join(str(warning.message) for warning in caught)
        weeks = self.book.weeks
        self.goods = list(self.book.goods)
        self.labels = [week.label for week in weeks]
        self.ids = [bid for week in weeks for bid in week.bids]
        self.bidders = [bidder for week in weeks for bidder in week.auction.bidders]
        self.prices = [price for week in weeks for price in week.auction.prices.tolist()]
        self.demand = [row for week in weeks for row in week.auction.demand.toarray().tolist()]
        self.supply = [week.auction.supply.tolist() for week in weeks]
        self.reserves = [week.auction.reserves.tolist() for week in weeks]
        self.sizes = [week.auction.n_bids for week in weeks]


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a path as a bid file."""

    def read(content, **options):
        if isinstance(content, str | bytes):
            path = tmp_path / "bids.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            content = path
        return PlainBook(content, **options)

    return read


@pytest.fixture(params=["xlsx", "xls"])
def workbook(request, tmp_path):
    """Write {title: rows} as a workbook of each kind. `merge` is (top, bottom, left, right)."""

    def write(sheets, merge=(), hidden=()):
        path = tmp_path / f"bids.{request.param}"
        (_xlsx if request.param == "xlsx" else _xls)(sheets, merge, hidden).save(path)
        return path

    return write


def _xlsx(sheets, merge, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for top, bottom, left, right in merge:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    return book


def _xls(sheets, merge, hidden):
    book = xlwt.Workbook()
    plain, dated = xlwt.XFStyle(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        sheet.visibility = int(title in hidden)
        for span in merge:
            sheet.merge(*span)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if cell == "#REF!":
                    sheet.row(r).set_cell_error(c, cell)
                elif cell is not None:
                    sheet.write(r, c, cell, dated if hasattr(cell, "year") else plain)
    return book
