"""One combinatorial auction: bids, solvers, payment rules and bid files."""

from wsp_core.auction import Auction
from wsp_core.clearing import Outcome, clear
from wsp_core.errors import InputError, InputWarning
from wsp_core.files import BidBook, read_bids
from wsp_core.result import Result
from wsp_core.solving import solve

__all__ = [
    "Auction",
    "BidBook",
    "InputError",
    "InputWarning",
    "Outcome",
    "Result",
    "clear",
    "read_bids",
    "solve",
]
