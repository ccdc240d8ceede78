"""The blind test of `wsp fit`: python benchmarks/fitting.py [MARKET ...] [--seed N] [--show]

Each market is simulated, and only its bids are written out, under shuffled numbers for names. The
fit of that file is simulated on seeds that it has not seen, at the book's reserve and at a higher
one. The truth is the market itself at the higher reserve, on the book's seed.
"""

import argparse
import csv
import tempfile
import time
import tomllib
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import sim
from sim.fitting import fit
from wsp_core import read_bids

EXAMPLES = Path(__file__).parent.parent / "examples"
SEEDS = (101, 102, 103)


class Market(NamedTuple):
    scenario: Any
    reserve: float  # the higher one
    changes: dict[str, Any] = {}  # noqa: RUF012


def lognormal(median: float, sigma: float) -> dict[str, Any]:
    return {"dist": "lognormal", "median": median, "sigma": sigma}


def one_good(units: int, payment: str, weeks: int, **segment: Any) -> dict[str, Any]:
    return {
        "weeks": weeks,
        "slots": {"top": 1},
        "sites": {"main": {"units": units}},
        "auction": {"payment": payment},
        "advertisers": {"all": segment},
    }


def three_sites(payment: str, scale: int, **shared: Any) -> dict[str, Any]:
    shared |= {"bundles": "menu", "taste": lognormal(1, 0.3)}
    large = {"count": 3 * scale, "unit_value": lognormal(30, 0.25), "max_units": 4, "synergy": 0.2}
    small = {"count": 7 * scale, "unit_value": lognormal(24, 0.35), "max_units": 2, "synergy": -0.2}
    sites = {"a": 1.4, "b": 1.0, "c": 0.7}
    return {
        "weeks": 40,
        "slots": {"top": 1.4, "side": 0.8},
        "sites": {site: {"audience": size, "units": scale} for site, size in sites.items()},
        "auction": {"payment": payment, "reserve": 4},
        "advertisers": {
            "large": large | shared,
            "small": small | shared | {"interest": {"c": 1.5}},
        },
    }


SHADED = {"name": "shading", "factor": 0.8}
MARKETS = {
    "single-slot": Market(EXAMPLES / "single-slot.toml", 0.5, {"weeks": 2000}),
    "thin-first-price": Market(
        one_good(
            3,
            "first_price",
            300,
            count=5,
            unit_value=lognormal(10, 0.5),
            redraw="weekly",
            strategy=SHADED,
        ),
        12,
    ),
    "thick-fixed": Market(one_good(20, "vcg", 26, count=80, unit_value=lognormal(10, 0.4)), 16),
    "boutique": Market("boutique", 70, {"efficiency": False}),
    "menus-fixed": Market(three_sites("vcg", 1), 45),
    "menus-weekly": Market(three_sites("first_price", 3, redraw="weekly", strategy=SHADED), 50),
    "regions": Market(EXAMPLES / "regions.toml", 80),
    "by-size": Market(EXAMPLES / "world-released.toml", 60, {"weeks": 20}),
    "paper": Market("paper", 300, {"weeks": 20, "auction.identical_bundles": "keep_all"}),
    "seasonal": Market(
        "boutique",
        70,
        {
            "efficiency": False,
            "auction.payment": "first_price",
            "demand": {"season": 0.3, "peak_week": 20},
            "shocks.outage": {"week": 30, "until": 35, "supply": 0, "sites": ["us"]},
        },
    ),
    "world": Market("world", 70),
}
RESPONDING = {"respond": True, "auction.payment": "first_price"}
MARKETS |= {
    f"{name}-respond": MARKETS[name]._replace(changes=MARKETS[name].changes | RESPONDING)
    for name in ("single-slot", "thin-first-price", "thick-fixed", "boutique", "menus-weekly")
}


def simulate(scenario: Any, book: Path | None = None) -> tuple[float, float]:
    """Revenue a week and the winners' shading. With `book`, write the bids there."""
    model, revenue, paid, worth = sim.AdMarket(scenario), 0.0, 0.0, 0.0
    rows: list[list[Any]] = [["bid", "week", "bidder", *map("/".join, model.goods), "price"]]
    aliases, names = iter(np.random.default_rng(0).permutation(100_000).tolist()), {}
    for week in range(1, model.settings.weeks + 1):
        model.step()
        a, winners = model.provider.auction, model.provider.outcome.result.winners
        revenue += model.measures["revenue"]
        paid, worth = paid + a.prices[winners].sum(), worth + model.record.values[winners].sum()
        if book:
            rows += [["supply", week, "", *a.supply, ""], ["reserve", week, "", *a.reserves, ""]]
            for j, units in enumerate(a.demand.toarray().tolist()):
                if a.bidders[j] not in names:
                    names[a.bidders[j]] = f"n{next(aliases)}"
                rows.append([f"b{j}", week, names[a.bidders[j]], *units, a.prices[j]])
    if book:
        with book.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return revenue / model.settings.weeks, max(round(1 - paid / worth, 2), 0.0) if worth else 0.0


def blind_test(market: Market, seed: int, seeds: tuple[int, ...] = SEEDS) -> dict[str, Any]:
    """The fit is told the payment rule and the bidding language.

    It is also told the winners' average shading, or else only that the advertisers respond.
    """
    truth = sim.load_scenario(market.scenario, market.changes | {"seed": seed})
    seeds = seeds[: 2 if truth.respond else None]  # each takes weeks of practice
    higher = {"auction.reserve": market.reserve}
    with tempfile.TemporaryDirectory() as folder:
        revenue, shading = simulate(truth, path := Path(folder, "bids.csv"))
        began = time.process_time()
        book = read_bids(path, bidding=truth.auction.bidding)
        told = {"respond": True} if truth.respond else {"shading": shading}
        found = fit(book, payment=truth.auction.payment, **told)
        seconds = time.process_time() - began
    keys = tomllib.loads(found.text)
    base, dear = (
        np.array([simulate(sim.load_scenario(keys, change | {"seed": s}))[0] for s in seeds])
        for change in ({}, higher)
    )
    return {
        "fit": found,
        "bids": sum(week.auction.n_bids for week in book.weeks),
        "segments": len(keys["advertisers"]),
        "seconds": seconds,
        "errors": base / revenue - 1,
        "true": simulate(sim.load_scenario(truth, higher))[0] / revenue - 1,
        "fitted": dear.mean() / base.mean() - 1,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("markets", nargs="*", metavar="MARKET", help=", ".join(MARKETS))
    parser.add_argument("--seed", type=int, default=1, help="of the true market")
    parser.add_argument("--show", action="store_true", help="print each fitted scenario")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| market | bids | segments | CPU s | revenue off | worst seed | true effect | fitted |")
    print("| --- " * 8 + "|")
    for name in given.markets or MARKETS:
        r = blind_test(MARKETS[name], given.seed)
        print(
            f"| {name}{' (poor)' * r['fit'].poor} | {r['bids']:,} | {r['segments']} "
            f"| {r['seconds']:.0f} | {r['errors'].mean():+.1%} | {max(r['errors'], key=abs):+.1%} "
            f"| {r['true']:+.1%} | {r['fitted']:+.1%} |",
            flush=True,
        )
        if given.show:
            print(r["fit"].text, r["fit"].comparison, sep="\n")


if __name__ == "__main__":
    main()
