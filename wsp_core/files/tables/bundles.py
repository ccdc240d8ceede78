"""Bundles written in one cell: `top;side`, `{A, B}`, `1 2`, `AB` or `2 × uk/top + us/side`.

A space, a slash or a digit may as well be part of a name, so the cells of a column are read
together: a piece counts as a good if it also stands alone somewhere.
"""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from wsp_core import limits
from wsp_core.errors import InputError
from wsp_core.files.cells.source import quote, same

Bundle = list[tuple[str, float]]  # goods and their units

_WRAPPED = re.compile(r"(?:frozenset\(|set\(|c(?=\())?[{\[(<]([^{}\[\]]*)[}\])>]\)?")
_FIRM = re.compile(r"[;|\n]|,(?!\d{3}(?:,\d{3})* ?[×*])|\+")
_SOFT = re.compile(r"\s*&\s*|\s+and\s+|^and\s+", re.IGNORECASE)
_N = r"(?P<units>[-\d][\d,.]{0,20})"
_COUNTED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_N} ?[×*] ?(?P<name>.+)",
        rf"{_N} ?x (?P<name>\D.*|\d+\D.*|\d\d?)",
        rf"{_N} (?:units? )?of (?P<name>.+)",
        rf"(?P<name>.*?\S) ?(?:[×*=]|(?<=\D):|(?<=\D) x|: ) ?{_N}",
        rf"(?P<name>.*?\S) ?\((?:[x×] ?)?{_N}(?: ?x| units?)?\)",
    )
]
_JOINED = (  # a count only if the name stands alone elsewhere, as 2A may be a lot's own name
    re.compile(r"(?P<units>\d{1,9}) ?x?(?P<name>[^\W\d].*)", re.IGNORECASE),
    re.compile(r"(?P<name>.*\D)x(?P<units>\d{1,9})", re.IGNORECASE),
)
_LEADING = re.compile(r"(?P<units>\d{1,9})(?: |x(?=[a-z]{2}))(?P<name>[^\W\d].*)", re.IGNORECASE)
_NUMBERED = re.compile(r"(\d{1,9}):(\d{1,9})")
_AD_SIZE = re.compile(r"\d{2,4} ?[x×*] ?(?:[5-9]\d|\d{3,4})(?!\d).*", re.IGNORECASE)
_SHORT = re.compile(r"[A-Za-z]?\d+|[A-Za-z]|\S+/\S+|\S+[:=×*]\d+|\d+[×*]\S+")
_RANGE = re.compile(r"(\d{1,5}) ?(?:-|–|\.\.|to) ?(\d{1,5})")
_WHOLE = re.compile(r"(\d+)\.0+")
_NOTHING = ("", "-", "∅", "none", "nothing", "empty", "set()")
_EVERYTHING = ("all", "both", "everything", "allitems", "bothitems")
_LONGEST_NAME = 200  # longer text is no count and name, and would be slow to match


@dataclass
class Lists:
    """Reads the distinct cells of a column that names goods."""

    plural: bool  # the heading, or the user, says that a cell may list several
    stocked: Collection[str]  # names that have a supply of their own, as `same` gives them
    place: Callable[[int], str]  # of a cell, by its index
    warn: Callable[[str], None]

    def read(self, cells: Sequence[str]) -> list[Bundle]:
        pieces = self._split(cells)
        if vectors := self._vectors(pieces):
            return vectors
        alone = {same(self._count(p, 0, check=False)[0]) for cell in pieces for p in cell}
        alone |= {*self.stocked}
        counts = self.plural and self._all_counted(pieces)
        bundles = [
            [self._count(piece, at, alone, counts) for piece in cell]
            for at, cell in enumerate(pieces)
        ]
        return self._with_shorthands(bundles) if self.plural else bundles

    def _split(self, cells: Sequence[str]) -> list[list[str]]:
        pieces, braced = [], False
        for at, cell in enumerate(cells):
            if (inner := _WRAPPED.fullmatch(cell)) and same(cell) not in self.stocked:
                cell, braced = inner[1].strip(), braced or cell[0] in "{["
            elif self.plural and re.search(r"\sx?or\s|[}\]][\s,;]*[{\[]", cell, re.IGNORECASE):
                raise InputError(
                    f"{self.place(at)}: {quote(cell)} seems to offer a choice of bundles. Give "
                    "each a row, and add --bidding xor if a bidder may win only one."
                )
            pieces.append([] if cell.lower() in _NOTHING else [cell])
        self.plural |= braced
        pieces = self._cut(pieces, _FIRM.split, sure=self.plural, hint=True)
        pieces = self._cut(pieces, _SOFT.split, hint=self.plural)
        pieces = [[_bare(piece) for piece in cell] for cell in pieces]
        listed = any(len(cell) > 1 for cell in pieces)
        pieces = self._cut(pieces, self._words, hint=self.plural and not listed)
        if self.plural and not listed:
            pieces = self._cut(pieces, lambda piece: piece.split("/"))
            pieces = self._cut(
                pieces, lambda p: [p] if _RANGE.fullmatch(p) else re.split("[-_]", p)
            )
        pieces = [[_bare(piece) for piece in cell] for cell in pieces]
        return pieces if listed else self._letters(pieces)

    def _words(self, piece: str) -> list[str]:
        words = piece.split()
        if len(words) > 1 and not all(map(_SHORT.fullmatch, words)):
            counted = self._count(piece, 0, check=False)[0] != piece or _LEADING.fullmatch(piece)
            return [piece] if counted else re.findall(r"(?:[^\W\d]{2,} (?=\d+\b))?\S+", piece)
        return [piece] if "x" in words[1:-1] and words[0].isdigit() else words

    def _cut(
        self,
        cells: list[list[str]],
        split: Callable[[str], list[str]],
        sure: bool = False,
        hint: bool = False,
    ) -> list[list[str]]:
        """Split every piece or none. With `hint`, one part that recurs is evidence enough."""
        parts = {
            piece: [piece]
            if same(piece) in self.stocked
            else [*filter(None, map(str.strip, split(piece)))]
            for piece in {piece for cell in cells for piece in cell}
        }
        several = [found for found in parts.values() if len(found) > 1]
        if several and not sure:
            alone = {self._name(found[0]) for found in parts.values() if len(found) == 1}
            alone |= {*self.stocked}
            known = [[self._name(part) in alone for part in found] for found in several]
            short = all(_SHORT.fullmatch(part) for found in several for part in found)
            spaced = split == self._words
            if not (any(map(all, known)) or (short and hint)):
                example = next(piece for cell in cells for piece in cell if len(parts[piece]) > 1)
                cut = hint and any(map(any, known))
                if cut and spaced:
                    self.warn(f"{quote(example)} is read as several goods. If it is one,")
                elif hint and not cut:
                    self.warn(f"{quote(example)} is read as one good. If it is several,")
                if not cut:
                    return cells
        return [[part for piece in cell for part in parts[piece]] for cell in cells]

    def _name(self, piece: str) -> str:
        return same(self._count(_bare(piece), 0, check=False)[0])

    def _letters(self, cells: list[list[str]]) -> list[list[str]]:
        """Textbooks write AB for the bundle of A and B."""
        names = {piece for cell in cells for piece in cell}
        long = sorted(name for name in names if len(name) > 1 and same(name) not in _EVERYTHING)
        if not long or any(same(name) in self.stocked for name in long):
            return cells
        letters = sorted({*"".join(long), *(name for name in names if len(name) == 1)})
        text = "".join(letters)
        if not (text.isascii() and text.isalpha() and (text.isupper() or text.islower())):
            return cells
        in_a_run = ord(text[-1]) - ord(text[0]) < len(text)
        singles = {*map(same, names), *self.stocked}
        spelled_out = [same(letter) in singles for name in long for letter in name]
        if any(len({*name}) < len(name) for name in long) or not (
            all(spelled_out)
            or (self.plural and (in_a_run or any(spelled_out)) and (in_a_run or text.isupper()))
        ):
            return cells
        self.warn(f"{quote(long[0])} is read as a good for each letter. If it is one good,")
        return [[part for p in cell for part in (p if p in long else [p])] for cell in cells]

    def _vectors(self, cells: list[list[str]]) -> list[Bundle] | None:
        """Read (1, 0, 2) or 101 as the units of goods 1, 2 and 3."""
        rows = [cell for cell in cells if cell]
        if not self.plural or not rows or not all(p.isdecimal() for cell in rows for p in cell):
            return None
        if all(len(cell) == 1 and not cell[0].strip("01") for cell in rows) and len(rows) > 1:
            if not any(cell[0][0] == "0" for cell in rows):
                return None
            cells = [list("".join(cell)) for cell in cells]
            rows = [cell for cell in cells if cell]
        repeats = any(len({*cell}) < len(cell) for cell in rows)
        binary = len(rows) > 1 and {piece for cell in rows for piece in cell} == {"0", "1"}
        if len({*map(len, rows)}) > 1 or len(rows[0]) < 2 or not (repeats or binary):
            return None
        self.warn("each cell is read as the units of goods 1, 2 and so on. If it names goods,")
        return [[(str(at), float(n)) for at, n in enumerate(cell, 1)] for cell in cells]

    def _all_counted(self, cells: list[list[str]]) -> bool:
        """Whether a number before a name is a count, as in `2 top, 1 side`."""
        found = [_LEADING.fullmatch(piece) for cell in cells for piece in cell]
        return any(found) and (all(found) or any(len(cell) > 1 for cell in cells))

    def _count(
        self,
        piece: str,
        at: int,
        alone: Collection[str] = (),
        counts: bool = False,
        check: bool = True,
    ) -> tuple[str, float]:
        """Take the count off a name. Sizes such as 300x250 are names."""
        if piece.isalpha() or piece.isdecimal() or len(piece) > _LONGEST_NAME:
            return piece, 1.0
        if same(piece) in self.stocked or _AD_SIZE.fullmatch(piece):
            return piece, 1.0
        forms = _COUNTED if self.plural else _COUNTED[:2]
        found = next(filter(None, (form.fullmatch(piece) for form in forms)), None)
        if not found and self.plural:
            joined = filter(None, (form.fullmatch(piece) for form in _JOINED))
            found = next((match for match in joined if same(match["name"]) in alone), None)
            found = found or (_LEADING.fullmatch(piece) if counts else None)
            if (
                not found
                and (pair := _NUMBERED.fullmatch(piece))
                and pair[2][0] != "0"
                and len(pair[2]) == 1
            ):
                return pair[1], float(pair[2])
        if not found:
            return piece, 1.0
        digits = re.sub(r",(?=\d{3}\b)|\.0{1,2}$", "", found["units"])
        if check and not digits.isdecimal():
            raise InputError(
                f"{self.place(at)}: {quote(piece)} is not a whole number of units. Write it as "
                "2 × top."
            )
        return _bare(found["name"]), float(digits) if check else 1.0

    def _with_shorthands(self, bundles: list[Bundle]) -> list[Bundle]:
        """Spell out `1-3`, `both` and `all`."""
        names = dict.fromkeys(name for bundle in bundles for name, _ in bundle)
        meant: dict[str, list[str]] = {}
        if names and all(name.isdecimal() or _RANGE.fullmatch(name) for name in names):
            spans = {name: m for name in names if (m := _RANGE.fullmatch(name))}
            spans = {n: m for n, m in spans.items() if same(n) not in self.stocked}
            size = sum(abs(int(m[2]) - int(m[1])) for m in spans.values())
            limits.check(f"{self.place(0)}: the goods in ranges", size, limits.BIDS)
            for name, span in spans.items():
                first, last = sorted(map(int, span.groups()))
                meant[name] = [str(good) for good in range(first, last + 1)]
        every = [name for name in names if same(name) not in _EVERYTHING]
        if len(every) > 1:
            meant |= {
                n: every for n in names if same(n) in _EVERYTHING and same(n) not in self.stocked
            }
        if not meant:
            return bundles
        name, goods = next(iter(meant.items()))
        self.warn(f"{quote(name)} is read as {len(goods):,} goods. If it is not,")
        return [
            [(good, units) for name, units in bundle for good in meant.get(name, [name])]
            for bundle in bundles
        ]


def _bare(piece: str) -> str:
    """A name without its quotation marks, and 7 for 7.0."""
    name = re.sub(r"""^["'‘“]|["'’”](?=$|\s*[:=])""", "", piece.strip())
    return whole[1] if (whole := _WHOLE.fullmatch(name)) else name
