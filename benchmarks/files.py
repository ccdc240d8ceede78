"""Time the bid-file readers on generated files of one size and of ten times that size.

    python benchmarks/files.py [--bids 10000] [--only long]

Exits with 1 if ten times the file costs more than 15 times the time.
"""

import argparse
import csv
import json
import re
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sim.results.spreadsheet import Page, write_workbook
from wsp_core import InputWarning, read_bids

Rows = list[list[Any]]


def table(bids: int, goods: int, weeks: int) -> Rows:
    """Bids for three goods each, spread evenly over the weeks."""
    rng = np.random.default_rng(0)
    rows: Rows = [["bid", "week", "bidder", *(f"site/{good}" for good in range(goods)), "price"]]
    rows.append(["supply", None, None, *[20] * goods, None])
    prices = rng.uniform(1, 5000, bids).round(2).tolist()
    for bid, wanted in enumerate(rng.integers(goods, size=(bids, 3)).tolist()):
        units: list[int | None] = [None] * goods
        for size, good in enumerate(wanted, 1):
            units[good] = size
        rows.append([f"b{bid}", 1 + bid * weeks // bids, f"a{bid // 5}", *units, prices[bid]])
    return rows


def as_csv(path: Path, rows: Rows, separator: str = ",") -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator).writerows(rows)


def as_typed(path: Path, rows: Rows) -> None:
    for row in rows[2:]:
        row[-1] = f"{row[-1]:,.2f} €".translate(str.maketrans(",.", ".,"))
    as_csv(path, rows, ";")


def as_xlsx(path: Path, rows: Rows) -> None:
    write_workbook(path, [Page("bids", rows[0], len(rows), [rows[1:]])], lambda *_: None)


def as_long(path: Path, bids: int, price: str = "price") -> None:
    wide = table(bids, 30, max(bids // 1000, 1))
    rows: Rows = [["bid id", "week", "bidder", "slot", "units", price]]
    rows += [["supply", None, None, good, 20, None] for good in wide[0][3:-1]]
    for row in wide[2:]:
        rows += [[*row[:3], good, units, row[-1]] for good, units in _asked(wide[0], row)]
    as_csv(path, rows)


def as_lists(path: Path, bids: int) -> None:
    wide = table(bids, 30, 1)
    rows: Rows = [["bid id", "week", "bidder", "bundle", "price"]]
    for row in wide[2:]:
        bundle = " + ".join(f"{units} × {good}" for good, units in _asked(wide[0], row))
        rows.append([*row[:3], bundle, row[-1]])
    as_csv(path, rows)


def _asked(header: list[Any], row: list[Any]) -> list[tuple[str, int]]:
    return [(good, units) for good, units in zip(header[3:-1], row[3:-1], strict=True) if units]


def as_log(path: Path, bids: int) -> None:
    rows = [[n // 20, f"a{n % 500}", n % 997 + 0.5] for n in range(bids)]
    as_csv(path, [["auction id", "bidder", "bid"], *rows])


def as_exchange_log(path: Path, bids: int) -> None:
    header = ["auctionId", "adUnitCode", "bidder", "cpm", "timeToRespond", "width", "height"]
    rows = [
        [f"k{n // 20}", f"unit {n % 4}", f"a{n % 500}", n % 997 + 0.5, 50 + n % 401, 728, 90]
        for n in range(bids)
    ]
    as_csv(path, [header, *rows])


def as_guessed(path: Path, bids: int) -> None:
    """More goods, whose headings are plain words and which no supply row vouches for."""
    header, _, *rows = table(1000, max(bids // 20, 1), 1)
    as_csv(path, [[name.replace("/", " area ") for name in header], *rows])


def as_bid_list(path: Path, bids: int) -> None:
    lines = (f"{n % 997}.5 {1 + n % 50} {51 + n % 47}\n" for n in range(bids))
    path.write_text(f"100 {bids}\n" + "".join(lines))


def as_sats(path: Path, bids: int) -> None:
    offers = [{"licenses": [n % 50, 50 + n % 47], "value": f"{n % 997}.5"} for n in range(bids)]
    path.write_text(json.dumps([{"bidder": n, "bids": offers[n::10]} for n in range(10)]))


def as_sac94(path: Path, bids: int) -> None:
    numbers = np.random.default_rng(0).integers(1, 1000, 31 * bids + 31)
    path.write_text(f"30 {bids}\n" + " ".join(map(str, numbers.tolist())))


def as_cats(path: Path, bids: int) -> None:
    lines = (f"{n}\t{n % 997}.5\t{n % 50}\t{50 + n % 47}\t{100 + n // 5}\t#\n" for n in range(bids))
    path.write_text(f"goods 100\nbids {bids}\ndummy {bids // 5 + 1}\n" + "".join(lines))


def as_orlib(path: Path, bids: int) -> None:
    numbers = np.random.default_rng(0).integers(1, 1000, 31 * bids + 30)
    path.write_text(f"1\n{bids} 30 0\n" + " ".join(map(str, numbers.tolist())))


def seconds(path: Path, reads: int) -> float:
    """The mean processor time of a read."""
    began = time.process_time()
    for _ in range(reads):
        read_bids(path, supply=20)
    return (time.process_time() - began) / reads


FILES: dict[str, Callable[[Path, int], None]] = {
    "CSV, more bids": lambda path, n: as_csv(path, table(n, 30, 1)),
    "CSV, more weeks": lambda path, n: as_csv(path, table(n, 30, max(n // 20, 1))),
    "CSV, more goods": lambda path, n: as_csv(path, table(1000, max(n // 20, 1), 1)),
    "CSV, more goods, all guessed": as_guessed,
    "CSV, prices as 1.234,50 €": lambda path, n: as_typed(path, table(n, 30, 1)),
    ".xlsx": lambda path, n: as_xlsx(path, table(n, 30, 1)),
    "long table": as_long,
    "long table, prices per unit": lambda path, n: as_long(path, n, "unit price"),
    "table of bundles": as_lists,
    "log of one good": as_log,
    "exchange log": as_exchange_log,
    "CATS": as_cats,
    "SATS": as_sats,
    "list of bids": as_bid_list,
    "SAC-94": as_sac94,
    "OR-Library": as_orlib,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bids", type=int, default=10_000, help="in the smaller file")
    parser.add_argument("--only", default="", help="a pattern in the names of the files to time")
    options = parser.parse_args()
    bids = options.bids
    warnings.simplefilter("ignore", InputWarning)  # a log has columns to leave out
    print("| file | small | ten times | its size | ratio |\n| --- | --- | --- | --- | --- |")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small"), Path(folder, "large")
        for name, write in FILES.items():
            if not re.search(options.only, name):
                continue
            write(small, bids)
            write(large, 10 * bids)
            # Tries of equal length, in turn, so that a change of the machine's pace hits both.
            times = np.min([(seconds(small, 10), seconds(large, 1)) for _ in range(3)], axis=0)
            ratio, megabytes = times[1] / times[0], large.stat().st_size / 1e6
            worst = max(worst, ratio)
            row = f"{times[0]:.2f} s | {times[1]:.2f} s | {megabytes:.1f} MB | {ratio:.1f}"
            print(f"| {name} | {row} |")
    return int(worst > 15)


if __name__ == "__main__":
    sys.exit(main())
