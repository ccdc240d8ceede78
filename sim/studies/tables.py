"""Moved."""

from sim.studies.analysis.tables import summary_of_weeks  # noqa: F401
