"""Keep users' text as text in CSV files: a spreadsheet runs a cell that looks like a formula."""

import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*\s*[=+\-@]")


def protect(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def restore(text: str) -> str:
    """Undo `protect`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def safe_csv(frame: "pd.DataFrame") -> str:
    """Return a table as CSV, without its index, with every cell and header protected."""
    safe = frame.copy(deep=False)
    for at, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufmM":
            safe.isetitem(at, frame.iloc[:, at].astype(object).map(protect))
    header = [protect(str(name)) for name in frame.columns]
    return safe.to_csv(index=False, header=header, lineterminator="\n")
