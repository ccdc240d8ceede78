"""One combinatorial auction: bids, solvers, payment rules and bid files."""

from wsp_core.auction import Auction
from wsp_core.clearing import Outcome, clear
from wsp_core.errors import InputError, InputWarning
from wsp_core.explaining import Explanation, explain
from wsp_core.files import BidBook, read_bids
from wsp_core.result import Result
from wsp_core.solving import solve

__all__ = [
    "Auction",
    "BidBook",
    "Explanation",
    "InputError",
    "InputWarning",
    "Outcome",
    "Result",
    "clear",
    "explain",
    "read_bids",
    "solve",
]
