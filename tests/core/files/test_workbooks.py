"""Workbooks, as .xlsx and as .xls."""

import datetime

import openpyxl
import pytest
import xlsxwriter

from wsp_core import InputError, solve

HEAD = ["Bid", "Advertiser", "top", "left", "Price"]
WEEK = [HEAD, ["supply", None, 2, 1], ["007", "Acme", 1, 1, 1.234], [8, "Zed", "2", None, "$5.50"]]


def test_the_papers_table_gives_12_75_below_a_merged_title(read, workbook, request):
    lines = (request.config.rootpath / "examples" / "table5.csv").read_text().splitlines()
    rows = [[float(c) if c[:1].isdigit() else c for c in line.split(",")] for line in lines]
    path = workbook(
        {"Bids": [[], [None, "Weekly bids"], *([None, *r] for r in rows)]}, [(1, 1, 1, 5)]
    )
    assert solve(read(path).book.weeks[0].auction, "exact").total == 12.75


def test_number_cells_and_text_cells_mix(read, workbook):
    found = read(workbook({"Sheet1": WEEK}))
    assert (found.ids, found.prices, found.warnings) == (["007", "8"], [1.234, 5.5], "")
    assert found.demand == [[1, 1], [2, 0]]


def test_each_sheet_is_a_week_and_goods_match_by_name(read, workbook):
    later = [["Price", "LEFT", "right", "id"], [None, 4, 3, "supply"], [9, 2, 1, "c"]]
    sheets = {"Read me": [["Bids of May"]], "W9": WEEK, "W10": later, "Sheet3": [], "Old": WEEK}
    sheets["Summary"] = [["Week", "Total"], ["W9", 6.7]]
    path = workbook(sheets, hidden=["Old"])
    found = read(path)
    assert (found.labels, found.goods) == (["W9", "W10"], ["top", "left", "right"])
    assert (found.supply, found.demand[-1]) == ([[2, 1, 0], [0, 4, 3]], [0, 2, 1])
    assert all(f"'{title}'" in found.warnings for title in ("Read me", "Old", "Summary"))
    assert read(path, sheets=["old", "W10"]).labels == ["Old", "W10"]
    with pytest.raises(InputError, match="Did you mean 'W10'"):
        read(path, sheets=["W100"])


def test_a_supply_on_one_sheet_serves_all(read, workbook):
    found = read(workbook({"1": WEEK, "2": [HEAD, WEEK[2]]}))
    assert found.supply == [[2, 1], [2, 1]]
    assert "every week" in found.warnings


def test_merged_weeks_and_bidders_cover_their_rows(read, workbook):
    rows = [
        [None, "Week", "Bidder", "top", "Price"],
        [None, datetime.date(2024, 2, 1), "A", 1, 5],
        [None, None, None, 1, 4],
        [None, datetime.datetime(2024, 2, 8, 9), "B", 1, 3],
    ]
    found = read(workbook({"All": rows}, [(1, 2, 1, 1), (1, 2, 2, 2)]), supply=1)
    assert (found.labels, found.bidders) == (["2024-02-01", "2024-02-08"], ["A", "A", "B"])
    assert found.warnings == ""


def test_one_week_on_two_sheets_is_refused(read, workbook):
    rows = [["Week", "top", "Price"], [1, 1, 5]]
    with pytest.raises(InputError, match="week 1 is also on sheet '2023'"):
        read(workbook({"2023": rows, "2024": rows}), supply=1)


@pytest.mark.parametrize("cell", ["#REF!", True, datetime.date(2024, 1, 2)])
def test_a_cell_that_is_no_number_is_not_read_as_one(read, workbook, cell):
    with pytest.raises(InputError, match="sheet 'S', row 6, column 'top'"):
        read(workbook({"S": [[], *WEEK, ["x", "Zed", cell, 1, 3]]}))


def test_a_formula_gives_its_stored_result(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["top", "left", "Price"])
        sheet.write_formula(1, 0, "=0.3/0.1", None, 0.3 / 0.1)
        sheet.write_formula(1, 1, "=1-1", None, 0)
        sheet.write_formula(1, 2, "=A2*2.5", None, 7.5)
    found = read(tmp_path / "b.xlsx", supply=3)
    assert (found.demand, found.prices) == ([[3, 0]], [7.5])


def test_a_formula_that_was_never_calculated_is_not_zero(read, tmp_path):
    rows = [["top", "left", "Price"], ["=1+1", 1, 5]]
    book = openpyxl.Workbook()
    with xlsxwriter.Workbook(tmp_path / "zero.xlsx") as other:
        sheet = other.add_worksheet()
        for at, row in enumerate(rows):
            book.active.append(row)
            sheet.write_row(at, 0, row)
    book.save(tmp_path / "none.xlsx")
    for name in ("zero.xlsx", "none.xlsx"):
        with pytest.raises(InputError, match=r"row 2, column 'top'.*no stored result"):
            read(tmp_path / name, supply=3)
