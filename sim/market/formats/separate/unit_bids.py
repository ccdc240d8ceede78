"""Which units an advertiser bids for in separate auctions, and what it takes each to be worth.

It plans against some possible weeks, each with the least that each unit would cost.
All amounts are in multiples of the advertiser's scale.
"""

from dataclasses import dataclass

import numpy as np

from sim.values.oracle import DemandOracle, spread_sizes
from wsp_core.arrays import Floats, Ints
from wsp_core.kernels import kernel


@dataclass
class UnitBidTuning:
    """The formats benchmark halves and doubles each of these."""

    weeks: float = 12  # the past weeks that an advertiser plans against
    jitter: float = 0.05  # on their prices, as no week comes again exactly
    guesswork: float = 0.25  # in its place, where prices are only estimated
    leaning: float = (
        0.1  # its own error on each price as it plans, without which all crowd together
    )
    restless: float = 0.3  # the chance that it plans anew in a week in which nothing changed
    tries: float = 2  # plans that it weighs when its values have changed
    passes: float = 6  # of revising each unit's worth by the chances of the others


TUNING = UnitBidTuning()
PER_GOOD = (1, 2, 10**6)  # caps on the units of one good, as each further unit costs more
ROUNDING = 1e-9


def choose_units(
    oracle: DemandOracle, ladder: Floats, supply: Ints, share: float, most: float
) -> Ints:
    """The best campaign at the expected prices, filled up with the next best units.

    `ladder` is goods × depth, and `share` is the part of a value that the advertiser bids.
    """
    sizes = spread_sizes(min(oracle.formula.max_units, int(supply.sum())))
    caps = np.array([cap for cap in PER_GOOD[:-1] if cap < ladder.shape[1]] + [PER_GOOD[-1]])
    supplies = np.repeat(np.minimum(supply, caps[:, None]), len(sizes), axis=0)
    sizes, rate = np.tile(sizes, len(caps)), share
    for _ in range(2):  # if nothing pays, look again for what comes nearest to paying
        prices = np.repeat(ladder[None, :, 0] / rate, len(sizes), axis=0)
        options = oracle.of_sizes(prices, supplies, sizes)
        best, ratio = _pick(options, share * oracle.values(options), ladder, most)
        if not 0 < ratio < 1:
            break
        rate = share / ratio
    core = options[best]
    if core.sum() == oracle.formula.max_units:
        return core
    values = oracle.values(core + np.eye(len(core) + 1, len(core), dtype=np.int64))
    room = oracle.formula.max_units - core.sum()
    return _fill(core, values[:-1] - values[-1], ladder, supply, room, most)


@kernel
def _pick(options: Ints, bids: Floats, ladder: Floats, most: float) -> tuple[int, float]:
    """The option that leaves the most, or else has the most bid for its cost; and that ratio."""
    best, top, ratio = 0, -np.inf, 0.0
    for j in range(len(options)):
        bid, cost = min(bids[j], most), 1e-300
        for good in range(options.shape[1]):
            for unit in range(options[j, good]):
                cost += ladder[good, unit]
        merit = bids[j] - cost if bid > cost else bid / cost - 1
        if merit > top:
            best, top, ratio = j, merit, bid / cost
    return best, ratio


@kernel
def _fill(core: Ints, gains: Floats, ladder: Floats, supply: Ints, room: int, most: float) -> Ints:
    bundle = core.copy()
    for good in range(len(core)):
        for unit in range(core[good]):
            most -= ladder[good, unit]
    for _ in range(room):
        best, top = -1, 0.0
        for good in range(len(core)):
            if bundle[good] < supply[good] and ladder[good, bundle[good]] <= most:
                ratio = gains[good] / (ladder[good, bundle[good]] + ROUNDING)
                if ratio > top:
                    best, top = good, ratio
        if best < 0:
            break
        most -= ladder[best, bundle[best]]
        bundle[best] += 1
    return bundle


def unit_values(
    oracle: DemandOracle,
    goods: Ints,
    critical_prices: Floats,
    share: float,
    most: float,
    pays_bid: bool,
) -> tuple[Floats, float]:
    """What each unit adds on average, given the others that the advertiser would win.

    `goods` has each unit's good, in order, and `critical_prices` is weeks × units. Complements
    add more than they are worth together, so their values are capped to leave no loss on average.
    Also returns what bids at these values would win on average, less the critical prices.
    """
    count, tried = len(oracle.goods), []
    won = np.ones((1, len(goods)), np.bool_)  # it starts from the hope of winning all
    added, worth = _added(goods, oracle.values(_variants(goods, won, count)), 1)
    for _ in range(round(TUNING.passes) + 1):
        values, now = _capped(added, worth, won, critical_prices, share, most, pays_bid)
        if steady := (now == won).all():
            now = won
        else:
            added, worth = _added(goods, oracle.values(_variants(goods, now, count)), len(now))
        bill = float((critical_prices * now).sum()) / len(critical_prices)
        tried.append((values, worth - bill))
        if steady or np.abs(added - values).max() <= ROUNDING * worth:
            break
        won = now
    if pays_bid:
        return tried[-1]
    return max(reversed([(0 * values, -ROUNDING), *tried]), key=lambda pair: pair[1])


@kernel
def _variants(goods: Ints, won: np.ndarray, count: int) -> Ints:
    """For each week: what it wins, and for each unit that bundle without and with the unit."""
    n = len(goods)
    rows = np.zeros((len(won) * (2 * n + 1), count), np.int64)
    for week in range(len(won)):
        first, before = week * (2 * n + 1), 0
        for unit in range(n):
            for row in range(first, first + 2 * n + 1 if won[week, unit] else first):
                rows[row, goods[unit]] += 1
        for unit in range(n):
            before = before + 1 if unit and goods[unit] == goods[unit - 1] else 0
            rows[first + 2 * unit + 1, goods[unit]] = before
            rows[first + 2 * unit + 2, goods[unit]] = before + 1
    return rows


@kernel
def _added(goods: Ints, values: Floats, weeks: int) -> tuple[Floats, float]:
    """Each unit's mean addition, evened out so that it never rises within a good; the mean won."""
    n = len(goods)
    added, worth = np.zeros(n), 0.0
    for week in range(weeks):
        first = week * (2 * n + 1)
        worth += values[first] / weeks
        for unit in range(n):
            added[unit] += (values[first + 2 * unit + 2] - values[first + 2 * unit + 1]) / weeks
    start = 0
    while start < n:
        end, total, mean = start, 0.0, -np.inf
        for unit in range(start, n):
            if goods[unit] != goods[start]:
                break
            total += added[unit]
            if total / (unit - start + 1) >= mean:
                end, mean = unit, total / (unit - start + 1)
        for unit in range(start, end + 1):
            added[unit] = max(mean, 0.0)
        start = end + 1
    return added, worth


@kernel
def _capped(
    added: Floats,
    worth: float,
    won: np.ndarray,
    critical_prices: Floats,
    share: float,
    most: float,
    pays_bid: bool,
) -> tuple[Floats, np.ndarray]:
    """Cap values at one multiple of the units' usual prices. Returns them, and what they win."""
    weeks, n = critical_prices.shape
    usual, chance, ones, bill = np.zeros(n), np.zeros(n), np.ones(n), 0.0
    for unit in range(n):
        for week in range(weeks):
            usual[unit] += critical_prices[week, unit] / weeks
            if won[week % len(won), unit]:
                chance[unit] += 1 / weeks
                bill += critical_prices[week, unit] / weeks
        usual[unit] += 0.01 * added[unit]  # so that a unit that is free has a cap too
    values = added.copy()
    if pays_bid or bill > worth:
        _level(values, usual, chance, worth * (1 + ROUNDING))
    _level(values, usual, ones, most / share)
    now = np.empty((weeks, n), np.bool_)
    for week in range(weeks):
        for unit in range(n):
            now[week, unit] = share * values[unit] > critical_prices[week, unit]
    return values, now


@kernel
def _level(values: Floats, usual: Floats, weights: Floats, limit: float) -> None:
    """Lower the values that stand highest over `usual` until their weighted sum is the limit."""
    multiple = 0.0
    for _ in range(len(values) + 1):
        left, width = limit, 0.0
        for unit in range(len(values)):
            if values[unit] <= multiple * usual[unit]:
                left -= weights[unit] * values[unit]
            else:
                width += weights[unit] * usual[unit]
        if width == 0:
            return
        if left / width <= multiple:
            break
        multiple = left / width
    for unit in range(len(values)):
        values[unit] = min(values[unit], multiple * usual[unit])
