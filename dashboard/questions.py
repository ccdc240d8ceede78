"""Moved to dashboard.jobs.questions."""

from dashboard.jobs.questions import *  # noqa: F403
