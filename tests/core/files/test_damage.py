"""Damaged input gives a result or an InputError, and oversized input is refused early."""

import contextlib
import io
import os
import random
import tracemalloc
import zipfile

import openpyxl
import pytest

from wsp_core import InputError, limits

TRIES = int(os.environ.get("WSP_DAMAGE_TRIES", 200))
TEXTS = {
    "table": "Title\nWeek,Bid,Bidder,uk/top,left,Price,Notes\n,supply,,2,3,,\n"
    "29/01/2024,reserve,,1,0.5,,\n"
    '29/01/2024,a,A,1,,"1,200.50",ok\n05/02/2024,b,B,2,1,$7,\nTotal,,,3,1,1207.5,\n',
    "semicolons": "sep=;\n;uk;;us;\nid;top;left;top;Amount\n"
    "supply;1;2;3\nx;1;1;0;1.234,5\ny;;2;1;3\n",
    "years": "S.No,Year,Week,Advertiser account,top,Currency,Price\n"
    "1,2023,52,A,1,EUR,5\n2,2024,1,B,NA,EUR,6\n3,2024,1,B,2,EUR,6\nsupply,,,,2,,\n",
    "long": "Order,Week,Bidder,Site,Slot,Qty,Floor,CPM\nsupply,,,uk,top,9,,\n"
    "1,1,A,uk,top,2,1,5\n,,,uk,top,1,,\n",
    "lists": "Bidder,Bundle,Bid,Price\nsupply,a,2,\nA,2 × a,75,54\nB,{a},54,54\n",
    "bid list": "2 3\n100.5 1 2\n70.5 1\n55.5 2\n",
    "sac": "problem A\n+++\n2 3\n5 4 3\n3 5\n1 2 3\n4 0 1\n9\n",
    "sats": '[{"bidder": 0, "bids": [{"licenses": [0, 1], "value": "10.0"}]}]',
    "cats": "% c\ngoods 3\nbids 3\ndummy 2\n0 5.5 0 3 #\n1 4 1 3 4 #\n2 3 1 2 4 #\n",
    "orlib": "2\n3 2 0\n5 4 3\n1 2 3\n4 0 1\n3 5\n2 1 7\n7 6\n10 10\n15\n",
}
PIECES = [
    *"\"',;\t\n#%-=.0 /é²\x00\u2028",
    *[
        "1e999",
        "-1",
        "nan",
        "inf",
        "99999999999999999999",
        "1,000",
        "31/02/2024",
        "supply",
        "reserve",
        "Total",
        "Price",
    ],
    *["Week", "Bid", "goods 0", "9" * 5000, "20249999"],
]
ROWS = [
    ["Week", "Bid", "top", "left", "Price"],
    [None, "supply", 2, 3],
    [1, "a", 1, "#REF!", 5.5],
    [2, "b", 2, 1, 7],
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 4)):
        at, size = rng.randrange(len(data) + 1), rng.choice([0, 1, 1, 2, 5, 30])
        patch = rng.choice(
            [b"", rng.randbytes(size), rng.choice(PIECES).encode(), data[rng.randint(0, at) : at]]
        )
        data = data[:at] if rng.random() < 0.05 else data[:at] + patch + data[at + size :]
    return data


def survivors(read, files, rng):
    """Count the files that are read. Any exception but InputError fails the test."""
    count = 0
    for data in files:
        with contextlib.suppress(InputError):
            found = read(data, supply=rng.choice([None, 2]), bidding=rng.choice(["or", "xor"]))
            assert all(0 <= price <= limits.PRICE for price in found.prices)
            assert len(found.ids) == len(found.prices)
            count += 1
    return count


def repacked(path, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return packed.getvalue()


@pytest.fixture
def xlsx(tmp_path):
    book = openpyxl.Workbook()
    for row in (*ROWS[:2], ROWS[3]):
        book.active.append(row)
    book.save(tmp_path / "small.xlsx")
    return tmp_path / "small.xlsx"


@pytest.mark.parametrize("kind", TEXTS)
def test_damaged_text_raises_only_our_error(read, kind):
    rng = random.Random(kind)
    assert read(TEXTS[kind]).prices
    files = (damaged(TEXTS[kind].encode(), rng) for _ in range(TRIES))
    assert 0 < survivors(read, files, rng) < TRIES


def test_damaged_workbooks_raise_only_our_error(read, workbook):
    rng = random.Random(1)
    data = workbook({"A": [*ROWS[:2], ROWS[3]]}).read_bytes()

    def overwritten():
        copy = bytearray(data)
        for _ in range(rng.randint(1, 6)):
            copy[rng.randrange(len(copy))] = rng.choice([0, 255, rng.randrange(256)])
        return bytes(copy)

    files = (damaged(data, rng) if n % 3 == 0 else overwritten() for n in range(TRIES))
    assert survivors(read, files, rng) < TRIES


def test_damage_inside_an_archive_raises_only_our_error(read, xlsx):
    rng = random.Random(2)

    def change(name, xml):
        return damaged(xml, rng) if rng.random() < (0.7 if "sheet1" in name else 0.1) else xml

    assert 0 < survivors(read, (repacked(xlsx, change) for _ in range(TRIES)), rng) < TRIES


def test_cells_of_any_kind_in_any_place_raise_only_our_error(read):
    rng = random.Random(3)

    def table():
        rows = [["" if cell is None else str(cell) for cell in row] for row in ROWS]
        rows[2][3] = "1"
        for _ in range(rng.randint(1, 5)):
            row = rng.choice(rows)
            row[rng.randrange(len(row))] = rng.choice(["", "", "3", *PIECES[-18:]])
        return "\n".join(";".join(row) for row in rows if rng.random() < 0.9)

    assert 0 < survivors(read, (table() for _ in range(TRIES)), rng) < TRIES


def refused_cheaply(read, content, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"{message}.*past the limit"):
            read(content, supply=1)
        assert tracemalloc.get_traced_memory()[1] < 60_000_000
    finally:
        tracemalloc.stop()


def test_a_huge_file_is_refused_unread(read, tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    refused_cheaply(read, tmp_path / "huge.csv", "size in bytes")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("goods 999999999\nbids 1\n0 1 0 #", "'goods'"),
        ("goods 1\n" + "0 1 0#" * 2_000_001, "number of bids"),
        ("1\n999999999 999 0\n1 2 3", "number of bids"),
        ("a,price\n" + "\n" * 3_000_000, "number of lines"),
        ("price" + "".join(f",g{n}" for n in range(10_010)), "number of goods"),
        ("price,a\n1" + "," * 20_000, "number of columns"),
        ("price,a" + "," * 15_000 + "\n1,1" * 10_000, "number of cells"),
        ("week,a,price\n" + "".join(f"{n},1,1\n" for n in range(100_001)), "number of weeks"),
    ],
    ids=lambda value: value[:14].strip(),
)
def test_a_size_past_its_limit_is_refused(read, text, message):
    refused_cheaply(read, text, message)


def test_a_far_cell_does_not_make_a_huge_sheet(read, xlsx):
    book = openpyxl.load_workbook(xlsx)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(xlsx)
    assert read(xlsx).prices == [7]
    book.active["XFD1048576"] = 1
    book.save(xlsx)
    refused_cheaply(read, xlsx, "a sheet spans")


def test_a_workbook_is_measured_unpacked(read, xlsx, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1_000_000)
    refused_cheaply(read, repacked(xlsx, lambda _, xml: xml + b" " * 500_000), "unpacked size")
