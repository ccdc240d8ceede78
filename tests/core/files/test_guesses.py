"""Invented exports and logs, of kinds that are easy to misread, give the right total or stop."""

import random

import pytest

from wsp_core import solve
from wsp_core.files import ReadError


def total(found):
    return round(sum(solve(week.auction, "exact").total for week in found.book.weeks), 6)


def shuffled(table, seed):
    """The table as written for seed 0, and else with its columns in another order."""
    rows = [line.split(",") for line in table.split(" // ")]
    order = list(range(len(rows[0])))
    if seed:
        random.Random(seed).shuffle(order)
    return "".join(";".join(row[at] for at in order) + "\n" for row in rows)


def names(heading, one, other, both):
    return f"Advertiser,{heading},Bid // A,{one},4 // B,{other},3 // C,{both},5 // D,{both},2"


def outcomes(heading, *cells):
    bids = ("I,top,9", "J,top,6", "K,side,4", "L,side,3")
    return " // ".join(
        [f"Advertiser,adSlot,bid,{heading}", *map(",".join, zip(bids, cells, strict=True))]
    )


def ids(heading, *cells):
    bids = ("5,40", "5,35", "5,20", "4,8")
    return " // ".join([heading, *map(",".join, zip(bids, cells, strict=True))])


def two_slots(header):
    return f"{header} // x1,s1,210,40,11 // x2,s1,180,35,12 // x3,s2,95,20,12"


NAMES_STAY_WHOLE = [
    (names("Keyword", "boots", "winter", "winter boots"), 1, 12),
    (names("Keywords", "shoes", "running", "running shoes"), 1, 12),
    (names("Keyword", "[boots]", "[winter]", "[winter boots]"), 1, 12),
    (names("Keyword", "+boots", "+winter", "+winter +boots"), 1, 12),
    (names("Search term", "bed", "breakfast", "bed and breakfast"), 1, 12),
    (names("Placement", "Homepage", "Takeover", "Homepage Takeover"), 1, 12),
    (names("Item name", "Oak", "Table", "Oak Table"), 1, 12),
    (names("Product", "Salt", "Pepper", "Salt & Pepper"), 1, 12),
    (names("Section", "Food", "Drink", "Food and Drink"), 1, 12),
    (names("Ad unit", "News", "Video", "News/Video"), 1, 12),
    (names("Lot", "York", "New", "New York"), 1, 12),
    ("Bidder,Items,Bid // A,red wine,4 // B,white wine,3 // C,wine,5", 1, 12),
    ("Bidder,Items,Bid // A,red wine+hats,5 // B,red,4 // C,wine,3 // D,hats,1", 1, 12),
]  # fmt: skip
OUTCOMES_ARE_NO_QUANTITIES = [
    (outcomes("conversionAction", *"0101"), 1, 13),
    (outcomes("Clicks", "0", "12", "3", "40"), 1, 13),
    (outcomes("clicks", "5", "1", "3", "1"), 1, 13),
    (outcomes("Conversions", *"2101"), 1, 13),
    (outcomes("Conversions", *"2131"), 2, 22),
    (outcomes("impression", *"0101"), 1, 13),
    (outcomes("Impressions", "900", "0", "700", "0"), 1, 13),
    (outcomes("Impressions,Clicks", "900,9", "10,1", "700,4", "20,1"), 1, 13),
    (outcomes("Views", "30", "12", "8", "40"), 1, 13),
    (outcomes("installs", *"0120"), 1, 13),
    (outcomes("Units won", *"0101"), 1, 13),
    (outcomes("Qty allocated", *"0101"), 1, 13),
    (outcomes("bid_count", *"3121"), 1, 13),
    (outcomes("Number of bidders", *"2222"), 1, 13),
    (outcomes("click_count", *"0310"), 1, 13),
    (outcomes("viewable", *"0101"), 1, 13),
    (outcomes("hovered", *"0101"), 1, 13),
    (outcomes("Search volume", "900", "900", "70", "70"), 1, 13),
    ("Advertiser,bid,conversion // I,9,0 // J,6,1 // K,4,0", 1, 9),
    ("Advertiser,Bid,Clicks // I,9,30 // J,6,1 // K,4,0", 1, 9),
    ("Advertiser,top,side,Bid,Clicks // I,1,,9,0 // J,1,1,6,1 // K,,1,4,1", 1, 13),
    ("Bidder,Slot,CPM,click // I,top,9,0 // J,top,6,1 // K,side,4,0", 1, 13),
    ("Bidder,Slot,Qty,Bid,Clicks // I,top,2,9,0 // J,top,1,6,1 // K,top,1,4,7", 2, 10),
]  # fmt: skip
IDS_ARE_NO_GOODS = [
    (ids("Unit,Price,User", *"6721"), 10, 75),
    (ids("Units,Price,Player", *"0123"), 10, 75),
    (ids("Quantity,Bid,Trader", *"6721"), 10, 75),
    (ids("Qty,Amount,Account", "1006", "1007", "1002", "1001"), 10, 75),
    (ids("Qty,Price,Kontonummer", *"6721"), 10, 75),
    (ids("Units,Price,Campaign", *"6721"), 10, 75),
    (ids("Quantity,Price,Bus", *"0123"), 10, 75),
    (ids("Volume,Price,Peer", *"6721"), 10, 75),
    ("Weight,Volume,Value // 5,6,40 // 5,7,35 // 5,2,20 // 4,1,8", 10, 60),
    ("top,side,Price,Campaign // 1,0,40,0 // 0,1,35,1 // 1,1,20,2", 2, 95),
    (ids("top,Price,Team", *"6721"), 10, 75),
    (ids("top,Price,userid", *"6721"), 10, 75),
    (ids("top,Price,uid", *"6721"), 10, 75),
    (ids("top,Price,Agent #", *"6721"), 10, 75),
    (ids("top,Price,Seller", *"6721"), 10, 75),
    (ids("top,Price,Group", *"6666"), 10, 75),
    (ids("top,Price,PLZ", "10115", "80331", "20095", "50667"), 10, 75),
    (ids("Seats,Price,Bidder,Member", "a,6", "b,7", "c,2", "d,1"), 10, 75),
    ("top,side,Price,User // 1,,5,2 // ,1,4,2 // 1,1,7,1", 2, 16),
    ("Sea view,Garden,Price // 1,1,5 // ,1,4 // 1,1,7", 2, 12),
    ("Adult,Student,Price // 1,,5 // ,2,4 // 1,1,7", 2, 12),
    ("Bidder,Email,Web,Price // A,1,1,5 // B,0,1,4 // C,2,1,7", 2, 11),
]  # fmt: skip
FACTS_ARE_NO_GOODS = [
    ("auctionId,adUnitCode,bidder,cpm,timeToRespond,width,height // k1,mast,north,2.10,180,970,250 "
     "// k1,mast,south,1.60,240,970,250 // k1,rail,north,0.50,175,160,600 // "
     "k1,rail,east,0.90,310,160,600 // k2,mast,south,1.80,205,970,250 // "
     "k2,mast,east,1.20,150,970,250", 1, 4.8),
    ("auction_id,request_id,bidder_code,ad_unit,cpm,ttl,cached,currency // "
     "a,r1,x,top,2.5,300,0,USD // a,r2,y,top,1.5,360,1,USD // "
     "b,r3,x,top,1.25,300,1,USD", 1, 3.75),
    ("Bidder,Slot,Bid,w,h // A,top,5,728,90 // B,top,4,728,90 // C,side,3,300,250", 1, 8),
    ("Bidder,Lot,Bid,Mileage,Doors // A,7,500,81000,4 // B,7,400,81000,4 // "
     "C,9,300,52000,2", 1, 800),
    ("Round,dsp,bid_price,latency_ms,http_status // 1,a,5,120,200 // 1,b,6,80,200 // "
     "2,a,4,95,204", 1, 10),
    ("Bidder,Bid,Response time,Width,Height // A,5,120,728,90 // B,6,80,728,90", 1, 6),
    ("auction id,bidder,bid,rtt,hops // 1,a,5,120,7 // 1,b,6,80,9 // 2,a,4,95,4", 1, 10),
    ("ts,slot,bidder,bid,pos // 1700,a,x,5,1 // 1701,a,y,4,1 // 1702,b,y,3,2", 1, 8),
    ("bidder,cpm,rtt,px // a,2.5,120,728 // b,1.5,80,300", 1, 2.5),
    ("Placement,Buyer,CPM,pCTR,Hour // top,a,2.5,0.01,0 // top,b,1.5,0.03,1 // "
     "side,b,1,0.02,1", 1, 3.5),
    ("Slot,Bidder,Impressions,CPM,Width // top,a,2000,2.5,728 // top,b,1000,1.5,728", 2000, 5),
]  # fmt: skip
JOINED_HEADINGS = [
    (two_slots("BidID,AdSlotID,BiddingPrice,PayingPrice,AdvertiserID"), 1, 305),
    (two_slots("bidid,adslotid,biddingprice,payingprice,advertiserid"), 1, 305),
    (two_slots("BIDID,SLOTID,BIDPRICE,PAYPRICE,ADVERTISER"), 1, 305),
    (two_slots("bid_id,ad_slot_id,bidding_price,paying_price,advertiser_id"), 1, 305),
    (two_slots("OfferID,LotNo,OfferedAmount,AmountPaid,BuyerID"), 1, 305),
    (two_slots("bidId,placementId,maxBidAmountUSD,clearingPriceUSD,buyerId"), 1, 305),
    (two_slots("BidRef,AdUnitID,AdvertiserBidPrice,WinPrice,DSPID"), 1, 305),
    (two_slots("bidid,itemid,bidamount,winningprice,userid"), 1, 305),
    (two_slots("OfferNo,ParcelCode,TenderPrice,SettlementPrice,SupplierNo"), 1, 305),
    (two_slots("Bid.ID,Ad.Slot.ID,Bidding.Price,Paying.Price,Advertiser.ID"), 1, 305),
    ("BidID,Timestamp,iPinYouID,Region,City,AdExchange,AdSlotID,AdSlotWidth,AdSlotHeight,"
     "AdSlotVisibility,AdSlotFormat,AdSlotFloorPrice,CreativeID,BiddingPrice,PayingPrice,"
     "AdvertiserID // x1,20130606000104008,v1,216,219,2,s1,300,250,0,1,5,c1,210,40,1458 // "
     "x2,20130606000104009,v2,80,85,1,s1,300,250,2,1,5,c2,180,35,3358 // "
     "x3,20130606000104010,v3,1,1,1,s2,728,90,1,0,0,c2,95,20,3358", 1, 305),
    ("bidid,slotid,slotwidth,slotheight,slotvisibility,slotprice,bidprice,payprice,click,"
     "advertiser // x1,s1,300,250,0,5,210,40,0,11 // x2,s1,300,250,2,5,180,35,1,12 // "
     "x3,s2,728,90,1,0,95,20,0,12", 1, 305),
]  # fmt: skip
COUNTS_ARE_NO_PRICES = [
    (f"Lot,Bidder,{header} // vase,A,3,120 // clock,B,7,340 // rug,C,2,95", 1, 555)
    for header in ["total_bids,winning_bid_amount", "Bids,Final price", "Bids,Price",
                   "NumBids,HammerPrice", "Bid count,Sold price", "No. of bids,Amount",
                   "Offers received,Sale price", "nbids,Price"]
]  # fmt: skip
NUMBERS_NAME_GOODS = [
    ("id,price,piece,buyer // 1,90,0,p // 1,90,1,p // 2,55,0,q // 3,50,1,r // 4,20,2,r", 1, 125),
    ("Bid id,Value,Node // 1,90,4 // 1,90,7 // 2,55,4 // 3,50,7 // 4,20,9", 1, 125),
    ("Order,Client,Pitch,Amount // 1,p,1,90 // 1,p,2,90 // 2,q,1,55 // 3,r,2,50", 2, 195),
    ("bundle_id,agent,elem,qty,price // 1,p,0,2,90 // 1,p,1,1,90 // 2,q,0,2,95", 2, 95),
    ("id,price,part,buyer // 1,50,1,p // 1,40,2,p // 2,55,1,q // 3,20,2,r", 1, 90),
    ("id,price,leg // 1,90,x // 1,90,y // 2,55,x // 3,50,y", 1, 105),
]  # fmt: skip
RIGHT = [
    *NAMES_STAY_WHOLE,
    *OUTCOMES_ARE_NO_QUANTITIES,
    *IDS_ARE_NO_GOODS,
    *FACTS_ARE_NO_GOODS,
    *JOINED_HEADINGS,
    *COUNTS_ARE_NO_PRICES,
    *NUMBERS_NAME_GOODS,
]


@pytest.mark.parametrize(("table", "supply", "expected"), RIGHT)
def test_a_table_gives_its_total_in_any_order_of_columns(read, table, supply, expected):
    assert [total(read(shuffled(table, seed), supply=supply)) for seed in range(3)] == [
        expected
    ] * 3


STOPS = [
    ("Bidder,Bid,rtt,px // A,5,120,728 // B,6,80,300", 1, 6),
    ("Bidder,Bid,Mileage // A,5,120 // B,6,80 // C,4,95", 1, 6),
    ("Bidder,Pitch,Bid // A,1,40 // B,2,35 // C,2,60 // D,3,50", 1, 150),
    ("Bidder,Pitch,Bid // A,0,40 // B,0,35 // C,1,60 // D,2,50", 1, 150),
    ("Bidder,Bid,hovered // A,9,0 // B,6,1 // C,4,0 // D,3,0", 2, 15),
    ("Bidder,Slot,Volume,Bid // A,top,3,5 // B,top,4,6 // C,side,2,4", 1, 10),
    ("Bidder,Lot,Quantity,Bid // A,x,50,5 // B,x,50,6 // C,y,20,4", 1, 10),
    ("Wer,Ware,Geld // A,x,5.5 // B,x,6.5 // C,y,7.5", 1, 14),
    ("Lot,Bidder,total_bids,Zuschlag // vase,A,3,120 // clock,B,7,340 // rug,C,2,95", 1, 555),
    ("Lot,Bidder,Bids,Sold for // vase,A,3,120 // clock,B,7,340 // rug,C,2,95", 1, 555),
    ("Lot,Bidder,Total,Hammer price // vase,A,3,120 // clock,B,7,340 // rug,C,2,95", 1, 555),
    ("Bidder,Lot,Wanted,Bid // A,7,2,5 // B,7,1,6 // C,8,1,2", 2, 8),
    ("Bidder,Widget,Bid // A,x,5 // B,x,6 // C,y,7", None, 13),
]


@pytest.mark.parametrize(("table", "supply", "expected"), STOPS)
def test_a_table_that_stops_offers_cures_that_work_and_the_first_is_right(
    read, table, supply, expected
):
    with pytest.raises(ReadError) as stop:
        read(shuffled(table, 0), supply=supply)
    cures = [cure for cure in stop.value.note.cures if cure.is_complete]
    totals = [total(read(shuffled(table, 0), **c.applied({"supply": supply}))) for c in cures]
    assert totals[0] == expected


def test_nonsense_shows_the_roles_and_can_be_insisted_on(read):
    table = "Bidder,top,Price\nA,3,5\nB,4,6\n"
    with pytest.raises(ReadError, match=r"2 would exceed(?s:.*)top +good \(a guess\)") as stop:
        read(table, supply=2)
    assert [(c.role, c.origin) for c in stop.value.columns] == [
        ("bidder", "heading"),
        ("good", "guess"),
        ("price", "heading"),
    ]
    assert read(table, supply=2, roles={"top": "good"}).demand == [[3], [4]]


@pytest.mark.parametrize(
    ("table", "heading", "role"),
    [
        ("Bidder,top,Price // A,1,5 // B,2,4", "top", "ignore"),
        ("Bidder,Slot,Volume,Price // A,x,1,5 // B,x,2,4", "Volume", "ignore"),
        ("Bidder,Slot,Price // A,x+y,5 // B,x,4 // C,y,3", "Slot", "item"),
        ("Bidder,Items,Price // A,x y,5 // B,x,4 // C,y,3", "Items", "item"),
        (names("Item", "top", "side", "top side"), "Item", "bundle"),
        ("Bidder,Max bid,Price // A,75,54 // B,54,50", "Price", "price"),
    ],
)
def test_a_guess_is_stated_with_an_option_that_changes_it(read, table, heading, role):
    found = read(shuffled(table, 0), supply=2)
    cures = [cure for note in found.book.reading.remarks for cure in note.cures]
    assert {"roles": {heading: role}} in [cure.options for cure in cures]
    changed = read(shuffled(table, 0), supply=2, roles={heading: role})
    assert (changed.demand, changed.prices) != (found.demand, found.prices)
    assert [c.origin for c in changed.book.reading.columns if c.heading == heading] == ["user"]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Advertiser,Impressions,CPM (EUR) // A,90000000,2", (1000, "impression", 1, "EUR")),
        ("Advertiser,Impressions (000s),CPM // A,60,$2", (1000, "impression", 1000, "USD")),
        ("Advertiser,cpm,currency // A,2,GBP", (1000, "impression", 1000, "GBP")),
        ("Advertiser,Clicks,Max CPC // A,60,2", (1, "click", 1, "")),
        ("Advertiser,Impressions,Price // A,60000,200", ("bid", "impression", 1, "")),
    ],
)
def test_a_book_tells_what_its_prices_were_for(read, table, expected):
    found = read(shuffled(table, 0), supply=300_000_000).book.reading.pricing
    assert (found.per, found.noun, found.unit_size, found.currency) == expected
