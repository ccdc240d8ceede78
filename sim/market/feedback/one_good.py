"""Critical prices in a market of one good, and whether a tie would have won. Both are exact."""

import math

import numpy as np

from sim.market.formats.sealed.book import Book
from wsp_core.arrays import Floats, Mask

MAX_CELLS = 200_000  # bids × units, past which even a single good is treated like several

# An allocation of one good: its total, then a bit per winning row, earlier rows higher.
Allocation = tuple[float, int]
Option = tuple[int, float, int]  # a bid's units, price and bit


def one_good_critical_prices(book: Book, net: bool) -> tuple[Floats, Mask] | None:
    """Per row of the book, or None if it has several goods or is too large."""
    if book.auction.n_goods > 1:
        return None
    supply = min(int(book.auction.supply[0]), int(book.bundles.sum()))
    if supply == 1 or 0 < len(book.prices) == book.bundles.sum():
        return _unit_demand(book, supply)
    return (
        _one_good(book, supply, book.xor, net) if supply * len(book.prices) <= MAX_CELLS else None
    )


def _unit_demand(book: Book, supply: int) -> tuple[Floats, Mask]:
    """Each has one bid, for one unit, and must beat the last rival that wins, or else the reserve.

    A tie goes to the earlier bid.
    """
    prices, reserve = book.prices.tolist(), float(book.auction.reserves[0])
    ranked = sorted((-p, row) for row, p in enumerate(prices) if p > 0 and p >= reserve)
    ranked += [(-reserve, len(prices))] * (supply + 1)
    winners, least, ties_win = {row for _, row in ranked[:supply]}, [], []
    for row in range(len(prices)):
        price, rival = ranked[supply if row in winners else supply - 1]
        least.append(-price)
        ties_win.append(row < rival)
    return np.array(least), np.array(ties_win, np.bool_)


def _one_good(book: Book, supply: int, xor: bool, net: bool) -> tuple[Floats, Mask]:
    """What the rivals would lose without the bundle's units, by dynamic programming.

    A tie wins if the bid arrived before every bid that it would displace.
    """
    sizes, prices, n = book.bundles[:, 0].tolist(), book.prices.tolist(), len(book.prices)
    reserve = float(book.auction.reserves[0])
    offset = reserve if net else 0.0
    options = [
        [
            (sizes[row], prices[row] - offset * sizes[row], 1 << (n - row))
            for row in range(span.start, span.stop)
            if prices[row] > 0 and prices[row] >= reserve * sizes[row]
        ]
        for span in book.spans
    ]
    empty: list[Allocation] = [(0.0, 0)] * (supply + 1)
    after = [empty]
    for own in reversed(options):
        after.append(_add(after[-1], own, xor))
    least, ties_win, before = np.empty(n), np.empty(n, np.bool_), empty
    for i, span in enumerate(book.spans):
        later = after[len(options) - 1 - i]
        _, winners = _joined(before, later, supply)
        for row in range(span.start, span.stop):
            _, rest = _joined(before, later, supply - sizes[row])
            lost = _worth(winners & ~rest, book, offset) - _worth(rest & ~winners, book, offset)
            price, floor = lost + offset * sizes[row], reserve * sizes[row]
            least[row] = price
            ties_win[row] = price < floor or rest | 1 << (n - row) > winners
        before = _add(before, options[i], xor)
    return least, ties_win


def _add(best: list[Allocation], own: list[Option], xor: bool) -> list[Allocation]:
    """Extend the best allocation of each number of units by one advertiser's bids."""
    result = best
    for units, price, bit in own:
        base = best if xor else result
        taken = [(round(total + price, 9), bits | bit) for total, bits in base[: len(base) - units]]
        result = result[:units] + [max(pair) for pair in zip(result[units:], taken, strict=True)]
    return result


def _joined(before: list[Allocation], after: list[Allocation], units: int) -> Allocation:
    pairs = zip(before[: units + 1], after[units::-1], strict=True)
    return max((round(a[0] + b[0], 9), a[1] | b[1]) for a, b in pairs)


def _worth(bits: int, book: Book, offset: float) -> float:
    """The total of the rows that `bits` marks, free of the rounding in the search."""
    terms = []
    while bits:
        row = len(book.prices) - (bits.bit_length() - 1)
        terms.append(book.prices[row] - offset * book.bundles[row, 0])
        bits ^= 1 << (bits.bit_length() - 1)
    return math.fsum(terms)
