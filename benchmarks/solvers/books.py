"""The families of auctions to measure: generated here, or read from a data folder."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import single_unit
from scipy import sparse

from sim import AdMarket, load_scenario
from wsp_core import Auction, read_bids

REGIONS = Path(__file__).resolve().parents[2] / "examples" / "regions.toml"
UNIT_SIZES = ((256, 1000), (400, 4000), (150, 400))  # goods and bids
# Goods, bids and the longest bundle of Lau and Goh's five families
BUNDLE_SIZES = (
    (1000, 1500, 150),
    (1500, 1500, 150),
    (1000, 1000, 100),
    (1000, 500, 100),
    (500, 1000, 50),
)
FIVE_BIDS = {
    f"advertisers.{segment}.{key}": value
    for segment in ("brands", "shops")
    for key, value in (("bundles", "best"), ("bids", 5))
}
WEEK = 12  # by when the unit prices have settled


@dataclass(frozen=True)
class Book:
    family: str
    name: str
    auction: Auction
    published: float | None = None  # a total from the literature, to measure gaps against
    known: float = 0.0  # the best total that the data folder records


def simulated(source: Any, seed: int, overrides: dict[str, Any] | None = None) -> Auction:
    """One week's bids. `greedy` clears the earlier weeks, so the colony cannot shape its test."""
    settings = {"seed": seed, "auction.solver": "greedy", **(overrides or {})}
    model = AdMarket(load_scenario(source, settings))
    for _ in range(WEEK):
        model.step()
    return model.provider.auction


def crowded(seed: int, sites: int, advertisers: int) -> Auction:
    """The advertisers of examples/regions.toml, on sites at random with 20 units a slot."""
    rng, scenario = np.random.default_rng(seed), load_scenario(REGIONS, FIVE_BIDS).to_dict()
    places = rng.uniform([-40, -120, 0.6], [60, 140, 1.8], (sites, 3)).tolist()
    scenario["sites"] = {
        f"site{i}": {"lat": lat, "lon": lon, "audience": audience, "units": 20}
        for i, (lat, lon, audience) in enumerate(places)
    }
    brands, shops = scenario["advertisers"]["brands"], scenario["advertisers"]["shops"]
    brands.update(count=advertisers // 3, max_units=20)
    shops.update(count=advertisers - advertisers // 3, max_units=8)
    del shops["home"]
    return simulated(scenario, seed)


def knapsack(seed: int, goods: int, bids: int, tightness: float) -> Auction:
    """A multidimensional knapsack by the recipe of Chu and Beasley (1998)."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(1, 1001, (bids, goods))
    prices = np.round(demand.mean(axis=1) + 500 * rng.random(bids))
    return Auction.from_arrays(prices, demand, np.round(tightness * demand.sum(axis=0)))


def huge(seed: int, goods: int, units: int, xor: bool, bids: int = 100_000) -> Auction:
    """Bids for one to five units each of up to six goods, with five bids to a bidder."""
    rng = np.random.default_rng(seed)
    bid = np.repeat(np.arange(bids), rng.integers(1, 7, bids))
    cells = rng.integers(1, 6, len(bid)), (bid, rng.integers(0, goods, len(bid)))
    demand = sparse.csr_array(cells, shape=(bids, goods))
    taste = rng.lognormal(0, 0.25, bids // 5).repeat(5) * rng.uniform(0.9, 1.1, bids)
    prices = np.round(demand @ rng.uniform(20, 100, goods) * taste, 2)
    groups = np.arange(bids) // 5 if xor else None
    return Auction.from_arrays(prices, demand, np.full(goods, units), groups)


def world_weeks() -> Iterator[Book]:
    for seed in range(1, 6):
        yield Book("world", f"world-{seed}", simulated("world", seed))


def generated() -> Iterator[Book]:
    """Weeks of the simulator, and knapsacks."""
    for seed in (1, 2, 3):
        yield Book("paper", f"paper-{seed}", simulated("paper", seed))
        yield Book("regions", f"regions-{seed}", simulated(REGIONS, seed, FIVE_BIDS))
        yield Book("medium", f"medium-{seed}", crowded(seed, 6, 200))
    yield Book("large", "large-1", crowded(1, 20, 2000))
    for goods, bids, tightness in ((5, 500, 0.25), (10, 250, 0.5), (30, 100, 0.75)):
        yield Book("knapsack", f"knapsack-{goods}x{bids}", knapsack(1, goods, bids, tightness))


def single_units(sizes: Sequence[tuple[int, int]]) -> Iterator[Book]:
    for goods, bids in sizes:
        for kind in single_unit.KINDS:
            auction = single_unit.book(kind, goods, bids, seed=1)
            yield Book("single-unit", f"{kind}-{goods}x{bids}", auction)


def large_bundles(seeds: int) -> Iterator[Book]:
    for seed in range(1, seeds + 1):
        for goods, bids, longest in BUNDLE_SIZES:
            auction = single_unit.large_bundles(goods, bids, longest, seed)
            yield Book("large-bundles", f"{goods}x{bids}-{seed}", auction)


def from_folder(folder: Path, every: int = 1) -> Iterator[Book]:
    """The books of markets/reference.csv, packing/in*.txt and, one in `every`, orlib/."""
    for row in _rows(folder / "markets" / "reference.csv"):
        path = folder / "markets" / row["file"]
        family = "paper" if path.stem.startswith("paper") else path.stem.rsplit("-", 1)[0]
        auction = read_bids(path, bidding=row["bidding"]).weeks[0].auction
        yield Book(family, path.stem, auction, known=float(row["best_peer"]))
    for row in _rows(folder / "orlib" / "published.csv")[::every]:
        path = folder / "orlib" / row["file"]
        auction = read_bids(path, problem=int(row["problem"])).weeks[0].auction
        yield Book("orlib", f"{path.stem}-{row['problem']}", auction, float(row["best_1998"]))
    for path in sorted(folder.glob("packing/in*.txt")):
        yield Book("lau-goh", path.stem, read_bids(path).weeks[0].auction)


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []
