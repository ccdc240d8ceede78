"""Our solvers beside plain HiGHS, SCIP and CP-SAT. Needs the `bench` extra and an idle machine.

python benchmarks/solvers [--data FOLDER] [--reduced] [--plot FILE.png]
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import books
import plot
import scale
import tables
from measuring import AGAINST_THE_CLOCK, measure

from wsp_core import solve

SEEDS = 5


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python benchmarks/solvers", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, help="a folder with markets/reference.csv or orlib/published.csv")
    add("--reduced", action="store_true", help="fewer of the slow runs: about 12 minutes")
    add("--only", nargs="+", metavar="FAMILY", help="these families; 'scale' is the largest books")
    add("--plot", type=Path, help="draw gap against time in this file")
    add("--cache", type=Path, help="keep the peers' answers in this folder, and use them again")
    options = parser.parse_args()
    if options.data and next(books.from_folder(options.data), None) is None:
        parser.error(f"{options.data} has no markets/reference.csv and no orlib/published.csv")
    return options


def chosen(options: argparse.Namespace) -> Iterator[books.Book]:
    """A reduced run takes one OR-Library problem per file and tightness, and four unit books."""
    if options.data:
        yield from books.from_folder(options.data, every=10 if options.reduced else 1)
        yield from books.world_weeks()
    else:
        yield from books.generated()
    yield from books.single_units(books.UNIT_SIZES[:1] if options.reduced else books.UNIT_SIZES)


def main() -> None:
    options = arguments()
    families: tables.Families = {}
    for book in chosen(options):
        if not options.only or book.family in options.only:
            print(book.name, file=sys.stderr)
            if book.family not in families:  # compile, off the clock
                for solver in ("aco", "exact", "acs"):
                    solve(book.auction, solver, time_limit=None if solver == "aco" else 0.5)
            seeds = 2 if options.reduced and book.family in AGAINST_THE_CLOCK else SEEDS
            trial = measure(book, seeds, options.reduced, options.cache)
            families.setdefault(book.family, []).append(trial)
    if families:
        for part in (
            tables.headline,
            tables.rivals,
            tables.speedups,
            tables.details,
            tables.trails,
        ):
            print(part(families), flush=True)
        if options.plot:
            plot.draw(families, options.plot)
    if not options.only or "scale" in options.only:
        print(scale.report())


if __name__ == "__main__":
    main()
