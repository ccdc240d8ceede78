"""Moved to dashboard.library.settings."""

from dashboard.library.settings import *  # noqa: F403
