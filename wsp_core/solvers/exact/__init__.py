"""Searches that end in a proof."""
