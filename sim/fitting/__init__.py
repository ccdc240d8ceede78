"""From a bid book to a scenario that behaves like it.

assumptions → impressions → evidence → margins → shapes → profiles → grouping → calendar → segments
→ draft → trials → verdict → text
"""

from sim.fitting.fitting import Fit, fit

__all__ = ["Fit", "fit"]
