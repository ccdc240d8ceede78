"""How Bring bids reads a file and words the reader's notes, without a browser."""

import pytest

from dashboard.components.forms import bid_file, bid_view, fit
from dashboard.jobs.uploads import Uploads

FIELDS = bid_file.opening("b.csv")


@pytest.fixture
def keep():
    uploads = Uploads()
    yield lambda text: uploads.keep("b.csv", text.encode())
    uploads.close()


def read(upload, **fields):
    return bid_file.read(upload, bid_file.reading_options(upload, FIELDS | fields, {}))


@pytest.mark.parametrize(
    ("text", "fields", "cure"),
    [
        ("bid,price,top\na,3,1\n", {}, "“Supply”"),
        ("bid,price,top\na,3,1\n", {"supply": "1,500"}, "“Supply”"),
        ("bid,price,top\na,3,1\n", {"supply": "2", "sheets": ["one"]}, "no sheets"),
        ("bid,price,top\na,3,1\n", {"supply": "2", "encoding": "klingon"}, "Unknown encoding"),
        ("bid,price,top\na,3,1\n", {"supply": "2", "price_per": "dozen"}, "“A price is per”"),
        ("id,xq,top\na,3,1\n", {"supply": "2"}, "the role price"),
    ],
)
def test_a_refusal_names_the_forms_own_fields(keep, text, fields, cure):
    said = read(keep(text), **fields).refusal.worded(bid_file.in_the_form)
    assert cure in said
    assert not any(word in said for word in ("--", "wsp ", "pass "))


def test_supply_and_reserves_are_shown_in_the_files_own_units(keep):
    upload = keep("advertiser,slot,impressions (000s),cpm\na,top,2000,3.5\n")
    found = bid_file.read(upload, {"supply": "2500", "reserve": "top=1.2"})
    assert bid_view.goods(found.goods) == "2,500,000 of top at a reserve of 1.2"


@pytest.mark.parametrize(
    ("values", "shading", "asked"),
    [("shaded", "0,2", 0.2), ("replies", "", None), ("shaded", "", "no"), ("replies", "0", "no")],
)
def test_a_fit_takes_a_shading_or_best_replies(keep, three_bids, values, shading, asked):
    fields, faults = FIELDS | fit.FIELDS | {"values": values, "shading": shading}, {}
    _, options = fit.request(keep(three_bids), fields, {}, faults)
    assert ("no" if faults else options["shading"]) == asked
    assert options["respond"] == (values == "replies")


def test_a_cure_can_be_put_into_the_fields():
    options = {"roles": {"User": "ignore"}, "decimal": "comma", "price_per": 1000}
    assert bid_file.in_the_form(options) == (
        "give “User” the role ignore, set “Decimal mark” to Comma and set “A price is per” to 1000"
    )
    assert bid_file.cured(options) == {
        "role User": "ignore",
        "decimal": "comma",
        "price_per": "1000",
    }


@pytest.mark.parametrize(
    ("tags", "reserves"),
    [
        (["0,5 0,6"], [0.5, 0.6]),
        (["0, 20", "A=1, B=2"], [0, 20, "A=1, B=2"]),
        *(([text], None) for text in ("1,500", "A=1,500", "C=1", "-1", "1 2 3 4 5 6 7 8 9")),
    ],
)
def test_each_reserve_makes_a_replay_or_is_refused(keep, three_bids, tags, reserves):
    faults = {}
    replays = bid_file.replays(keep(three_bids), FIELDS | {"reserves": tags}, {}, faults)
    assert [each.reading["reserve"] for each in replays] == (reserves or [])
    assert list(faults) == ([] if reserves else ["reserves"])
