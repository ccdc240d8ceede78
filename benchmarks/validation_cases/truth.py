"""Small markets, and the truth about them by brute force. The tests use these too.

Nothing here calls the simulator's searches: it asks advertisers only for their values.
"""

from itertools import product
from typing import Any

import numpy as np

import sim
import wsp_core


def lognormal(median: float, sigma: float) -> dict[str, Any]:
    return {"dist": "lognormal", "median": median, "sigma": sigma}


def for_all(scenario: Any, **keys: Any) -> dict[str, Any]:
    """The changes that give every segment these keys."""
    segments = sim.load_scenario(scenario).advertisers
    return {f"advertisers.{name}.{key}": keys[key] for name in segments for key in keys}


def small_market(seed: int) -> dict[str, Any]:
    """Three sites, two slots and six advertisers, with every kind of structure in their values."""
    rng = np.random.default_rng(seed)
    sites = {
        s: {"units": int(rng.integers(1, 3)), "audience": rng.uniform(0.6, 1.6)} for s in "abc"
    }
    segments = {
        name: {
            "count": 3,
            "unit_value": lognormal(50, 0.3),
            "taste": lognormal(1, 0.3),
            "redraw": "weekly",
            "max_units": int(rng.integers(2, most)),
            "synergy": float(rng.choice(synergies)),
            "overlap": float(rng.choice([0, 0.3])),
            "markets": [1, 2, ["a"], ["b", "c"]][rng.integers(4)],
            "coverage": float(rng.choice([0, 0.5, 1])),
            "bundles": "menu",
        }
        for name, most, synergies in (("large", 6, [0, 0.4]), ("small", 4, [-0.4, -0.1, 0]))
    }
    slots = {"top": 1.5, "side": 1.0}
    return {"seed": seed, "weeks": 3, "slots": slots, "sites": sites, "advertisers": segments}


def middling_market(large: int, small: int, redraw: str = "weekly") -> dict[str, Any]:
    """Sixteen units of eight goods under VCG. A large advertiser has 1,711 bundles."""
    common = {"taste": lognormal(1, 0.3), "redraw": redraw, "bundles": "menu"}
    campaigns = {"max_units": 6, "synergy": 0.3, "overlap": 0.2, "markets": 3, "coverage": 0.5}
    return {
        "slots": {"top": 1.5, "side": 1.0},
        "sites": {f"s{i}": {"units": 2, "audience": 1 + i / 5} for i in range(4)},
        "auction": {"payment": "vcg"},
        "advertisers": {
            "large": common | campaigns | {"count": large, "unit_value": lognormal(55, 0.25)},
            "small": common
            | {"count": small, "unit_value": lognormal(38, 0.3), "max_units": 3, "synergy": -0.2},
        },
    }


def dear_world(reserve: float) -> dict[str, Any]:
    """`world` with few enough bundles to name them all, and a reserve that leaves units unsold."""
    sizes = {"brands": 4, "travel": 3, "retailers": 3, "locals": 2}
    changes = {f"advertisers.{name}.max_units": size for name, size in sizes.items()}
    changes |= {"slots.middle": None, "slots.side": None, "advertisers.retailers.interest": None}
    changes |= {"advertisers.brands.markets": 3, "auction.reserve": reserve}
    return sim.load_scenario("world", changes).to_dict()


def relabelled(sites: int) -> dict[str, Any]:
    """Sixteen identical units under VCG, shared among so many sites."""
    common = {"redraw": "weekly", "bundles": "menu"}
    large = {"count": 4, "unit_value": lognormal(55, 0.25), "max_units": 6, "synergy": 0.4}
    small = {"count": 8, "unit_value": lognormal(50, 0.3), "max_units": 2, "synergy": -0.2}
    return {
        "slots": {"top": 1.0},
        "sites": {f"s{i}": {"units": 16 // sites} for i in range(sites)},
        "auction": {"payment": "vcg"},
        "advertisers": {"large": common | large, "small": common | small},
    }


def best_totals(choices: list[tuple[np.ndarray, np.ndarray]], supply: np.ndarray) -> np.ndarray:
    """For every stock of units, the best total with at most one bundle from each choice."""
    best = np.zeros(supply + 1)
    for bundles, amounts in choices:
        before = best.copy()
        for bundle, amount in zip(bundles.tolist(), amounts.tolist(), strict=True):
            into = best[tuple(slice(units, None) for units in bundle)]
            np.maximum(into, before[tuple(map(slice, into.shape))] + amount, out=into)
    return best


def true_efficiency(model: Any) -> float:
    """Of the last week. Under OR, bundles won together may be of any size."""
    supply, choices = model.provider.auction.supply, []
    every = np.array(list(product(*(range(units + 1) for units in supply))))
    for advertiser in model.advertisers:
        small = every.sum(axis=1) <= advertiser.settings.max_units
        bundles = every if model.settings.auction.bidding == "or" else every[small]
        choices.append((bundles, advertiser.values(bundles)))
    auction, winners = model.provider.auction, model.provider.outcome.result.winners
    held = np.zeros(auction.n_bids, np.bool_)
    held[winners] = True
    welfare = sum(
        a.values(dense(auction)[held & own(auction, a)].sum(axis=0))[0] for a in model.advertisers
    )
    return welfare / best_totals(choices, supply).max()


def dense(auction: Any) -> np.ndarray:
    bundles = np.zeros((auction.n_bids, auction.n_goods), np.int64)
    bids = np.repeat(np.arange(auction.n_bids), np.diff(auction.starts))
    bundles[bids, auction.goods] = auction.units
    return bundles


def own(auction: Any, advertiser: Any) -> np.ndarray:
    return np.array(auction.bidders) == advertiser.name


def least_prices(model: Any, advertiser: Any) -> np.ndarray:
    """For each of its bids in the last week: what its rivals would lose by those units."""
    auction, rules = model.provider.auction, model.settings.auction
    bundles, mine = dense(auction), own(auction, advertiser)
    reserves = bundles @ auction.reserves
    offset = reserves * (rules.payment != "first_price")
    rivals = ~mine & (auction.prices >= reserves)
    groups = (rivals & (auction.groups == group) for group in np.unique(auction.groups[rivals]))
    best = best_totals([(bundles[g], (auction.prices - offset)[g]) for g in groups], auction.supply)
    lost = best.max() - best[tuple((auction.supply - bundles[mine]).T)]
    return np.maximum(lost + offset[mine], reserves[mine])


def surplus_with(model: Any, advertiser: Any, factor: float, solver: str = "exact") -> float:
    """What another shading would have earned it in the last week, by clearing that again."""
    a, values = model.provider.auction, model.record.values
    bundles, mine = dense(a), own(a, advertiser)
    reserves = bundles @ a.reserves
    shaded = np.where(values >= reserves, np.maximum(factor * values, reserves), factor * values)
    prices = np.where(mine, shaded, a.prices)
    again = wsp_core.Auction(
        prices, a.starts, a.goods, a.units, a.supply, a.reserves, a.groups, a.bidders
    )
    outcome = wsp_core.clear(again, model.settings.auction.payment, solver)
    won = [bid for bid in outcome.result.winners if mine[bid]]
    value = advertiser.values(bundles[won].sum(axis=0))[0]
    return value - outcome.payments.get(advertiser.name, 0.0)


class Listener(sim.Strategy):
    """Bids a fixed share of its values, and keeps its last feedback."""

    SHARE = 0.8

    def factor(self, situation: Any) -> float:
        return self.SHARE

    def learn(self, feedback: Any) -> None:
        self.heard = feedback


def listening(scenario: Any, **changes: Any) -> Any:
    """A model in which all are listeners, and least winning prices are disclosed."""
    sim.register_strategy("listener")(Listener)
    changes |= {"auction.disclosure": "least_winning_price"}
    return sim.AdMarket(scenario, **for_all(scenario, strategy="listener") | changes)


def heard(advertiser: Any) -> Any:
    return advertiser.bidders[0].strategy.heard
