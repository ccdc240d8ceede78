"""A saved schema reads next week's file by its headings, with no guessing."""

import pickle

import pytest

from wsp_core import InputError
from wsp_core.files import ReadError


@pytest.fixture
def saved(read, tmp_path):
    """Read a table, and give the file of its schema."""

    def save(table, **options):
        path = tmp_path / "schema.toml"
        path.write_text(read(table, **options).book.reading.schema.to_toml(), "utf-8")
        return path

    return save


def bids(found):
    return found.goods, found.ids, found.bidders, found.prices, found.demand, found.labels


@pytest.mark.parametrize(
    "table",
    [
        ",uk,,us,,\nid,top,left,top,left,price\na,1,,,2,5\n",
        "Order;Week;Site;Slot;Qty;Line total\n1;13/01/2024;uk;top;2;1.200,5\n"
        "1;13/01/2024;us;top;1;3\n",
        "Bidder,Bundle,Price,Notes,Notes\nA,AB,5,x,y\nB,A,3,,\n",
        "id,Items,Bid\n1,2 top + 1 side,5\n1,1 top,3\n",
        "auctionid,bidder,cpm,width\n20249999,a,2.5,300\n8,b,1.5,728\n",
        "Ad unit,Units,Cost type,Rate\nx,2,CPM,2\nx,1,Flat,90\n",
        'Year,Week,"é ""x"" = [y]",Price\n2023,52,1,5\n2024,1,1,6\n',
    ],
)
def test_a_schema_gives_the_same_bids_and_no_guesses(read, saved, table):
    again = read(table, supply=2, schema=saved(table, supply=2))
    assert bids(again) == bids(read(table, supply=2))
    assert not [note for note in again.book.reading.remarks if note.cures]


def test_a_schema_holds_where_a_guess_would_differ(read, saved):
    schema = saved("Bidder;Slot;Bid\nA;top;1,5\nB;side;2\n", supply=1)
    found = read("Bid;Slot;Bidder\n1,234;top+side;A\n2;top;B\n3;side;C\n", supply=1, schema=schema)
    assert (found.goods, found.prices) == (["top+side", "top", "side"], [1.234, 2, 3])


def test_a_schema_can_be_edited_and_options_come_before_it(read, saved):
    table = "Bidder,Slot,Qty,Bid,Fee\nA,top,2,5,1.5\n"
    schema = saved(table, supply=2)
    schema.write_text(schema.read_text().replace('per = "bid"', "per = 1"))
    assert read(table, supply=2, schema=schema).prices == [10]
    assert read(table, supply=2, schema=schema, roles={"Fee": "price"}).prices == [3]
    assert read(table, supply=2, schema=schema, price_per="bid").prices == [5]


def test_a_quantity_added_to_a_schema_of_cpms_is_not_multiplied_in_silence(read, saved):
    schema = saved("Bidder,CPM\nA,2\n", supply=1)
    table, roles = "Bidder,CPM,Impressions\nA,2,5000\n", {"Impressions": "quantity"}
    assert "unit_size" in read(table, supply=5000, schema=schema, roles=roles).warnings


def test_a_heading_that_has_gone_is_an_error_and_a_new_good_is_asked_about(read, saved):
    schema = saved("Bidder,top,Price\nA,1,5\n", supply=1)
    for table in ("Bidder,tops,Price\nA,1,5\n", "Bidder,top,Prices\nA,1,5\n"):
        with pytest.raises(InputError, match=r"is not in this file\. Did you mean"):
            read(table, supply=1, schema=schema)
    assert "'Memo'" in read("Bidder,top,Price,Memo\nA,1,5,x\n", supply=1, schema=schema).warnings
    table = "Bidder,top,side,Price\nA,1,1,5\n"
    with pytest.raises(ReadError, match="no role for 'side'") as stop:
        read(table, supply=1, schema=schema)
    cure = pickle.loads(pickle.dumps(stop.value)).note.cures[0]
    assert read(table, **cure.applied({"supply": 1, "schema": schema})).goods == ["top", "side"]


def test_one_schema_serves_sheets_with_different_goods(read, workbook):
    sheets = {"W1": [["top", "Price"], [1, 5]], "W2": [["Amount", "side"], [6, 1]]}
    first = read(workbook(sheets), supply=1)
    assert bids(read(workbook(sheets), supply=1, schema=first.book.reading.schema)) == bids(first)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[columns", "is not a schema"),
        ("columns = 3", "must be a table"),
        ('[columns]\ntop = "good"', "no column holds the prices"),
        ('[columns]\nPrice = "prize"', "Did you mean 'price'"),
        ('[columns]\nPrice = "price"\ntop = "price"', "to both"),
        ('[columns]\nPrice = "price"\ntop = "good"\nBidder = "item"', "cannot be a column of"),
        ('[columns]\nPrice = "price"\n[prices]\nper = 0', "Give a number from 1"),
        ('[columns]\nPrice = "price"\n[prices]\nper = "mille"', "bid, row"),
        ('[columns]\nPrice = "price"\n[lists]\nseparators = [1]', "no entry of separators"),
        ('decimals = "point"\n[columns]\nPrice = "price"', "Did you mean 'decimal'"),
    ],
)
def test_a_faulty_schema_is_named(read, tmp_path, text, message):
    (tmp_path / "schema.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read("Bidder,top,Price\nA,1,5\n", supply=1, schema=tmp_path / "schema.toml")
