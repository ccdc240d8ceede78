"""Moved to dashboard.library.notes."""

from dashboard.library.notes import *  # noqa: F403
