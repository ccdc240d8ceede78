"""The ways to sell. A format is one file, and one line in this table."""

from sim.market.formats.clock import Clock
from sim.market.formats.combinatorial import Combinatorial
from sim.market.formats.posted import Posted
from sim.market.formats.separate.format import Separate
from sim.scenario.choices import FORMATS

FORMATS["combinatorial"] = Combinatorial
FORMATS["separate"] = Separate
FORMATS["posted"] = Posted
FORMATS["clock"] = Clock
