"""The solvers by name. A solver is one file in this folder and one line here.

The table stays out of `__init__.py`, where every kernel would import it, and so be compiled again
whenever any solver changed.
"""

from wsp_core.solvers.acs import acs
from wsp_core.solvers.annealing import annealing
from wsp_core.solvers.dispatch import Solver, aco, exact
from wsp_core.solvers.genetic import genetic
from wsp_core.solvers.greedy import greedy

SOLVERS: dict[str, Solver] = {
    "aco": aco,
    "acs": acs,
    "annealing": annealing,
    "exact": exact,
    "genetic": genetic,
    "greedy": greedy,
}
