"""Moved."""

from sim.studies.running import estimate_duration as forecast  # noqa: F401
