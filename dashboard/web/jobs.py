"""Moved to dashboard.jobs.manager."""

from dashboard.jobs.manager import *  # noqa: F403
