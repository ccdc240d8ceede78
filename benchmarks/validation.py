"""Check the simulator against auction theory, published results and brute force.

python benchmarks/validation.py [CASE ...] [--workers N] [--cats FOLDER]

Prints a Markdown table, and exits with 1 if a case is missed.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path

from validation_cases import Row, bundles, feedback, findings, responding, theory

import wsp_core


def payments(folder: Path) -> None:
    """Print totals and revenues of CATS files, to compare with their published values."""
    print("\n| file | total | VCG | core |\n| --- | --- | --- | --- |")
    for path in sorted(folder.glob("*.txt")):
        auction = wsp_core.read_bids(path).weeks[0].auction
        found = [wsp_core.clear(auction, rule, "exact") for rule in ("first_price", "vcg", "core")]
        print(f"| {path.name} | " + " | ".join(f"{o.revenue:.4f}" for o in found) + " |")


CASES: dict[str, Callable[[Executor], Iterator[Row]]] = {
    case.__name__: case
    for case in (
        *(theory.textbook, theory.no_regret, theory.pacing, theory.ring, theory.reserve),
        *(theory.llg, theory.llg_learners),
        *(bundles.efficiency, bundles.menus, bundles.one_of_each_size, bundles.labels),
        *(bundles.released, bundles.world),
        *(feedback.least_prices, feedback.core_payments, feedback.regret),
        *(responding.equilibria, responding.fixed_values, responding.exploitability),
        *(responding.large_market, responding.tuning),
        *(findings.small_findings, findings.world_findings),
        *(theory.q_first_price, theory.q_vcg),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all of: {', '.join(CASES)}")
    parser.add_argument("--workers", type=int, help="by default one a core")
    parser.add_argument("--cats", type=Path, help="also clear the CATS files in this folder")
    args = parser.parse_args()
    if unknown := set(args.cases) - set(CASES):
        parser.error(f"unknown case {unknown.pop()}; choose from {', '.join(CASES)}")
    print("| case | expected | measured | met |\n| --- | --- | --- | --- |")
    missed = False
    with ProcessPoolExecutor(args.workers) as pool:
        for name in args.cases or CASES:
            for case, expected, measured, met in CASES[name](pool):
                print(
                    f"| {case} | {expected} | {measured} | {'yes' if met else 'NO'} |", flush=True
                )
                missed |= not met
    if args.cats:
        payments(args.cats)
    sys.exit(missed)


if __name__ == "__main__":
    main()
