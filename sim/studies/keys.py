"""Moved."""

from sim.studies.plan.keys import short_names, text  # noqa: F401
