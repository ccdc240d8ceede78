"""The record of a week is in `measures/record.py`."""

from sim.market.measures.record import Account, sales
from sim.market.measures.record import WeekRecord as Week

__all__ = ["Account", "Week", "sales"]
