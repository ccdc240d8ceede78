"""Long tables, lists, logs and unit prices give the bids that their authors meant."""

import random

import pytest

from wsp_core import InputError, solve
from wsp_core.files import preview


def rows(text):
    return text.replace(" // ", "\n") + "\n"


def total(found):
    return round(sum(solve(week.auction, "exact").total for week in found.book.weeks), 6)


def pair(header, both, one, other):
    return f"{header} // Alder,{both},100 // Birch,{one},70 // Cedar,{other},55"


TOTALS = [
    ("Bid,Advertiser,Slot,Units,Price // b1,A,top,1,100 // b1,A,side,1,100 // b2,B,top,1,70 // "
     "b3,C,side,1,55", 1, 125),
    ("Bid,Bidder,Item,Value // 1,A,x,130 // 2,B,x,70 // 1,A,y,130 // 3,C,y,55", 1, 130),
    ("Bid id,Bidder,Site,Slot,Quantity,Bid price // 1,A,uk,top,1,130 // 1,A,us,top,1, // "
     "2,B,uk,top,1,70", 1, 130),
    ("bid_id,bidder,item,price // 1,A,1,100 // 1,A,2,100 // 2,B,1,70 // 3,C,2,55", 1, 125),
    ("Order,Advertiser,Ad unit,Qty,Amount // 7,A,top,2,120 // 8,B,top,1,70 // 9,C,side,2,50 // "
     "10,D,top,1,70", 2, 190),
    ("Line ID,Order ID,Client,Placement,Amount // 1,7,A,x,90 // 2,7,A,y,40 // 3,8,B,x,100", 1, 130),
    ("Ticket,Team,Zone,Offer // k,A,x,130 // k,A,y,130 // m,B,x,100", 1, 130),
    ("Bidder,Item,Bid // A,x,130 // ,y, // B,x,70 // C,y,55 // Total,,255", 1, 130),
    ("Bidder,Bid no,Lot,Bid // A,1,1,50 // A,1,2,50 // B,1,1,30 // B,2,2,30", 1, 60),
    ("id,Slot,Qty,Unit price,Line total // a,x,2,5,10 // a,y,2,5,10 // b,x,2,8,16", 2, 20),
    ("id,Slot,Qty,Price // supply,x,2, // reserve,x,,6 // a,x,1,5 // b,x,1,8", None, 8),
    ("Bidder,Lot,Available,Floor,Bid // A,1,2,0,5 // B,1,2,0,4 // C,2,1,9,8", None, 9),
    ("id,Bidder,Item,Price // 1,Acme,1,90 // 1,ACME,2,90 // 2,B,1,70 // ,Total,4,250", 1, 90),
    ("Bidder,Slot,Units,Impressions,Price // A,x,2,9000,50 // B,x,1,4000,30", 2, 50),
    ("Bidder,Slots,Price // A,uk/top us/side,5 // B,uk/top,3 // C,us/side,1", 1, 5),
    ("Bidder,Slot,Qty,Price (EUR/USD) // A,uk/top,2,5 // B,us/top,2,3", 2, 8),
    ("Bidder,Time slot 1,Time slot 2,Price // A,1,0,5 // B,0,1,3", 1, 8),
    ("Bidder,Banners,Spots,Price // A,1,2,5 // B,2,1,3", 2, 5),
    ("Round,Player,Bid,Won // 1,1,5,0 // 1,2,6,1 // 2,1,5,1", 1, 11),
    ("Bidder,Lot,Bid // A,1,40 // B,1,35 // C,2,60 // D,3,50", 1, 150),
    ("Bidder,Item No.,Bid // A,101,40 // B,101,35 // C,102,60", 1, 100),
    ("Bidder,Lots,Bid // A,1,40 // B,2,35 // C,3,60", 1, 135),
    ("Bidder,Item 1,Item 2,Bid // A,p,q,100 // B,p,,70 // C,q,,55", 1, 125),
    ("Week,Bidder,Bid // 1,A,20 // 1,B,18 // 2,A,19 // 2,B,24", 1, 44),
    ("Bidder,Bid,Status // A,20,won // B,18,lost // C,5,lost // Total,43,", 2, 38),
    ("auctionid,bid,bidtime,bidder,bidderrate,openbid,price // 20249999,175,2.23,a,0,99,177.5 // "
     "20249999,177.5,2.6,b,4,99,177.5 // 8,120,1.5,c,2,1,150 // 8,150,2.5,d,-1,1,150", 1, 327.5),
    ("Bidder,top,Bid,Price // A,1,75,54 // B,1,54,54 // C,1,30,54", 1, 75),
    ("Week,Bidder,Bid,Price // 1,A,20,18 // 1,B,18,18 // 2,A,19,19 // 2,B,24,19", 1, 44),
    ("Bidder,top,Max bid,Price // A,1,75,54 // B,1,54, // C,1,30,", 1, 75),
    ("Bidder,top,Bid,Price paid // A,1,75,54 // B,1,54,0", 1, 75),
    ("Bid,top,Price // 101,1,75 // 102,1,54 // 103,1,30", 1, 75),
    ("Bidder,Bid,top,Price // A,1,1,75 // A,2,1,54 // B,1,1,30", 1, 75),
    ("Advertiser,Clicks,Bid (CPC) // A,600,0.20 // B,400,0.20 // C,500,0.15", 1000, 200),
    ("Advertiser,Impr.,Clicks,CTR,Max. CPC,Avg. CPC,Cost // A,9000,600,6%,0.2,0.1,60 // "
     "B,8000,400,5%,0.2,0.15,60", 1000, 200),
    ("Advertiser,Impressions,CPM // A,60000,2 // B,40000,2 // Total,100000,2", 200_000, 200),
    ("Advertiser,Impressions (000s),CPM // A,60,2 // B,40,2", 100, 200),
    ("Order,Ad unit,Units,Cost type,Rate // 1,x,50000,CPM,2 // 2,x,50000,Flat,90", 100_000, 190),
    ("id,Slot,Impressions,CPM // a,x,1000,2 // a,y,3000, // b,x,1000,5", 3000, 13),
    ("Bidder,top,side,Price per unit // A,2,1,10 // B,1,,25", 2, 30),
    ("Bidder,Items,Qty,Bid // A,x;y,2;1,100 // B,x,1,70 // C,y,1,55", 2, 155),
    ("Bidder,MWh,Price (EUR/MWh) // A,600,0.2 // B,400,0.2 // C,500,0.15", 1000, 200),
    ("Bidder,Block,Bid // A,1,40 // B,1,35 // C,2,60 // D,3,50", 1, 150),
    ("Paddle,Lot,Bid // 7,1,40 // 8,1,35 // 9,2,60", 1, 100),
    ("Bid #,Position,Bid // 1,x,130 // 1,y,130 // 2,x,70 // 3,y,55", 1, 130),
    ("Request ID,Team,Asset,Bid // 1,A,x,130 // 1,A,y,130 // 2,B,x,70", 1, 130),
    ("Day,Player,Bid // 1,7,20 // 1,8,18 // 2,7,19 // 2,8,24", 1, 44),
    ("Month,Bidder,Bid // Jan,A,20 // Jan,B,18 // Feb,A,19 // Feb,B,24", 1, 44),
    ("Bidder,day,night,Price // A,1,1,9 // B,1,0,5 // C,0,1,5", 1, 10),
    ("Advertiser,Product,Units,Price // A,x,2,30 // B,y,1,20 // C,x,3,45", 3, 65),
    *((f"Advertiser,Impressions,{heading} // A,60000,2 // B,40000,2 // C,50000,1.5", 100_000, 200)
      for heading in ["CPM", "Price per 1000", "bid_cpm_usd", "Price/1000", "Cost per mille",
                      '"Rate (per 1,000 impressions)"', "Bid (€ CPM)", "€ per 1k", "TKP"]),
    *((pair("Bidder,Bundle,Price", *cells), 1, 125) for cells in [
        ("top;side", "top", "side"), ('"{A, B}"', "{A}", "{B}"), ("{A, B}", "{A}", "{B}"),
        ("1 2", "1", "2"), ('"1,2"', "1", "2"), ("AB", "A", "B"), ("A & B", "A", "B"),
        ("top side", "top", "side"), ("top/side", "top", "side"), ("1-2", "1", "2"),
        ("Slot 1 and Slot 2", "Slot 1", "Slot 2"), ("\"['a', 'b']\"", "['a']", "['b']"),
        ("300x250|728x90", "300x250", "728x90"), ("both", "hat", "coat"),
        ('"(1,1)"', '"(1,0)"', '"(0,1)"'),
        ("top banner + side banner", "top banner", "side banner"),
    ]),
]  # fmt: skip


@pytest.mark.parametrize(("table", "supply", "expected"), TOTALS)
def test_a_layout_gives_its_total_in_any_order_of_columns(read, table, supply, expected):
    found = read(rows(table), supply=supply)
    assert total(found) == expected
    assert [column.heading for column in found.book.reading.columns] == preview(
        found.book.name
    ).headings
    if '"' not in table and "{" not in table and "101," not in table:
        mirrored = "\n".join(",".join(line.split(",")[::-1]) for line in table.split(" // "))
        assert total(read(mirrored, supply=supply)) == expected


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("Advertiser,Product,Units,Price // A,shoes,2,30 // B,hats,1,20 // C,cars,3,45", "Product"),
        ("Advertiser,Website,top,Price // A,a.com,2,30 // B,b.com,1,20 // C,c.com,3,45", "Website"),
        ("Bidder,Slot,Price // A,2,30 // B,1,20 // C,3,45", "Slot"),
    ],
)
def test_a_table_of_one_good_stays_so_under_a_heading_of_goods(read, table, column):
    found = read(rows(table), supply=3)
    assert total(found) == 50 and f"'{column}': 'item'" in found.warnings
    roles = {column: "item"} | ({"top": "quantity"} if "top" in table else {})
    assert total(read(rows(table), supply=3, roles=roles)) == 95


def test_numbers_beyond_the_one_unit_on_sale_may_be_names(read):
    found = read(rows("Bidder,Pitch,Bid // A,1,40 // B,1,35 // C,2,60"), supply=1)
    assert "'Pitch': 'item'" in found.warnings


def test_a_rate_never_passes_over_its_quantity(read):
    with pytest.raises(InputError, match=r"line 2, column 'Impressions'.*'60k'"):
        read(rows("Advertiser,Impressions,CPM // A,60k,2 // B,40k,2"), supply=100_000)


def test_no_column_of_a_supply_file_is_dropped_in_silence(read, tmp_path):
    stock, bids = tmp_path / "stock.csv", "Bidder,top,Price\nA,1,5\n"
    stock.write_text("Slot,Supply,Starting bid\ntop,2,30\n")
    assert read(bids, supply=stock).reserves == [[30]]
    stock.write_text("Slot,Supply,Threshold\ntop,2,30\n")
    assert "'Threshold' is left out" in read(bids, supply=stock).warnings


def test_a_short_cats_header_may_count_its_dummies(read):
    assert total(read(rows("2 3 1 // 0 10 0 2 # // 1 9 1 2 # // 2 5 1 #"))) == 15


@pytest.mark.parametrize(
    "cell",
    ["2 × uk/top + us/side", "2 × uk/top, 1 × us/side", "uk/top x2; us/side", "uk/top:2|us/side:1",
     "2x uk/top + us/side", "uk/top (2); us/side", "2 uk/top, 1 us/side", "uk/top;uk/top;us/side"],
)  # fmt: skip
def test_a_list_may_count_its_goods(read, cell):
    found = read(f'Bidder,Bundle,Price\nA,"{cell}",5\n', supply=2)
    assert (found.goods, found.demand) == (["uk/top", "us/side"], [[2, 1]])


@pytest.mark.parametrize("seed", range(5))
def test_three_layouts_of_one_book_read_alike(read, seed):
    rng = random.Random(seed)
    bids = [
        (
            f"b{n},{n % 3},a{n % 4},{rng.randint(1, 99)}",
            [rng.randint(1, 1500), *rng.choices([0, 1, 2], k=2)],
        )
        for n in range(12)
    ]
    asked = [(bid, [(g, n) for g, n in zip("xyz", units, strict=True) if n]) for bid, units in bids]
    tables = {
        "x,y,z": [f"{bid},{','.join(map(str, units))}" for bid, units in bids],
        "slot,units": [f"{bid},{g},{n}" for bid, items in asked for g, n in items],
        "bundle": [
            f'{bid},"{", ".join(f"{n:,} × {g}" for g, n in items)}"' for bid, items in asked
        ],
    }
    books = []
    for goods, lines in tables.items():
        found = read("\n".join([f"bid id,week,bidder,price,{goods}", *lines]), supply=2000)
        demand = [sorted(zip(found.goods, units, strict=True)) for units in found.demand]
        books.append((found.ids, found.bidders, found.prices, found.sizes, demand, found.warnings))
    assert books[0] == books[1] == books[2]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,Item,Bundle price // a,x,5 // a,y,6", "different prices.*price_per='row'"),
        (
            "id,Item,Price // a,x,5 // a,y,5 // b,x,4 // b,y,4 // c,x,1 // c,y,2",
            "line 6.*different",
        ),
        ("Bidder,Widget,Bid // A,x,5 // B,x,6 // C,y,7", "'Widget': 'item'"),
        ("Bidder,Lot,Wanted,Bid // A,7,2,5 // B,8,1,6", "'Wanted': 'quantity'"),
        ("Bidder,top,Bid,Price // A,1,75,80 // B,1,54,90", "both 'Bid' and 'Price'"),
        ("Bidder,Impressions,CPC // A,1000,0.2", "counts impressions"),
        ("Bidder,Items,Bid // A,x or y,5", "choice of bundles"),
        ("Bidder,Items,Bid // A,1.5 × x,5", "line 2.*whole number"),
        ("Bidder,Lot,Bid // A,1,5 // B,,6", "line 3.*good is missing"),
        ("Bidder,Lot,Floor,Bid // A,1,2,5 // B,1,3,6", "line 3.*differs"),
    ],
)
def test_a_table_that_reads_two_ways_is_refused(read, table, message):
    with pytest.raises(InputError, match=message):
        read(rows(table), supply=1)


def test_what_a_heading_does_not_tell_can_be_given(read):
    table = rows("Advertiser,Impressions,Bid // A,60000,2 // B,40000,2")
    assert "price_per=1000" in read(table, supply=100_000).warnings
    found = read(table, supply=100_000, price_per=1000, reserve=1.5)
    assert (found.prices, found.reserves) == ([120, 80], [[0.0015]])
    assert "2 bids for 1 good in 1 week, prices per 1,000 impressions" in found.book.reading.account
    lines = rows("id,Item,Price // a,x,5 // a,y,5")
    assert [read(lines, supply=1, price_per=per).prices for per in (None, "row")] == [[5], [10]]
    roles = {"Ware": "item", "Wer": "bidder", "Wie viele": "quantity", "Geld": "price"}
    found = read(rows("Wer,Ware,Wie viele,Geld // A,7,2,5 // B,8,1,6"), supply=2, roles=roles)
    assert (found.goods, found.demand) == (["7", "8"], [[2, 0], [0, 1]])
    assert {column.heading: column.role for column in found.book.reading.columns} == roles


def test_a_table_that_cannot_be_read_has_a_preview(tmp_path):
    (tmp_path / "b.csv").write_text("Spring\nWer;;Geld\nA;7;5\n")
    found = preview(tmp_path / "b.csv")
    assert (found.headings, found.rows) == (["Wer", "column 2", "Geld"], [["A", "7", "5"]])


BIDS = "Week,Bidder,Slot,Bid // 1,A,top,5 // 1,B,side,4 // 2,A,top,6"


@pytest.mark.parametrize(
    ("listing", "supply", "reserves"),
    [
        ("Slot,Capacity,Floor price // top,2,1.5 // side,3,", [[2, 3]] * 2, [1.5, 0]),
        ("Item;Qty // Top;2 // side;3 // foot;4 // Total;9", [[2, 3, 4]] * 2, [0, 0, 0]),
        ("top,2 // side,3", [[2, 3]] * 2, [0, 0]),
        ("side,top // 3,2", [[2, 3]] * 2, [0, 0]),
        (",top,side // supply,2,3 // reserve,1,0", [[2, 3]] * 2, [1, 0]),
        ("Week,Slot,Supply // ,top,2 // ,side,3 // Week 2,top,1", [[2, 3], [1, 3]], [0, 0]),
        ("Week,Supply // 1,2 // 2,1", [[2, 2], [1, 1]], [0, 0]),
    ],
)
def test_the_supply_may_have_a_file_of_its_own(read, tmp_path, listing, supply, reserves):
    (tmp_path / "supply.csv").write_text(rows(listing))
    found = read(rows(BIDS), supply=tmp_path / "supply.csv")
    assert (found.supply, found.reserves[0]) == (supply, reserves)


def test_sheets_of_supply_reserves_and_list_prices_are_not_bids(read, workbook):
    def sheet(text):
        return [line.split(",") for line in text.split(" // ")]

    path = workbook(
        {
            "Inventory": sheet("Slot,Units // top,2 // side,3"),
            "Bids": sheet(BIDS),
            "Reserves": sheet("Slot,Price // top,1"),
            "Rate card": sheet("Slot,Price // top,9"),
        }
    )
    found = read(path)
    assert (found.prices, found.supply[0], found.reserves[0]) == ([5, 4, 6], [2, 3], [1, 0])
    assert "'Rate card' is left out" in found.warnings
