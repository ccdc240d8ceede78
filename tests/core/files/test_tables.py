"""A text table gives the same bids however it was saved or typed."""

import re

import pytest

from wsp_core import InputError, solve

TABLE = """Bundle Id,Slot 1,Slot 2,Slot 3,Price
supply,2,2,3,
Bid1,2,0,0,1.00
Bid2,0,2,0,1.50
Bid3,0,0,2,2.25
Bid4,2,0,3,4.75
Bid5,2,2,0,5.00
Bid6,1,1,3,5.00
Bid7,1,2,1,10.50
"""
HEAD, SUPPLY, *BIDS = TABLE.splitlines()
EUROPEAN = TABLE.replace(",", ";").replace(".", ",")


def lines(*parts):
    return "\n".join(parts) + "\n"


def each_line(change):
    return lines(*map(change, TABLE.splitlines()))


def each_price(form, table=TABLE):
    return re.sub(r"\d+[.,]\d\d$", form, table, flags=re.M)


FORMS = {
    "clean": TABLE,
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "utf-16": TABLE.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": TABLE.encode("utf-16-le"),
    "utf-16 big-endian unmarked": TABLE.encode("utf-16-be"),
    "utf-32": TABLE.encode("utf-32"),
    "cp1252": each_price(r"\g<0> €", EUROPEAN).encode("cp1252"),
    "crlf": TABLE.replace("\n", "\r\n"),
    "cr": TABLE.replace("\n", "\r"),
    "no final newline": TABLE.rstrip(),
    "semicolons": TABLE.replace(",", ";"),
    "bars": TABLE.replace(",", "|"),
    "declared separator": "sep=;\n" + EUROPEAN,
    "decimal commas": EUROPEAN,
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', TABLE),
    "dollars": each_price(r"$\g<0>"),
    "currency code": each_price(r"EUR \g<0>"),
    "accounting": each_price(r" $ \g<0> ").replace(",0", ", - "),
    "all quoted": each_line(lambda line: '"' + line.replace(",", '" , "') + '"'),
    "titles": lines("Bids, week 3", "Amount,EUR", ",,,,", "") + TABLE,
    "group heading": lines("Bid,Slots,,,") + TABLE,
    "heading in two rows": lines(
        "Bundle Id,Slots,,,Price", ",Slot 1,Slot 2,Slot 3,", SUPPLY, *BIDS
    ),
    "row of units": lines(HEAD, ",units,units,units,EUR", SUPPLY, *BIDS),
    "empty rows": TABLE.replace("\n", "\n,,,,\n  \n"),
    "margins": each_line(lambda line: f",{line},,"),
    "totals": TABLE + "Total,8,7,9,30.00\n",
    "totals with supply": TABLE + "Grand total:,10,9,12,30\n",
    "totals of prices": TABLE + "TOTAL,,,,30.00\n",
    "total of winners": TABLE + "Total,,,,12.75\n",
    "totals of units": TABLE + "Sum,8,7,9,\n",
    "totals unlabelled": TABLE + ",8,7,9,30.00\n",
    "totals on top": lines(HEAD, SUPPLY, "Total,8,7,9,30", *BIDS),
    "totals and average": TABLE + "Total,8,7,9,30\nAverage,1.14,1,1.29,4.29\n",
    "totals and extremes": TABLE + "Total,8,7,9,30\nMax,2,2,3,10.5\nMin,0,0,0,1\n",
    "quoted title": '"Spring" bids\n' + TABLE,
    "markdown": each_line(lambda line: f"| {line.replace(',', ' | ')} |").replace(
        "\n", "\n|---|---|---|---|---|\n", 1
    ),
    "footnote": TABLE + "\nSource: sales team\n",
    "capitals": lines(" BUNDLE  ID ,Slot 1 ,Slot 2,Slot 3, PRICE", SUPPLY.upper(), *BIDS),
    "reversed": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "supply last": lines(HEAD, *BIDS, SUPPLY),
    "supply above": lines(SUPPLY, HEAD, *BIDS),
    "supply with price 0": lines(HEAD, SUPPLY + "0", *BIDS),
    "amount": TABLE.replace("Price", "Amount"),
    "price with unit": TABLE.replace("Price", "Bid price (€)"),
    "bid as price": TABLE.replace("Price", "Bid"),
    "bid as id": TABLE.replace("Bundle Id", "Bid"),
    "bid as id beside value": TABLE.replace("Bundle Id", "Bid").replace("Price", "Value"),
    "ids unheaded": TABLE.replace("Bundle Id", ""),
    "ids under another name": TABLE.replace("Bundle Id", "Kennung"),
    "2.0": re.sub(r",(\d)(?=,)", r",\1.0", TABLE),
    "empty for 0": re.sub(r",0(?=,)", ",", TABLE),
    "notes": lines(HEAD + ",Status", SUPPLY, *(f"{bid},available" for bid in BIDS)),
    "row numbers": lines("," + HEAD, *(f"{n},{row}" for n, row in enumerate([SUPPLY, *BIDS]))),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_papers_table_gives_12_75_in_every_form(read, form):
    found = read(FORMS[form])
    assert found.prices == [1, 1.5, 2.25, 4.75, 5, 5, 10.5]
    assert sorted(found.goods) == ["Slot 1", "Slot 2", "Slot 3"]
    result = solve(found.book.weeks[0].auction, "exact")
    assert (result.total, [found.ids[bid] for bid in result.winners]) == (12.75, ["Bid3", "Bid7"])


def test_a_clean_table_gives_no_warning(read):
    assert read(TABLE).warnings == ""


def test_ids_are_kept_as_typed(read):
    ids = ["007", "7", "NA", "null", "1e3", "1.50", "TRUE", "-x", "Max"]
    rows = (f"{name},{name},1,{price}" for price, name in enumerate(ids, 3))
    found = read(lines("id,Advertiser,top,price", *rows), supply=1)
    assert found.ids == found.bidders == ids


def test_bid_is_the_price_where_there_is_no_other(read):
    found = read("Bidder,Bid,a,b\nA,100,0,1\nA,120,1,1\nB,140,1,0", supply=1)
    assert (found.prices, found.ids) == ([100, 120, 140], ["1", "2", "3"])


def test_sites_above_slots_name_the_goods(read):
    found = read(lines(",uk,,us,,", "id,top,left,top,left,price", "a,1,,,2,5"), supply="2,uk=1")
    assert found.goods == ["uk/top", "uk/left", "us/top", "us/left"]
    assert found.supply == [[1, 1, 2, 2]]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (["1,234.50", "2,000"], [1234.5, 2000]),
        (["1.234,50", "2.000"], [1234.5, 2000]),
        (["1 234,5", "2\u202f000", "3\xa0000"], [1234.5, 2000, 3000]),
        (["1'234.50", "CHF 12.-"], [1234.5, 12]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["Rs. 1,23,456", "₹5"], [123456, 5]),
        (["1.5E+03", "１２．５"], [1500, 12.5]),
    ],
)
def test_one_cell_shows_the_decimal_mark_of_all(read, typed, expected):
    assert read(lines("top;price", *(f"1;{p}" for p in typed)), supply=1).prices == expected


@pytest.mark.parametrize(
    ("typed", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_an_ambiguous_number_stops_until_the_option_settles_it(read, typed, point, comma):
    table = f"top;price\n1;7\n1;{typed}\n"
    with pytest.raises(InputError, match=r"line 3.*decimal="):
        read(table, supply=1)
    assert read(table, supply=1, decimal="point").prices == [7, point]
    assert read(table, supply=1, decimal="comma").prices == [7, comma]


def test_a_comma_separated_table_has_decimal_points(read):
    assert read("top,price\n1,1.234\n", supply=1).prices == [1.234]
    found = read('top,price\n1,"1,234"\n', supply=1)
    assert found.prices == [1234]
    assert "decimal='comma'" in found.warnings


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Bid8,1,0,0,-2", "line 10, column 'Price'.*negative"),
        ("Bid8,1,0,0,(2.00)", "negative"),
        ("Bid8,1,0,0,", "line 10, column 'Price'.*missing"),
        ("Bid8,1,0", "missing"),
        ("Bid8,1,0,0,NaN", "not a number"),
        ("Bid8,1,0,0,5k", "not a number"),
        ("Bid8,,,,n/a", "not a number"),
        ("Bid8,1,0,0,1e400", "past the limit"),
        ("Bid8,1.5,0,0,2", "line 10, column 'Slot 1'.*whole"),
        ("Bid8,-1,0,0,2", "negative"),
        ("Bid8,x,0,0,2", "whole"),
        ("Bid8,1,0,0,2,50", "line 10.*no heading"),
        ('"Bid8,1,0,0,2\nBid9,1,0,0,3', "line 10.*quotation"),
        ("Bid8,1,0,0,$2\nBid9,1,0,0,€3", "different currencies"),
        ("Total,2,2,3,12.75", "add up to 30"),
        ("supply,1,1,1,", "differs from an earlier"),
        ("reserve,,,,0.5", "has a price"),
        (HEAD, "second table"),
    ],
)
def test_a_bad_row_is_named(read, row, message):
    with pytest.raises(InputError, match=message):
        read(TABLE + row)


@pytest.mark.parametrize(
    "rows",
    [
        ["b1,Acme,1,5", "b2,Zed,1,4", "b3,Total,2,9"],
        ["b1,Acme,1,5", "Total,Zed,1,40", "b3,Zed,1,4"],
        [",Acme,1,5", ",Total,1,40", ",Zed,1,4"],
        [",Acme,1,5", ",Zed,1,4", ",Total,1,3"],
        [",Acme,1,5", ",Zed,1,4", ",Total Energies,1,30"],
        [",Acme,2,5", ",Zed,2,4", ",Max,1,5"],
        ["b1,Supply,1,5", "b2,Reserve,1,4", ",Capacity,1,3"],
    ],
)
def test_a_bid_called_total_or_supply_is_a_bid(read, rows):
    assert len(read(lines("id,bidder,top,price", *rows), supply=2).prices) == 3


def test_notes_are_left_out_with_a_warning(read):
    assert "'Status'" in read(FORMS["notes"]).warnings


def test_numbers_without_supply_are_never_dropped_silently(read):
    table = lines(HEAD + ",Score", SUPPLY, *(f"{bid},1" for bid in BIDS))
    with pytest.raises(InputError, match="'Score' holds numbers but has no supply"):
        read(table)
    assert read(table, ignore=["score"]).supply == [[2, 2, 3]]
    assert read(table, supply="Score=4").supply == [[2, 2, 3, 4]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,top,Budget,price\na,1,9,5", "'Budget' holds numbers"),
        ("id,top,TOP,price\na,1,1,5", "two columns are headed 'TOP'"),
        ("id,top,Price,price\na,1,1,5", "could be the price"),
        ("Bid,top,Fee\n1,1,5\n2,1,7\n3,1,4", "'Fee': 'price'"),
        ("id,top,Fee\na,1,5", "no column of prices"),
        ("", "is empty"),
        (b"\x00\x01\x02\xff" * 9, "binary data"),
    ],
)
def test_an_unclear_layout_is_refused(read, table, message):
    with pytest.raises(InputError, match=message):
        read(table, supply=5)


def test_any_column_can_be_given_its_role(read):
    found = read("Who,top,Fee\nA,1,5\nA,1,6", supply=1, columns={"price": "fee", "bidder": "Who"})
    assert (found.prices, found.bidders) == ([5, 6], ["A", "A"])


def test_xor_lets_a_bidder_win_once(read):
    table = "bidder,top,price\nA,1,5\nA,1,4\nB,1,1\n"
    books = [read(table, supply=2, bidding=rule).book for rule in (None, "XOR")]
    assert [solve(book.weeks[0].auction, "exact").total for book in books] == [9, 6]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (9, [9, 9, 9]),
        ("slot 2=9", [2, 9, 3]),
        ("Slot 1=7,Slot 3=9", [7, 2, 9]),
        ("5,Slot 3=9", [5, 5, 9]),
        ("4,5,6", [4, 5, 6]),
        ({"Slot 3": 0}, [2, 2, 0]),
    ],
)
def test_the_supply_option_replaces_the_row(read, given, expected):
    assert read(TABLE, supply=given).supply == [expected]


def test_a_reserve_may_have_a_decimal_comma(read):
    assert read(TABLE, reserve="Slot 1=0,5,Slot 2=1.5").reserves == [[0.5, 1.5, 0]]


@pytest.mark.parametrize("given", ["-1", "2.5", "1,000", "many", "Slot 9=1", "1,2", "", [1, None]])
def test_a_bad_supply_option_is_refused(read, given):
    with pytest.raises(InputError, match="The supply"):
        read(TABLE, supply=given)


def test_a_code_page_is_guessed_aloud_or_given(read):
    table = "bidder,top,price\nБира,1,5\n".encode("cp1251")
    assert "`encoding`" in read(table, supply=1).warnings
    assert read(table, supply=1, encoding="cp1251").bidders == ["Бира"]


def test_labels_under_bid_do_not_make_it_a_column_of_ids(read):
    assert read("Bid,top\nsupply,2\nreserve,1\n5,1\n").prices == [5]


def test_a_price_split_by_its_comma_is_pointed_out(read):
    assert "line 3 has more cells" in read("top,price,notes\n1,2,\n1,1,50,\n", supply=2).warnings


def test_a_second_column_of_bidders_is_a_note(read):
    found = read("Advertiser ID,Advertiser,top,price\n11,A,1,5\n12,B,1,4\n", supply=2)
    assert (found.goods, found.bidders) == (["top"], ["A", "B"])
    assert "'Advertiser ID'" in found.warnings


def test_repeated_ids_stay_separate_bids(read):
    found = read("id,top,price\na,1,5\na,1,4\n", supply=2)
    assert found.ids == ["a (row 2)", "a (row 3)"]
    assert "repeated" in found.warnings
