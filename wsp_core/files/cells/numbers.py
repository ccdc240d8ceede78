"""The numbers in a sheet, under the decimal mark that the sheet uses."""

from copy import copy

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats
from wsp_core.files.cells.numerals import is_dash, is_missing, numeral
from wsp_core.files.cells.sheet import Codes, Sheet, as_text
from wsp_core.files.cells.source import quote
from wsp_core.files.cells.xlsx import UNCALCULATED
from wsp_core.files.notes import Cure, ReadError, as_role


class Numbers:
    """Each distinct cell of some columns, read as a number. The arrays are indexed by code."""

    def __init__(self, sheet: Sheet, cells: Codes) -> None:
        self.sheet = sheet
        size = len(sheet.values)
        self.point, self.comma = np.full(size, np.nan), np.full(size, np.nan)
        self.blank = np.arange(size) == 0
        self.missing = np.zeros(size, dtype=bool)
        self.currency = np.zeros(size, dtype=np.int32)
        self._currencies = {"": 0}
        for code in self._distinct(cells):
            read = numeral(sheet.values[code])
            self.point[code], self.comma[code] = read.point, read.comma
            if read.currency:
                self.currency[code] = self._currencies.setdefault(
                    read.currency, len(self._currencies)
                )
            elif not read.is_number:
                self.blank[code] |= is_dash(sheet.values[code])
                self.missing[code] = is_missing(sheet.values[code])
        self.numeric = ~(np.isnan(self.point) & np.isnan(self.comma))
        self.value = np.where(np.isnan(self.point), self.comma, self.point)

    def _distinct(self, cells: Codes) -> list[int]:
        used = np.zeros(len(self.sheet.values), dtype=bool)
        used[cells] = True
        return np.flatnonzero(used).tolist()

    def under(self, mark: str | None) -> "Numbers":
        """The same cells, read with this decimal mark. With none, each is read as it stands."""
        numbers = copy(self)
        numbers.value = {"point": self.point, "comma": self.comma, None: self.value}[mark]
        return numbers

    def decimal_mark(self, rows: np.ndarray, columns: list[int]) -> str | None:
        """The decimal mark that some cells show. The first of `columns` holds the prices."""
        sheet, source = self.sheet, self.sheet.source
        cells = sheet.block(rows, columns)
        used = np.array(self._distinct(cells), dtype=np.int64)
        point, comma = self.point[used], self.comma[used]
        points, commas = used[np.isnan(comma) & (point >= 0)], used[np.isnan(point) & (comma >= 0)]
        doubtful = used[(point != comma) & (point >= 0) & (comma >= 0)].tolist()
        if bool(len(points)) != bool(len(commas)):
            return "point" if len(points) else "comma"

        def place(code: int) -> str:
            row = rows[np.argmax((cells == code).any(axis=1))]
            return f"{sheet.place(row)}: {quote(sheet.values[code])}"

        if len(points) and not doubtful:
            source.warn(
                f"{place(commas[0])} has a decimal comma, and {quote(sheet.values[points[0]])} a "
                "decimal point. Each is read as it stands; check that neither is a slip.",
                topic="decimal marks",
            )
        if not doubtful:
            return None
        code = next((c for c in doubtful if "," in sheet.values[c]), doubtful[0])
        grouped, sign = "," in sheet.values[code], numeral(sheet.values[code]).currency
        # Decimal points go with $1,200, and with commas between cells unless the cell is 1.200 €.
        if grouped:
            usual = sheet.separator == "," or sign in ("$", "£")
        else:
            usual = sheet.separator == "," and sign in ("", "$", "£")
        cures = [
            Cure(f"it means {value[code]:g}", {"decimal": mark})
            for mark, value in (("point", self.point), ("comma", self.comma))
        ]
        if len(commas) or not usual:
            meanings = f"{self.point[code]:g} or {self.comma[code]:g}"
            raise ReadError(f"{place(code)} may mean {meanings}.", *cures)
        if grouped or ((self.point == self.comma) & (self.point > 0))[cells[:, 0]].any():
            source.warn(f"{place(code)} is read as {self.point[code]:g}.", cures[1])
        return "point"

    def amounts(self, rows: np.ndarray, column: int, name: str, what: str) -> Floats:
        """Sums of money, with NaN for an empty cell."""
        cells = self.sheet.codes[rows, column]
        values = self.value[cells]
        bad = ~((values >= 0) & (values <= limits.PRICE) | self.blank[cells])
        if bad.any():
            raise self._error(rows[np.argmax(bad)], column, name, what, "a number")
        signs = self.currency[cells]
        if (other := (signs > 0) & (signs != signs.max(initial=0))).any():
            one, another = rows[np.argmax(other)], rows[np.argmax(signs)]
            raise ReadError(
                f"{self.sheet.place(one, name)}: {quote(self.sheet.cell(one, column))} and "
                f"{quote(self.sheet.cell(another, column))} are in different currencies. "
                "Convert them to one."
            )
        return values + 0.0  # no negative zero

    def units(self, rows: np.ndarray, column: int, name: str, what: str) -> Floats:
        """Whole numbers of units, with NaN for an empty cell."""
        cells = self.sheet.codes[rows, column]
        values = self.value[cells]
        whole = np.round(
            np.clip(values, -1, 2 * limits.UNITS)
        )  # a formula gives 2.9999999999999996
        fine = (whole >= 0) & (whole <= limits.UNITS) & (abs(values - whole) < 1e-9)
        missing = self.missing[cells]
        bad = ~(fine & (self.currency[cells] == 0) | self.blank[cells] | missing)
        if bad.any():
            raise self._error(rows[np.argmax(bad)], column, name, what, "a whole number")
        if missing.any():
            row = rows[np.argmax(missing)]
            self.sheet.source.warn(
                f"{self.sheet.place(row, name)}: {quote(self.sheet.cell(row, column))} is read as "
                "an empty cell, here and in any other cell of units.",
                topic="missing units",
            )
        return whole

    def _error(self, row: int, column: int, name: str, what: str, kind: str) -> ReadError:
        code = self.sheet.codes[row, column]
        text, value = as_text(self.sheet.values[code]), self.value[code]
        limit = limits.PRICE if kind == "a number" else limits.UNITS
        cures = []
        if text == UNCALCULATED:
            fault = "is a formula with no stored result. Open the workbook in Excel and save it."
        elif value < 0:
            fault = f"{quote(text)} is negative. Give {kind}, 0 or more."
        elif value > limit:
            fault = f"{quote(text)} is past the limit of {limit:g}. Use a larger unit."
        elif self.numeric[code] and np.isnan(value):
            other = "comma" if np.isnan(self.point[code]) else "point"
            fault = f"{quote(text)} does not fit the decimal mark that was given. Correct it."
            cures = [Cure(f"the file has decimal {other}s", {"decimal": other})]
        elif kind == "a number":
            fault = f"{quote(text)} is not a number. Give one such as 12.50."
        else:
            fault = f"{quote(text)} is not a whole number of units. Correct it."
            cures = [as_role("the column does not hold units", "ignore", name)]
        return ReadError(f"{self.sheet.place(row, name)}: the {what} {fault}", *cures)
