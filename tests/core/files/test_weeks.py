"""A table's weeks, and the supply and reserves of each."""

import pytest

from wsp_core import InputError


def table(*weeks, heading="Week"):
    return f"{heading};top;price\n" + "".join(f"{w};1;{n}\n" for n, w in enumerate(weeks, 1))


@pytest.mark.parametrize(
    "typed",
    [
        "2024-01-29",
        "2024/1/29",
        "2024-01-29 00:00:00",
        "2024-01-29T09:30:00Z",
        "29/01/2024",
        "1/29/24",
        "1/29/2024 12:00:00 AM",
        "29.01.2024",
        "29 Jan 2024",
        "29-Jan-24",
        "Monday, January 29th, 2024",
        "20240129",
        "45320",
    ],
)
def test_dates_in_the_usual_spellings_are_one_week(read, typed):
    found = read(table("2024-02-05", typed, "2024-01-29"), supply=1)
    assert (found.labels, found.prices) == (["2024-01-29", "2024-02-05"], [2, 3, 1])


def test_numbers_sort_as_numbers_and_names_keep_their_order(read):
    assert read(table("10", "Week 2", "2.0", "W1"), supply=1).labels == [1, 2, 10]
    assert read(table("Spring", "Autumn", "spring"), supply=1).labels == ["Spring", "Autumn"]


def test_an_ambiguous_date_stops_until_the_option_settles_it(read):
    dates = table("01/02/2024", "02/01/2024")
    with pytest.raises(InputError, match="dates='dmy'"):
        read(dates, supply=1)
    assert read(dates, supply=1, dates="dmy").prices == [2, 1]
    assert read(dates, supply=1, dates="mdy").prices == [1, 2]


def test_dates_a_week_apart_show_their_own_order(read):
    found = read(table("03/04/2024", "03/11/2024", "04/01/2024"), supply=1)
    assert found.labels == ["2024-03-04", "2024-03-11", "2024-04-01"]


@pytest.mark.parametrize("weeks", [("31/02/2024",), ("2024-13-01",), ("13/01/2024", "01/14/2024")])
def test_an_impossible_date_is_refused(read, weeks):
    with pytest.raises(InputError, match="date"):
        read(table(*weeks), supply=1)


def test_days_on_which_bids_came_in_are_not_taken_for_weeks(read):
    days = table("2024-01-01", "2024-01-02", heading="Date")
    with pytest.raises(InputError, match="less than a week apart"):
        read(days, supply=1)
    assert read(days, supply=1, ignore=["Date"]).sizes == [2]
    assert read(days, supply=1, columns={"week": "Date"}).sizes == [1, 1]


def test_a_week_written_once_holds_for_the_rows_below(read):
    found = read(table("1", "", "2", ""), supply=1)
    assert found.sizes == [2, 2]
    assert "week above" in found.warnings


def test_a_weeks_own_rows_replace_those_for_every_week(read):
    found = read(
        "id,week,a,b,price\nsupply,,5,6,\nreserve,,1,1,\nsupply,2,7,,\nreserve,3,,2.5,\n"
        "x,1,1,,9\nx,2,1,,9\n"
    )
    assert (found.labels, found.sizes) == ([1, 2, 3], [1, 1, 0])
    assert found.supply == [[5, 6], [7, 6], [5, 6]]
    assert found.reserves == [[1, 1], [1, 1], [1, 2.5]]


def test_a_week_with_bids_needs_a_supply(read):
    with pytest.raises(InputError, match="week 3"):
        read("week,id,a,price\n1,supply,5,\n2,supply,6,\n3,x,1,9\n")


def test_weekly_subtotals_are_neither_bids_nor_weeks(read):
    found = read(
        "week,id,a,price\nsupply,,5,\n1,x,1,2\n1,y,1,3\n1 Total,,2,5\n2,x,1,4\n2,Subtotal,1,4\n"
        "Grand Total,,3,9\n"
    )
    assert (found.labels, found.prices) == ([1, 2], [2, 3, 4])


def test_joined_files_may_repeat_their_header(read):
    assert read(table("1") + "\ufeff" + table("2"), supply=1).labels == [1, 2]


def test_weeks_under_titles_are_not_run_together(read):
    with pytest.raises(InputError, match="another week"):
        read("id,a,price\nWeek 1\nx,1,2\nWeek 2\ny,1,3\n", supply=1)


def test_iso_weeks_sort_and_odd_weeks_are_pointed_out(read):
    assert read(table("2024-W10", "2024w9"), supply=1).labels == ["2024-W09", "2024-W10"]
    found = read(table("1", "-1"), supply=1)
    assert found.labels == [1, "-1"]
    assert "different ways" in found.warnings
