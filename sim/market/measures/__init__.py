"""The record of a week, and what is measured from it."""

from sim.market.measures.weekly import market_measures  # noqa: F401
