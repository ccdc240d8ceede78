"""Bid files: tables, workbooks, CATS and OR-Library."""

from wsp_core.files.book import BidBook, Week
from wsp_core.files.reading import read_bids

__all__ = ["BidBook", "Week", "read_bids"]
