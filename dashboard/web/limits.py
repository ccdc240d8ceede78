"""Moved to dashboard.jobs.limits."""

from dashboard.jobs.limits import *  # noqa: F403
