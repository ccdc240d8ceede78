"""Strategies turn a bundle's value into a price. Importing one registers it."""

from sim.strategies import adaptive, best_reply, fixed, no_regret, pacing, q_learning  # noqa: F401
