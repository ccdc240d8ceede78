"""Moved."""

from sim.studies.analysis.wording import figure  # noqa: F401
