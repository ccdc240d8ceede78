"""The ways to sell. A format is one file, and one line in this table."""

from sim.market.formats.combinatorial import Combinatorial
from sim.scenario.choices import FORMATS

FORMATS["combinatorial"] = Combinatorial
