"""Bid files: tables, workbooks and the formats of benchmark suites.

A table is read in three steps: `cells` makes a grid of it, `infer` guesses its `Schema`, and
`parse` reads the bids by that alone. `reading` takes a file through them, or through `suites`.
"""

from wsp_core.files.book import BidBook, Reading, Week
from wsp_core.files.notes import Column, Cure, Note, ReadError
from wsp_core.files.reading import Preview, preview, read_bids
from wsp_core.files.schema import ROLES, PriceBasis, Schema

__all__ = [
    "ROLES",
    "BidBook",
    "Column",
    "Cure",
    "Note",
    "Preview",
    "PriceBasis",
    "ReadError",
    "Reading",
    "Schema",
    "Week",
    "preview",
    "read_bids",
]
