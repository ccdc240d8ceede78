"""Moved."""

from sim.studies.running import cores  # noqa: F401
