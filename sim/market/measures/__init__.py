"""The record of a week, and what is measured from it."""
