"""How the colonies' work grows with the bids and the goods, at the default effort."""

import time
from collections.abc import Callable, Sequence

import books
import numpy as np
import single_unit
from tables import duration, table

from wsp_core import Auction
from wsp_core.solvers.acs import acs
from wsp_core.solvers.bounds.relaxation import Relaxation, relax
from wsp_core.solvers.colony.nest import run_colony
from wsp_core.solvers.packing import Packing, restrict
from wsp_core.solvers.search import Found, SearchBudget
from wsp_core.solving import packing_of

SEEDS = 3
Searcher = Callable[[Packing, Relaxation, SearchBudget], Found]


def _ants(p: Packing, lp: Relaxation, budget: SearchBudget) -> Found:
    return run_colony(p, lp, Found(np.zeros(len(p.price), np.bool_), lp.bound), budget)


def _units(goods: int, bids: int, seed: int) -> Auction:
    return books.huge(seed, goods, 20, True, bids)


def _singles(goods: int, bids: int, seed: int) -> Auction:
    return single_unit.book("scattered", goods, bids, seed)


# The search, the kind of book, and the goods and bids of each size
SERIES = {
    "`aco`, 20 units a good": (_ants, _units, [30] * 4, [1000, 2000, 4000, 8000]),
    "`aco`, 20 units a good, large": (_ants, _units, [30] * 3, [25_000, 50_000, 100_000]),
    "`aco`, by goods": (_ants, _units, [10, 20, 40, 80], [4000] * 4),
    "`aco`, by goods, many": (_ants, _units, [200, 400, 800], [8000] * 3),
    "`aco`, single units": (_ants, _singles, [128] * 3, [250, 500, 1000]),
    "`aco`, single units, large": (_ants, _singles, [128] * 3, [1000, 2000, 4000]),
    "`aco`, single units, by goods": (_ants, _singles, [64, 128, 256, 512], [1000] * 4),
    "`acs`, by bids": (acs, _units, [10] * 4, [250, 500, 1000, 2000]),
}


def _seconds(search: Searcher, auction: Auction) -> float:
    """The search alone, without the relaxation before it or any proof after it."""
    whole = packing_of(auction)
    p = restrict(whole, whole.price > 0, whole.supply)[0]
    lp, began = relax(p), time.process_time()
    search(p, lp, SearchBudget())
    return time.process_time() - began


def _span(sizes: Sequence[int]) -> str:
    return f"{sizes[0]:,}" + (f" to {sizes[-1]:,}" if sizes[0] != sizes[-1] else "")


def report() -> str:
    rows = []
    for name, (search, book, goods, bids) in SERIES.items():
        _seconds(search, book(goods[0], 250, 0))  # loads the compiled code
        times = [
            np.median([_seconds(search, book(m, n, seed)) for seed in range(SEEDS)])
            for m, n in zip(goods, bids, strict=True)
        ]
        power = np.polyfit(np.log(np.multiply(goods, bids)), np.log(times), 1)[0]
        took = f"{duration(times[0])} to {duration(times[-1])}"
        rows.append([name, _span(goods), _span(bids), took, f"{power:.1f}".replace("-", "−")])
    return table(["search", "goods", "bids", "time", "fitted power"], rows)
