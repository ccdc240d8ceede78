"""Campaigns that run for several weeks. A market without `duration` uses none of this."""
