"""The solvers by name. A solver is one file in this folder and one line here.

The table stays out of `__init__.py`, where every kernel would import it, and so be compiled again
whenever any solver changed.
"""

from collections.abc import Callable

from wsp_core.solvers.aco import aco
from wsp_core.solvers.acs import acs
from wsp_core.solvers.annealing import annealing
from wsp_core.solvers.bounds.relaxation import Relaxation
from wsp_core.solvers.exact.solver import exact
from wsp_core.solvers.genetic import genetic
from wsp_core.solvers.greedy import greedy
from wsp_core.solvers.packing import Packing
from wsp_core.solvers.search import Found, SearchBudget

Solver = Callable[[Packing, Relaxation, SearchBudget], Found]

SOLVERS: dict[str, Solver] = {
    "aco": aco,
    "acs": acs,
    "annealing": annealing,
    "exact": exact,
    "genetic": genetic,
    "greedy": greedy,
}
