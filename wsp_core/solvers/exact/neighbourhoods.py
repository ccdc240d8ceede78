"""Large neighbourhood search with exact steps, for sparse books.

Where each good has only a few bids, a book is many small knapsacks, loosely joined. The LP says
little about them, so the ants have little to go by, but our tree settles each in a moment.
"""

from collections import deque

import numpy as np

from wsp_core.arrays import Ints
from wsp_core.solvers import clock
from wsp_core.solvers.exact.proof import by_tree
from wsp_core.solvers.packing import Packing, leftover, owners, proves, subproblem, total
from wsp_core.solvers.search import Found, Stage

SIZE = 32  # bids in a neighbourhood
WORK = 2e6  # of the tree, for one of them: about a millisecond
SPREAD = 3  # steps of the random walk whose visits say which bids are near a good


def by_neighbourhoods(p: Packing, found: Found, most: float, deadline: float) -> Found:
    """Solve the bids near each good again while the others stay, at `most` so many times."""
    won, value, owner = found.won.copy(), total(p, found.won), owners(p)
    waiting = deque(np.unique(p.good).tolist())
    while waiting and most >= 1 and not proves(found.bound, value) and clock.now() < deadline:
        most -= 1
        bids, others = _near(p, owner, waiting.popleft()), won.copy()
        others[bids] = False
        left, winners = leftover(p, others)
        too_large = np.bincount(owner, p.units > left[p.good], len(won)) > 0
        bids = bids[(winners[p.group[bids]] == 0) & ~too_large[bids]]
        goods = np.unique(p.good[np.isin(owner, bids)])
        part = subproblem(p._replace(supply=left), bids, goods)
        better = by_tree(part, won[bids], WORK).won if len(bids) else won[bids]
        if not proves(total(part, better), total(part, won[bids])):
            won[bids] = better
            value, found = total(p, won), found._replace(won=won, stage=Stage.NEIGHBOURHOODS)
            waiting += [good for good in goods.tolist() if good not in waiting]
    return found


def _near(p: Packing, owner: Ints, good: int) -> Ints:
    """The bids that a walk from a good, by way of shared goods and groups, visits most."""
    n, m = len(p.price), len(p.supply)
    sizes, askers = np.maximum(np.diff(p.start), 1), np.maximum(np.bincount(p.good, None, m), 1)
    members = np.bincount(p.group)[p.group]
    visits = np.bincount(owner, p.good == good, n)
    for _ in range(SPREAD):
        at_goods = np.bincount(p.good, (visits / sizes)[owner], m) / askers
        in_group = np.bincount(p.group, visits)[p.group] / members
        visits = visits + np.bincount(owner, at_goods[p.good], n) + in_group / sizes
    bids = np.argsort(-visits / sizes, kind="stable")[:SIZE]
    return np.sort(bids[visits[bids] > 0])
