"""How Bring bids reads a file and words the reader's notes, without a browser."""

import pytest

from dashboard.components.forms import bid_file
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
