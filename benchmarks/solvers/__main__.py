"""Our solvers beside each other, and beside plain HiGHS, SCIP and CP-SAT.

Needs the `bench` extra and an idle machine.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import books
import growth
import impressions
import measuring
import race
import scale
import tables
import trails
import weeks

from wsp_core import solve
from wsp_core.solvers import clock
from wsp_core.solving import SOLVERS

SEEDS, REDUCED_SEEDS = 5, 2  # the second for the families that run against the clock
OWN_BOOKS = {"growth": growth, "scale": scale, "weeks": weeks, "impressions": impressions}
PARTS = ("accuracy", "peers", "trails", "race", *OWN_BOOKS)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python benchmarks/solvers", description=__doc__)
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=PARTS, help="these tables alone")
    add("--only", nargs="+", metavar="FAMILY", help="these families alone")
    add("--data", type=Path, help="a folder with markets/, orlib/ or packing/")
    add("--reduced", action="store_true", help="fewer of the slow runs")
    add("--pictures", type=Path, help="draw the race in this folder")
    add("--cache", type=Path, help="keep the peers' answers in this folder, and use them again")
    options = parser.parse_args()
    if options.data and next(books.from_folder(options.data), None) is None:
        parser.error(
            f"{options.data} has no markets/reference.csv, orlib/published.csv or packing/in*.txt"
        )
    return options


def chosen(options: argparse.Namespace) -> Iterator[books.Book]:
    """A reduced run takes one OR-Library problem per file and tightness, and fewer unit books."""
    if options.data:
        yield from books.from_folder(options.data, every=10 if options.reduced else 1)
    else:
        yield from books.generated()
    if not options.only or "world" in options.only:
        yield from books.world_weeks()
    yield from books.single_units(books.UNIT_SIZES[:1] if options.reduced else books.UNIT_SIZES)
    yield from books.large_bundles(seeds=1 if options.reduced else 4)


def gathered(options: argparse.Namespace) -> tables.Families:
    families: tables.Families = {}
    for book in chosen(options):
        if not options.only or book.family in options.only:
            families.setdefault(book.family, []).append(measuring.Trial(book))
    if missing := set(options.only or ()) - set(families):
        sys.exit(f"There is no family {min(missing)!r}. docs/solvers.md lists the families.")
    small = books.knapsack(1, 5, 100, 0.25), books.huge(1, 20, 6, True, 100)
    for solver in SOLVERS:  # compile, before anything is timed
        for auction in small:
            solve(auction, solver, effort="fast")
    for trials in families.values():
        solve(trials[0].book.auction)
    return families


def reports(options: argparse.Namespace) -> Iterator[str]:
    parts = set(options.parts)
    families = gathered(options) if parts - set(OWN_BOOKS) else {}
    learning = trails.report(families) if "trails" in parts else ""
    if parts & {"accuracy", "peers"}:
        for trial in (trial for trials in families.values() for trial in trials):
            print(trial.book.name, file=sys.stderr)
            slow = trial.book.family in measuring.AGAINST_THE_CLOCK
            seeds = REDUCED_SEEDS if options.reduced and slow else SEEDS
            measuring.accuracy(trial, seeds)
            if "peers" in parts:
                measuring.rivalry(trial, seeds, options.reduced, options.cache)
        yield from (tables.headline(families), tables.proofs(families))
    if "peers" in parts:
        yield from (tables.rivals(families), tables.speedups(families), tables.details(families))
    yield learning
    if "race" in parts:
        yield race.report(families, options.pictures)
    yield from (part.report() for name, part in OWN_BOOKS.items() if name in parts)


if __name__ == "__main__":
    clock.now = time.process_time  # so that other work on the machine does not eat a time limit
    for report in filter(None, reports(arguments())):
        print(report, flush=True)
