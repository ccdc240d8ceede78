"""Moved to dashboard.library.settings."""

from dashboard.library.settings import *  # noqa: F403
from sim.figures.names import capital, name_of, word as spoken  # noqa: F401
