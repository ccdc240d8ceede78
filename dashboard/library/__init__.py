"""The results folder as the dashboard sees it: what it holds, with names, notes and a trash."""

from dashboard.library.catalogue import ROOT, Entry, Library, load_results, own_name

__all__ = ["ROOT", "Entry", "Library", "load_results", "own_name"]
