"""From a bid book to a scenario that behaves like it.

evidence → shapes → profiles → grouping → segments → trials → cautions → text
"""

from sim.fitting.fitting import Fit, fit

__all__ = ["Fit", "fit"]
