"""How well each bid does at the relaxation's unit prices, whatever its size."""

from wsp_core.arrays import Floats
from wsp_core.solvers.bounds.relaxation import Relaxation
from wsp_core.solvers.packing import Packing


def merit(p: Packing, lp: Relaxation) -> Floats:
    """Each price over the cost of its bundle and its group at the duals: 1 for the LP's winners."""
    return p.price / (p.price + (lp.group_dual[p.group] - lp.gain))
