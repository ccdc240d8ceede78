"""Time the bid-file readers on generated files of one size and of ten times that size.

    python benchmarks/files.py [--bids 10000]

Exits with 1 if ten times the file costs more than 15 times the time.
"""

import argparse
import csv
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sim.results.spreadsheet import Page, write_workbook
from wsp_core import read_bids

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
        read_bids(path)
    return (time.process_time() - began) / reads


FILES: dict[str, Callable[[Path, int], None]] = {
    "CSV, more bids": lambda path, n: as_csv(path, table(n, 30, 1)),
    "CSV, more weeks": lambda path, n: as_csv(path, table(n, 30, max(n // 20, 1))),
    "CSV, more goods": lambda path, n: as_csv(path, table(1000, max(n // 20, 1), 1)),
    "CSV, prices as 1.234,50 €": lambda path, n: as_typed(path, table(n, 30, 1)),
    ".xlsx": lambda path, n: as_xlsx(path, table(n, 30, 1)),
    "CATS": as_cats,
    "OR-Library": as_orlib,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bids", type=int, default=10_000, help="in the smaller file")
    bids = parser.parse_args().bids
    print("| file | small | ten times | its size | ratio |\n| --- | --- | --- | --- | --- |")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small"), Path(folder, "large")
        for name, write in FILES.items():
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
