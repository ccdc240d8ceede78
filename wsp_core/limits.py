"""Sizes past which input is refused before memory is spent on it."""

from wsp_core.errors import InputError

FILE_BYTES = 200_000_000
WORKBOOK_BYTES = 1_000_000_000  # unpacked
TABLE_CELLS = 100_000_000
BIDS = 2_000_000
GOODS = 10_000
UNITS = 10**12  # of one good, so that sums over all bids stay exact in 64 bits
PRICE = 1e18


def check(what: str, size: float, limit: float, cure: str = "Split it into parts.") -> None:
    """Refuse a size that is past its limit."""
    if size > limit:
        raise InputError(f"{what}: {size:,.0f} is past the limit of {limit:,.0f}. {cure}")
