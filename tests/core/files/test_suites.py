"""The formats of benchmark suites."""

import itertools
import random

import pytest

from wsp_core import InputError, solve

CATS = "% made up\ngoods 2\nbids 3\ndummy 1\n\n0\t5.5\t0\t2\t#\n1\t4\t1\t2\t#\n2\t3\t1\t#\n"
ORLIB = "2\n3 2 0\n5 4 3\n1 2 3\n4 0 1\n3 5\n2 1 7\n7 6\n10 10\n15\n"


@pytest.mark.parametrize(
    "text",
    [
        CATS,
        CATS.replace("\t", "  ").rstrip(),
        CATS.replace("\n", " % a, b; c\r\n").upper(),
        CATS.replace("\t#", "#").replace("5.5", "5,5"),
        CATS.encode("utf-16"),
    ],
)
def test_a_shared_dummy_makes_one_bidder(read, text):
    found = read(text)
    assert (found.goods, found.bidders, found.warnings) == (["0", "1"], ["0", "0", "2"], "")
    assert solve(found.book.weeks[0].auction, "exact").total == 8.5


def test_a_wrong_count_of_bids_warns_with_both_numbers(read):
    found = read(CATS.replace("bids 3", "bids 7"))
    assert found.sizes == [3]
    assert "'bids 7' but holds 3" in found.warnings


@pytest.mark.parametrize("seed", range(20))
def test_dummies_exclude_exactly_the_bids_that_share_them(read, seed):
    rng = random.Random(seed)
    bids = [
        (rng.randint(1, 30), [rng.randrange(6), *rng.sample(range(6, 11), rng.randint(0, 2))])
        for _ in range(8)
    ]
    rows = (f"{n} {price} {' '.join(map(str, goods))} #" for n, (price, goods) in enumerate(bids))
    best = 0
    for picks in itertools.product([0, 1], repeat=len(bids)):
        chosen = list(itertools.compress(bids, picks))
        taken = [good for _, goods in chosen for good in goods]
        if len(set(taken)) == len(taken):
            best = max(best, sum(price for price, _ in chosen))
    book = read("goods 6\nbids 8\ndummy 5\n" + "\n".join(rows)).book
    assert solve(book.weeks[0].auction, "exact").total == best


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CATS[:-3], "line 8.*cut off"),
        (CATS.replace("5.5", "-5.5"), "line 6: the price"),
        (CATS.replace("3\t1", "3\tx"), "line 8: 'x' is not a good"),
        (CATS.replace("goods 2", ""), "needs a line such as 'goods"),
        (CATS + CATS, "a second 'goods'"),
    ],
)
def test_a_bad_cats_line_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_problems_count_from_one(read):
    first, second = read(ORLIB, problem=1), read(ORLIB, problem=2)
    assert (first.prices, first.supply) == ([5, 4, 3], [[3, 5]])
    assert first.demand == [[1, 4], [2, 0], [3, 1]]
    assert (second.prices, second.supply, second.warnings) == ([7, 6], [[15]], "")
    assert "holds 2 problems" in read(ORLIB).warnings
    for problem in (0, 3):
        with pytest.raises(InputError, match="from 1 to 2"):
            read(ORLIB, problem=problem)


def test_a_lone_problem_needs_no_count(read):
    assert read("2 1 7\n7 6\n10 10\n15\n").prices == [7, 6]


@pytest.mark.parametrize("kept", range(1, len(ORLIB.split())))
def test_a_cut_off_or_library_file_is_an_error(read, kept):
    with pytest.raises(InputError, match="cut off"):
        read(" ".join(ORLIB.split()[:kept]), problem=1)


def test_numbers_left_over_or_words_are_errors(read):
    with pytest.raises(InputError, match="left over"):
        read(ORLIB + "4")
    with pytest.raises(InputError, match="line 9: 'ten'"):
        read(ORLIB.replace("10 10", "10 ten"))


SAC = "2 3\n5 4 3\n3 5\n1 2 3\n4 0 1\n9\n"
SATS = """[{"bidder": 0, "bids": [{"licenses": [0], "value": "10.0000"},
{"licenses": [1], "value": "9,0000"}, {"licenses": [], "value": "0"}]},
{"bidder": 1, "bids": [{"licenses": [1], "value": 5}]}]"""


@pytest.mark.parametrize(
    ("text", "layout", "best"),
    [
        ("goods 2\nbids 3\ndummy 2\n0\t10\t0\t-1#\n1\t9\t1\t-1#\n2\t5\t1\t-2#", "CATS", 15),
        ("2 3\t#\n0\t100\t0\t1\t#\n1\t70\t0\t2\t#\n2\t55\t1\t2\t#\n", "CATS", 100),
        ("goods 3\nbids 3\ndummy 1\n0 12.5 A B -1 #\n1 8 C -1 #\n2 7 B #\n", "CATS", 15),
        ("goods 28\nbids 3\n0\t9\tZ\tAB\t-1#\n1\t8\tAA\t-1#\n2\t7\tAB\t-2#\n", "CATS", 15),
        (SATS, "SATS", 15),
        ("3 3\n50 1 2\n30 1 3\n45 1 2\n", "list of bids", 50),
        ("3 4\n50 1,2\n30 3\n45 2,3\n20 1\n", "list of bids", 80),
        ("4 3\n50.5 0, 1\n30.5 2, 3\n45.5 1, 2\n", "list of bids", 81),
        ("2 3\n100.5 1 2\n70.5 1\n55.5 2\n", "list of bids", 126),
        ("3 2\n100 0 1\n70 0\n55 1\n", "list of bids", 125),
        ("100.5 1 2\n70.5 1\n55.5 2\n", "list of bids", 126),
        ("70 1\n100 1 2\n55 2\n", "list of bids", 125),
        (SAC, "SAC-94", 9),
        (SAC[:-2], "SAC-94", 9),
        (f"Notes, 1994\n 2 28 // an example\n+++\nproblem A.DAT\n+++\n{SAC}+++\n", "SAC-94", 9),
    ],
)
def test_a_benchmark_file_is_known_by_its_content(read, text, layout, best):
    book = read(text).book
    assert book.reading.layout.startswith(layout)
    assert solve(book.weeks[0].auction, "exact").total == best


def test_sats_quantities_need_a_supply(read):
    text = """[{"quantities": [{"generic definition": {"region": 1, "band": "low"},
    "quantity": 2}], "value": "7"}]"""
    with pytest.raises(InputError, match=r"'1/low'.*`supply`"):
        read(text)
    assert read(text, supply=2).demand == [[2]]


@pytest.mark.parametrize("text", ["5 4\n1.5 1 2\n2.5 3\n", SAC[:-6], SATS[:-9]])
def test_a_cut_off_benchmark_file_is_an_error(read, text):
    with pytest.raises(InputError, match="cut off"):
        read(text)


OTHER_FORMATS = {
    "knapsack": "4 10\n30 6\n14 3\n16 4\n9 2\n",
    "knapsack, capacity first": "10 4\n30 6\n14 3\n16 4\n9 2\n",
    "knapsack with decimals": "3 12\n30.5 6\n14.25 3\n16.5 4\n",
    "knapsack with its solution": "4 10\n30 6\n14 3\n16 4\n9 2\n1 0 1 0\n",
    "knapsack with ids": "3\n1 30 6\n2 14 3\n3 16 4\n10\n",
    "knapsack with ids, under two counts": "3 10\n1 30 6\n2 14 3\n3 16 4\n",
    "knapsack in rows": "4 10\n30 14 16 9\n6 3 4 2\n",
    "knapsack of two dimensions": "3 10 12\n30 6 5\n14 3 7\n16 4 2\n",
    "knapsack of two weights": "3 10\n30 6 5\n14 3 7\n16 4 2\n",
    "multiple knapsacks": "4 2\n30 14 16 9\n6 3 4 2\n7 8\n",
    "capacities last": "3 2\n5 4 3\n1 2 3\n4 0 1\n3 5\n",
    "multiple-choice knapsack": "2 2 2\n6 6\n1\n10.00 2 3\n16.00 5 4\n2\n8.00 1 2\n13.00 4 3\n",
    "set packing": "3 4\n7 5 6 4\n2\n1 2\n3\n1 3 4\n2\n2 3\n",
    "set partitioning": "3 3\n50 2 1 3\n30 1 2\n45 2 2 3\n",
    "bids with ids": "3 3\n1 50 1 2\n2 30 3\n3 45 2 3\n",
    "too many bids": "3 2\n50.5 1 2\n30.5 3\n45.5 2 3\n20.5 1\n",
    "too few bids": "3 4\n50 1 2\n30 3\n45 2 3\n",
    "set packing, a line a good": "4 4\n3 1 2 4\n2 1 2\n3 1 3 4\n2 2 3\n",
    "capacities first": "3 2 0\n5 4 3\n3 5\n1 2 3\n4 0 1\n",
    "capacities last, square": "2 2\n5 6\n1 2\n3 4\n7 8\n",
    "graph": "p edge 3 2\ne 1 2\ne 2 3\n",
    "knapsack under a title": "small\nn 2\nc 10\n1,30,6,1\n2,14,3,0\n",
    "table without a header": "1,0,5\n0,1,3\n",
}


@pytest.mark.parametrize("name", OTHER_FORMATS)
def test_another_format_is_refused_as_unknown(read, name):
    with pytest.raises(InputError, match=r"unknown format.*CATS.*Auction\.from_arrays"):
        read(OTHER_FORMATS[name])
