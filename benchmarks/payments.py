"""Time VCG and core clearing, and check the payments against plain loops of HiGHS solves.

    python benchmarks/payments.py week [--scenario FILE] [--seeds 2] [--rules vcg core]
    python benchmarks/payments.py year [--scenario world] [--rules vcg] [--weeks 52] [--truthful]
    python benchmarks/payments.py cats [--file BIDS] [--no-plain]
    python benchmarks/payments.py small

Times are processor seconds, after a warm-up. Exits with 1 if any payment differs from HiGHS's.
"""

import argparse
import itertools
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import optimize, sparse
from solvers.single_unit import book

from sim import AdMarket, load_scenario
from wsp_core import Auction, clear, read_bids, solve
from wsp_core.explaining import least_winning_prices

RELEASED = str(Path(__file__).resolve().parents[1] / "examples" / "world-released.toml")
WEEK = 12  # by when the unit prices have settled
AGREEMENT = 1e-6  # of the total: HiGHS's own tolerances allow no closer check
SMALL = {  # units of each good, kinds of good, bidders, and the most units in a bundle
    "16 like goods": ([1] * 16, 1, 12, 3),
    "2 like goods of 8": ([8] * 2, 1, 12, 3),
    "4 goods of 4": ([4] * 4, 4, 12, 4),
    "8 goods of 2": ([2] * 8, 8, 12, 3),
    "16 goods of 4 kinds": ([1] * 16, 4, 12, 3),
    "16 unlike goods": ([1] * 16, 16, 12, 3),
}


def timed(call: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    began = time.process_time()
    for _ in range(repeats):
        answer = call()
    return answer, (time.process_time() - began) / repeats


def new_highs(**options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


class Plain:
    """The textbook methods for XOR bids: a cold solve for each winner, and for each coalition."""

    def __init__(self, a: Auction) -> None:
        self.group, self.bidders, self.reserve = a.groups, a.bidders, a.demand @ a.reserves
        self.net, (_, row) = a.prices - self.reserve, np.unique(a.groups, return_inverse=True)
        menus = sparse.csr_array((np.ones(a.n_bids), (row, np.arange(a.n_bids))))
        self.matrix = sparse.vstack([a.demand.T, menus]).tocsc()
        self.limits = np.append(a.supply, np.ones(menus.shape[0]))

    def best(self, price: np.ndarray) -> np.ndarray:
        highs, (m, n), a = new_highs(mip_rel_gap=0.0), self.matrix.shape, self.matrix
        columns = price, np.zeros(n), (price > 0) * 1.0
        rows = np.full(m, -np.inf), self.limits
        cells = a.indptr, a.indices, a.data
        highs.passModel(n, m, a.nnz, 1, -1, 0.0, *columns, *rows, *cells, np.ones(n, np.int32))
        highs.run()
        return np.flatnonzero(np.array(highs.getSolution().col_value) > 0.5)

    def vcg(self) -> dict[Any, float]:
        self.won = self.best(self.net)
        self.own = self.group[self.won, None] == self.group
        without = [self.net[self.best(self.net * ~own)].sum() for own in self.own]
        self.least = self.net[self.won] - self.net[self.won].sum() + without
        return self.by_bidder(self.least)

    def core(self) -> dict[Any, float]:
        """Constraint generation, after `vcg`."""
        offers, paid, claims = self.net[self.won], self.least, []
        while True:
            price = self.net - (offers - paid) @ self.own
            rival = self.best(price)
            if price[rival].sum() <= paid.sum() * (1 + 1e-8):
                return self.by_bidder(paid)
            payers = ~self.own[:, rival].any(axis=1)
            claims.append((payers, self.net[rival].sum() - offers[~payers].sum()))
            paid = self.least + self.least_rise(offers - self.least, claims)

    def least_rise(self, room: np.ndarray, claims: list[Any]) -> np.ndarray:
        """An LP for the least sum. Then the nearest point, by NNLS, as HiGHS's QP can cycle."""
        n, (payers, owed) = len(room), map(np.array, zip(*claims, strict=True))
        rows = np.vstack([payers, np.eye(n), -np.eye(n)])
        short = np.concatenate([owed - payers @ self.least, np.zeros(n), -np.maximum(room, 0)])
        least = optimize.linprog(np.ones(n), -rows, -short).fun
        system = np.column_stack(
            [np.vstack([rows, -np.ones(n)]), np.append(short / least, -1 - 1e-9)]
        ).T
        rest = system @ optimize.nnls(system, np.eye(n + 1)[n], maxiter=100 * n)[0]
        return least * rest[:n] / (1 - rest[n])

    def by_bidder(self, paid: np.ndarray) -> dict[Any, float]:
        charges = paid + self.reserve[self.won]
        return {self.bidders[bid]: x for bid, x in zip(self.won, charges, strict=True)}


def compare(books: dict[str, Auction], rules: list[str], plain: bool) -> bool:
    """Print a row for each book and rule, and return whether all payments agree."""
    print(
        "| book | bids | winners | rule | ours | exact | plain HiGHS | ratio | largest difference |"
    )
    agree = True
    for name, auction in books.items():
        peer, spent = Plain(auction), 0.0
        for rule in ("vcg", "core") if "core" in rules else ("vcg",):
            ours, seconds = timed(partial(clear, auction, rule))
            row = [name, auction.n_bids, len(ours.payments), rule, f"{seconds:.2f} s"]
            row.append(f"width {ours.width:.1f}" if ours.approximate else "yes")
            if plain:
                theirs, more = timed(getattr(peer, rule))
                spent += more
                both = {*theirs, *ours.payments}
                apart = max(abs(theirs.get(b, 0) - ours.payments.get(b, 0)) for b in both)
                agree &= apart <= AGREEMENT * ours.result.total
                row += [f"{spent:.1f} s", f"{spent / seconds:.0f}×", f"{apart:.1g}"]
            print("|", " | ".join(map(str, row)), "|", flush=True)
    return agree


def simulated(scenario: str, seed: int) -> Auction:
    model = AdMarket(load_scenario(scenario, {"seed": seed}))
    for _ in range(WEEK):
        model.step()
    return model.provider.auction


def year(scenario: str, rule: str, weeks: int, truthful: bool) -> None:
    settings = {"auction.payment": rule}
    if truthful:
        segments = load_scenario(scenario).advertisers
        settings |= {f"advertisers.{name}.strategy": "truthful" for name in segments}
    model, widths = AdMarket(load_scenario(scenario, settings)), []
    began = time.process_time()
    for _ in range(weeks):
        model.step()
        widths.append(model.provider.outcome.width / model.provider.outcome.revenue)
    print(
        f"{weeks} weeks under {rule}: {time.process_time() - began:.1f} s, {widths.count(0)} of "
        f"them exact; the widest intervals add up to {max(widths):.2%} of their week's revenue"
    )


def full_book(supply: list[int], kinds: int, bidders: int, most: int) -> Auction:
    """Every bidder names every bundle. Goods of a kind are worth the same to it."""
    rng, m = np.random.default_rng(1), len(supply)
    picks = (itertools.combinations_with_replacement(range(m), k + 1) for k in range(most))
    bundles = np.array([np.bincount(pick, minlength=m) for pick in itertools.chain(*picks)])
    bundles = bundles[(bundles <= supply).all(axis=1)]
    weights = rng.uniform(0.5, 1.5, (bidders, kinds))[:, np.arange(m) % kinds] / most
    prices = 100 * (weights @ bundles.T) ** rng.uniform(0.7, 1.3, (bidders, 1))
    groups = np.arange(bidders).repeat(len(bundles))
    return Auction.from_arrays(prices.ravel(), np.tile(bundles, (bidders, 1)), supply, groups)


def small() -> None:
    print("| market | bids | solve, exact | vcg | core | least winning prices (share proved) |")
    for name, shape in SMALL.items():
        a, row = full_book(*shape), []
        prices = partial(least_winning_prices, a, node_limit=1000)
        for call in (
            partial(solve, a, "exact"),
            partial(clear, a, "vcg"),
            partial(clear, a, "core"),
            prices,
        ):
            call()
            answer, seconds = timed(call, repeats=5)
            row.append(f"{seconds * 1e3:.1f} ms")
        print(f"| {name} | {a.n_bids:,} | {' | '.join(row)} ({answer[1].mean():.0%}) |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["week", "year", "cats", "small"])
    parser.add_argument("--scenario", help="a scenario with XOR bidding")
    parser.add_argument("--file", help="a file of XOR bids, in place of the generated ones")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--weeks", type=int, default=52)
    parser.add_argument("--truthful", action="store_true", help="every segment bids its values")
    parser.add_argument("--rules", nargs="+", choices=["vcg", "core"], default=["vcg", "core"])
    parser.add_argument("--no-plain", action="store_true", help="leave out HiGHS, which is slow")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    clear(book("regions", 64, 200, 1), "core", node_limit=100)
    clear(simulated(RELEASED, 1), "vcg", node_limit=1000)
    seeds = range(1, args.seeds + 1)
    if args.part == "small":
        small()
    elif args.part == "year":
        for rule in args.rules:
            year(args.scenario or "world", rule, args.weeks, args.truthful)
    else:
        if args.file:
            books = {args.file: read_bids(args.file).weeks[0].auction}
        elif args.part == "week":
            books = {f"seed {seed}": simulated(args.scenario or RELEASED, seed) for seed in seeds}
        else:
            kinds = itertools.product(("regions", "arbitrary"), seeds)
            books = {f"{kind} {seed}": book(kind, 128, 450, seed) for kind, seed in kinds}
        return 0 if compare(books, args.rules, not args.no_plain) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
