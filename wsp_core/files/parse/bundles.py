"""Bundles written in one cell: `top;side`, `{A, B}`, `1 2`, `AB` or `2 × uk/top + us/side`."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial

from wsp_core import limits
from wsp_core.errors import InputError
from wsp_core.files.cells.source import quote, same
from wsp_core.files.schema import STAGES, Notation

Bundle = list[tuple[str, float]]  # goods and their units

WRAPPED = re.compile(r"(?:frozenset\(|set\(|c(?=\())?[{\[(<]([^{}\[\]]*)[}\])>]\)?")
CODE = re.compile(r"[A-Za-z]?\d+|[A-Za-z]|\S+/\S+|\S+[:=×*]\d+|\d+[×*]\S+")  # and not a word
RANGE = re.compile(r"(\d{1,5}) ?(?:-|–|\.\.|to) ?(\d{1,5})")
EVERYTHING = ("all", "both", "everything", "allitems", "bothitems")
_NOTHING = ("", "-", "∅", "none", "nothing", "empty", "set()")
_SEPARATORS = {
    ",": r",(?!\d{3}(?:,\d{3})* ?[×*])",
    "and": r"(?:^|\s)and\s",
}
_N = r"(?P<units>[-\d][\d,.]{0,20})"
COUNTED = {
    form: [re.compile(pattern, re.IGNORECASE) for pattern in patterns]
    for form, patterns in {
        "2 × top": (rf"{_N} ?[×*] ?(?P<name>.+)", rf"{_N} ?x (?P<name>\D.*|\d+\D.*|\d\d?)"),
        "2 of top": (rf"{_N} (?:units? )?of (?P<name>.+)",),
        "top:2": (rf"(?P<name>.*?\S) ?(?:[×*=]|(?<=\D):|(?<=\D) x|: ) ?{_N}",),
        "top (2)": (rf"(?P<name>.*?\S) ?\((?:[x×] ?)?{_N}(?: ?x| units?)?\)",),
        "2 top": (r"(?P<units>\d{1,9})(?: |x(?=[a-z]{2}))(?P<name>[^\W\d].*)",),
        "2top": (r"(?P<units>\d{1,9}) ?x?(?P<name>[^\W\d].*)",),
        "topx2": (r"(?P<name>.*\D)x(?P<units>\d{1,9})",),
        "1:2": (r"(?P<name>\d{1,9}):(?P<units>[1-9])",),
    }.items()
}
_AD_SIZE = re.compile(r"\d{2,4} ?[x×*] ?(?:[5-9]\d|\d{3,4})(?!\d).*", re.IGNORECASE)
_QUOTES = re.compile(r"""^["'‘“]|["'’”](?=$|\s*[:=])""")
_WHOLE_NUMBER = re.compile(r"(\d+)\.0+")
_LONGEST_NAME = 200  # longer text is no count and name, and would be slow to match


@dataclass(frozen=True)
class ListReader:
    """Reads the distinct cells of a column of bundles."""

    notation: Notation
    whole: Collection[str]  # names that are never split, as `same` gives them

    def read(self, cells: Sequence[str], place: Callable[[int], str]) -> list[Bundle]:
        """`place` names a cell by its index."""
        lists = self.split(cells)
        if "(1, 0, 2)" in self.notation.shorthands:
            return [
                [(str(good), _units(n, n, partial(place, at))) for good, n in enumerate(row, 1)]
                for at, cell in enumerate(lists)
                for row in [cell[0] if len(cell) == 1 else cell]  # 101 is (1, 0, 1)
            ]
        counted: dict[str, tuple[str, float]] = {}
        for at, cell in enumerate(lists):
            for piece in cell:
                if piece not in counted:
                    name, typed = self.count(piece)
                    counted[piece] = name, _units(typed, piece, partial(place, at))
        meant = self.spelled_out([name for name, _ in counted.values()])
        size = sum(len(meant.get(counted[piece][0], ())) for cell in lists for piece in cell)
        limits.check(f"{place(0) if size else ''}: the goods in bundles", size, limits.TABLE_CELLS)
        bundles = ([counted[piece] for piece in cell] for cell in lists)
        return [[(good, n) for name, n in b for good in meant.get(name, [name])] for b in bundles]

    def is_whole(self, piece: str) -> bool:
        return bool(self.whole) and same(piece) in self.whole

    def unwrapped(self, cell: str) -> str:
        if (inner := WRAPPED.fullmatch(cell)) and not self.is_whole(cell):
            cell = inner[1].strip()
        return "" if cell.lower() in _NOTHING else cell

    def split(self, cells: Sequence[str]) -> list[list[str]]:
        lists = [[text] if text else [] for text in map(self.unwrapped, cells)]
        for stage in STAGES:
            if separators := [mark for mark in stage if mark in self.notation.separators]:
                parts = self.cut({piece for cell in lists for piece in cell}, separators)
                lists = [[part for piece in cell for part in parts[piece]] for cell in lists]
        bare = {piece: _bare(piece) for piece in {piece for cell in lists for piece in cell}}
        return [[bare[piece] for piece in cell] for cell in lists]

    def cut(self, pieces: Collection[str], separators: Sequence[str]) -> dict[str, list[str]]:
        """Split each piece at the separators of one stage."""
        marks = re.compile("|".join(_SEPARATORS.get(s, re.escape(s)) for s in separators), re.I)
        split = self._words if " " in separators else marks.split
        return {
            piece: [piece]
            if self.is_whole(piece) or ("-" in separators and RANGE.fullmatch(piece))
            else [*filter(None, map(str.strip, split(piece)))]
            for piece in pieces
        }

    def _words(self, piece: str) -> list[str]:
        """Split at spaces, but not `Slot 1`, and not a count from its name."""
        words = _bare(piece).split()
        if len(words) > 1 and not all(map(CODE.fullmatch, words)):
            if self.count(piece)[1] or COUNTED["2 top"][0].fullmatch(piece):
                return [piece]
            return re.findall(r"(?:[^\W\d]{2,} (?=\d+\b))?\S+", piece)
        return [piece] if "x" in words[1:-1] and words[0].isdigit() else words

    def count(self, piece: str) -> tuple[str, str]:
        """A name, and its count as typed, or "". Sizes such as 300x250 are names."""
        plain = piece.isalpha() or piece.isdecimal() or len(piece) > _LONGEST_NAME
        if not (plain or self.is_whole(piece) or _AD_SIZE.fullmatch(piece)):
            for form, patterns in COUNTED.items():
                for pattern in patterns if form in self.notation.counts else ():
                    if found := pattern.fullmatch(piece):
                        return _bare(found["name"]), found["units"]
        return _bare(piece), ""

    def spelled_out(self, names: Sequence[str]) -> dict[str, list[str]]:
        """The goods that names such as `AB`, `1-3` and `all` stand for."""
        shorthands, meant = self.notation.shorthands, {}
        short = [name for name in names if not self.is_whole(name)] if shorthands else []
        every = [name for name in short if same(name) in EVERYTHING]
        spans = {n: m for n in short if (m := RANGE.fullmatch(n))} if "1-3" in shorthands else {}
        size = sum(abs(int(span[2]) - int(span[1])) for span in spans.values())
        limits.check("The goods in the ranges of a bid table", size, limits.BIDS)
        for name, span in spans.items():
            first, last = sorted(map(int, span.groups()))
            meant[name] = [str(good) for good in range(first, last + 1)]
        if "AB" in shorthands:
            meant |= {
                name: list(name) for name in short if name[1:].isalpha() and name not in every
            }
        if "all" in shorthands:
            goods = (
                good for name in names if name not in every for good in meant.get(name, [name])
            )
            listed = list(dict.fromkeys(goods))
            meant |= dict.fromkeys(every, listed)
        return meant


def _units(typed: str, piece: str, place: Callable[[], str]) -> float:
    digits = re.sub(r",(?=\d{3}\b)|\.0{1,2}$", "", typed or "1")
    if not digits.isdecimal():
        raise InputError(
            f"{place()}: {quote(piece)} is not a whole number of units. Write it as 2 × top."
        )
    return float(digits)


def _bare(piece: str) -> str:
    """A name without its quotation marks."""
    return as_name(_QUOTES.sub("", piece.strip()))


def as_name(name: str) -> str:
    """7 for 7.0, which is how a program may write a good's number."""
    return whole[1] if (whole := _WHOLE_NUMBER.fullmatch(name)) else name
