"""Bid files: tables, workbooks and the formats of benchmark suites.

Imports point down this list: `reading`; `tables` and `suites`; `book` and `terms`; `cells`.
"""

from wsp_core.files.book import BidBook, Column, Reading, Week
from wsp_core.files.reading import ROLES, Preview, preview, read_bids

__all__ = ["ROLES", "BidBook", "Column", "Preview", "Reading", "Week", "preview", "read_bids"]
