"""Lagrangian decomposition of a book whose regions are joined only by a few weak bids.

Each such link is cut into a piece for each region, and the pieces share its price. They may win
alone, so the regions' best totals add up to a bound. If no link wins in part, that is the optimum.
"""

from typing import NamedTuple

import numpy as np

from wsp_core.arrays import Floats, Ints, Mask
from wsp_core.solvers import clock
from wsp_core.solvers.bounds.components import PartSearch, apart, components, connected
from wsp_core.solvers.packing import Packing, fill, owners, proves, total
from wsp_core.solvers.search import Found, SearchBudget

ROUNDS = 4  # of solving the regions, and moving the links' prices between them
CRUMB = 1e-12  # of a link's price: the least share of a piece, as solvers need prices above 0
BALANCE = 0.7  # of the strong bids: a region with more is hardly easier than the whole book


class Unlinked(NamedTuple):
    """The bids that are no links, and then the pieces."""

    problem: Packing
    bids: Ints  # per bid or piece: its index in the whole problem
    is_piece: Mask

    def improve(self, p: Packing, found: Found, relaxed: Found) -> Found:
        """Improve an answer for the whole problem `p`, and its bound, by the relaxation's."""
        won = np.zeros(len(p.price), np.bool_)
        won[self.bids[relaxed.won & ~self.is_piece]] = True
        fill(p, won, self.bids[relaxed.won & self.is_piece])
        value, bound = total(p, won), min(found.bound, relaxed.bound)
        if value <= total(p, found.won):
            return found._replace(bound=bound)
        return Found(won, bound, np.minimum(relaxed.history, value).tolist(), relaxed.stage)

    def repriced(self, won: Mask) -> "Unlinked":
        """Move each link's price from its pieces that won to those that lost."""
        price = self.problem.price
        weights = np.where(won & self.is_piece, CRUMB * price, price)
        price = _shared(np.bincount(self.bids, price).astype(np.float64), self.bids, weights)
        return self._replace(problem=self.problem._replace(price=price))


def _shared(price: Floats, bids: Ints, weights: Floats) -> Floats:
    return price[bids] * (weights / np.bincount(bids, weights)[bids])


def unlinked(p: Packing, weak: Mask, duals: Floats, most_links: float) -> Unlinked | None:
    """Cut the `weak` bids that alone hold regions together. None if there are none, or too many.

    A piece takes a part of the price by its cost at the duals, so that each is as weak as the bid.
    """
    n, m = len(p.price), len(p.supply)
    label, contested = connected(p, ~weak)
    sizes = np.bincount(label[m + p.group[~weak]], minlength=m)[:m]
    if sizes.max(initial=0) >= BALANCE * sizes.sum():
        return None
    owner = owners(p)[contested[p.good]]
    items = np.flatnonzero(contested[p.good])
    region, home = label[p.good[items]], label[m:].copy()  # per item, and per group
    homeless = home[p.group[owner]] >= m
    home[p.group[owner[homeless]]] = region[homeless]
    links = np.bincount(owner, region != home[p.group[owner]], n) > 0
    if not 0 < links.sum() <= most_links:
        return None
    cut, others = links[owner], np.flatnonzero(~links)
    pieces, piece = np.unique(owner[cut] * m + region[cut], return_inverse=True)
    bids, column = np.append(others, pieces // m), np.cumsum(~links)[owner] - 1
    column[cut] = len(others) + piece
    order = np.argsort(column, kind="stable")
    start, items = np.searchsorted(column[order], np.arange(len(bids) + 1)), items[order]
    cost = np.bincount(column[order], p.units[items] * duals[p.good[items]], len(bids))
    price = _shared(p.price, bids, cost + CRUMB * p.price[bids])
    _, first, group = np.unique(p.group[others], return_index=True, return_inverse=True)
    groups = np.append(first[group], np.arange(len(others), len(bids)))
    problem = Packing(price, start, p.good[items], p.units[items], p.supply, groups)
    return Unlinked(problem, bids, links[bids])


def by_regions(
    p: Packing, cut: Unlinked, found: Found, budget: SearchBudget, search: PartSearch
) -> Found:
    """Improve an answer and its bound by searches of the regions, while those end in proofs."""
    for _ in range(ROUNDS):
        if not (parts := components(cut.problem)):
            break
        half = budget.within(cut.bids)._replace(deadline=(clock.now() + budget.deadline) / 2)
        relaxed = apart(parts, found.won[cut.bids] & ~cut.is_piece, half, search)
        found = cut.improve(p, found, relaxed)
        proved = proves(relaxed.bound, total(cut.problem, relaxed.won))
        if not proved or proves(found.bound, total(p, found.won)):
            break
        cut = cut.repriced(relaxed.won)
    return found
