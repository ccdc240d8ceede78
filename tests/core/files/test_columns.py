"""Columns and sheets beside the bids neither pass for goods nor change the bids unnoticed."""

import pytest

from wsp_core import InputError

HEAD = ["Advertiser", "Top", "Amount"]


@pytest.mark.parametrize("heading", ["Auction Week", "salesWeek", "Week starting date"])
def test_a_heading_that_mentions_the_week_gives_the_weeks(read, heading):
    found = read(f"Advertiser,{heading},Top,Price\nA,1,1,5\nB,1,1,6\nA,2,1,7\n", supply=2)
    assert (found.goods, found.sizes) == (["Top"], [2, 1])
    assert "taken for the week" in found.warnings


def test_a_good_may_mention_the_week(read):
    bids = "1,1,5\n2,1,6\n"
    assert read("Deal of the week,Top,Price\n" + bids, supply="2,Deal of the week=3").sizes == [2]
    assert read("id,Deal of the week,Top,Price\nsupply,2,2,\na,1,1,5\nb,2,1,6\n").sizes == [2]


def test_a_doubtful_week_column_is_not_made_a_good(read):
    with pytest.raises(InputError, match="'Auction week': 'week'"):
        read("Auction week,Top,Price\n1,1,5\n,1,6\n2,1,7\n", supply=2)


@pytest.mark.parametrize(
    ("heading", "bidders"), [("Advertiser account", ["x", "x"]), ("Advertiser country", ["1", "2"])]
)
def test_a_heading_that_mentions_the_bidder(read, heading, bidders):
    assert read(f"{heading},Top,Price\nx,1,5\nx,1,6\n", supply=2).bidders == bidders


@pytest.mark.parametrize("heading", ["S.No", "Order ID", "lineId", "Unnamed: 0"])
def test_serial_numbers_are_ids_and_not_a_good(read, heading):
    found = read(f"{heading},Top,Price\n1,1,5\n2,1,6\n3,1,7\n", supply=2)
    assert (found.goods, found.ids) == (["Top"], ["1", "2", "3"])


def test_units_are_the_good_where_there_is_no_other(read):
    assert read("Units,Price\n2,5\n1,6\n", supply=2).demand == [[2], [1]]


def test_a_year_keeps_its_weeks_apart(read):
    found = read("Year,Week,Top,Price\n,supply,2,\n2024,52,1,7\n,1,1,6\n2023,52,1,5\n")
    assert (found.labels, found.prices) == (["2023-W52", "2024-W01", "2024-W52"], [5, 6, 7])


@pytest.mark.parametrize(
    "weeks",
    [
        ["24-01-15", "24-01-22", "24-02-05"],
        ["Mon 15/01/2024", "w/c 22/01/2024", "Week of Feb 5, 2024"],
    ],
)
def test_dates_with_a_short_year_first_or_with_words(read, weeks):
    found = read("Week;Top;Price\n" + "".join(f"{week};1;5\n" for week in weeks), supply=1)
    assert found.labels == ["2024-01-15", "2024-01-22", "2024-02-05"]


def test_na_for_no_units_keeps_the_good(read):
    found = read("id,top,left,price\nsupply,2,2,NA\na,1,NA,5\nb,1,n/a,6\nc,1,2,3\n")
    assert found.demand == [[1, 0], [1, 0], [1, 2]]
    assert "'NA' is read as an empty cell" in found.warnings


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("Quantity", ["2", "2", "2"], "stands beside other columns of numbers"),
        ("Left", ["x", "x", "1"], "'x' is not a whole number"),
        ("Currency", ["USD", "USD", "JPY"], "more than one currency"),
        ("Site", ["uk", "uk", "us"], "seems to name each bid's good"),
    ],
)
def test_a_column_that_may_change_the_bids_is_asked_about(read, heading, cells, message):
    table = f"top,side,{heading},price\n" + "".join(f"1,1,{cell},5\n" for cell in cells)
    with pytest.raises(InputError, match=message):
        read(table, supply=2)
    assert read(table, supply=2, ignore=[heading]).goods == ["top", "side"]


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ("top,Clicks,price\n1,0,5\n1,900,6\n1,40,7\n", "'Clicks' is left out"),
        ("top,Bid,Amount\n2,5.5,11\n1,6.25,6.25\n", "'Bid': 'price'"),
        ("top,Aired,price\n1,2024-01-01,5\n1,2024-01-08,6\n", "'Aired': 'week'"),
        ("top,price\n1,1.200\n1,950\n", "decimal='comma'"),
    ],
)
def test_a_doubtful_reading_is_pointed_out(read, table, advice):
    assert advice in read(table, supply=2).warnings


def test_a_currency_sign_bears_on_the_decimal_mark(read):
    assert read("top\tprice\n1\t$1,200\n1\t$950\n", supply=1).prices == [1200, 950]
    with pytest.raises(InputError, match="decimal="):
        read("top,price\n1,1.200 €\n1,950 €\n", supply=1)


def test_a_summary_sheet_is_no_week(read, workbook):
    total = {"Summary": [HEAD, ["A", 2, 11]]}
    path = workbook({**total, "W1": [HEAD, ["A", 1, 5]], "W2": [HEAD, ["A", 1, 6]]})
    found = read(path, supply=2)
    assert found.labels == ["W1", "W2"]
    assert "left out as a summary" in found.warnings
    assert read(path, supply=2, sheets=["W1", "Summary"]).prices == [5, 11]
    assert read(workbook(total), supply=2).prices == [11]


def test_a_sheet_unlike_the_weeks_is_pointed_out(read, workbook):
    path = workbook({"W1": [HEAD, ["A", 1, 5]], "Winners": [HEAD, ["A", 1, 5]]})
    assert "'Winners' names no week" in read(path, supply=2).warnings
