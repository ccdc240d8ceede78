"""The goods that each row asks for: in columns, by name, or in a list such as `2 × top + side`."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wsp_core import limits
from wsp_core.arrays import Floats, Ints
from wsp_core.auction import Entries
from wsp_core.errors import InputError
from wsp_core.files.cells.source import quote, same
from wsp_core.files.parse.rows import Extent, firsts, numbered
from wsp_core.files.schema import STAGES, Notation, Schema

ONE_GOOD = "slot"  # the name of a good that a log does not name
_MOST_IMPLIED = 100  # among quantities larger than this, an empty cell cannot mean one unit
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
class RowGoods:
    """An entry's `bids` is its row, counted among the extent's rows."""

    names: list[str]
    entries: Entries
    listed: bool = False  # some cell holds more than a name


def goods_in_columns(extent: Extent, schema: Schema) -> RowGoods:
    columns = schema.having("good")
    names = [schema.columns[at].heading for at in columns]
    rows, units = [], []
    for column, name in zip(columns, names, strict=True):
        filled = np.flatnonzero(extent.sheet.codes[extent.rows, column])
        asked = extent.numbers.units(extent.rows[filled], column, name, "quantity")
        rows.append(filled[asked > 0])
        units.append(asked[asked > 0])
    goods = np.repeat(np.arange(len(columns)), [len(part) for part in rows])
    return RowGoods(names, Entries(np.concatenate(rows), goods, np.concatenate(units)))


def goods_by_name(extent: Extent, schema: Schema, whole: Collection[str]) -> RowGoods:
    """Read each distinct cell once. The names in `whole` are never split."""
    sheet, rows = extent.sheet, extent.rows
    site, columns = schema.at("site"), schema.having("bundle") or schema.having("item")
    if not columns and site is None:
        at = schema.at("quantity")
        ones = Entries(np.arange(len(rows)), 0 * rows, np.ones(len(rows)))
        return RowGoods([ONE_GOOD if at is None else schema.columns[at].heading], ones)
    if not columns:
        site, columns = None, schema.having("site")
    cells = np.column_stack([sheet.unmerged(at)[rows] for at in columns]).ravel()
    cells = np.where(extent.numbers.blank[cells], 0, cells)
    row_of = np.repeat(np.arange(len(rows)), len(columns))
    sites = 0 * cells if site is None else sheet.unmerged(site)[rows[row_of]]
    if site is not None and sites.any() and len(bare := rows[row_of[(sites == 0) & (cells > 0)]]):
        place = sheet.first_of(bare, schema.columns[site].heading)
        raise InputError(f"{place}: the site is missing. Give each row its site.")
    kind = numbered(cells)
    seen = firsts(kind)
    texts = sheet.texts(cells[seen])
    bundles: list[Bundle] = [[(as_name(text), 1.0)] if text else [] for text in texts]
    if schema.having("bundle"):
        heading = schema.columns[columns[0]].heading
        bundles = ListReader(schema.notation, whole).read(
            texts, lambda at: sheet.place(rows[row_of[seen[at]]], heading)
        )
    pair = numbered(kind, sites)
    first = firsts(pair)
    on_sites = [
        [(f"{prefix}/{slot}" if prefix else slot, units) for slot, units in bundles[at]]
        for prefix, at in zip(sheet.texts(sites[first]), kind[first].tolist(), strict=True)
    ]
    names, entries = _spread(extent, on_sites, pair, row_of)
    listed = len(columns) > 1 or any(len(b) > 1 or (b and b[0][1] != 1) for b in bundles)
    return RowGoods(names, entries, listed)


def _spread(
    extent: Extent, bundles: Sequence[Bundle], which: Ints, row_of: Ints
) -> tuple[list[str], Entries]:
    """Number the goods, and repeat each distinct bundle in the rows that hold it."""
    sheet = extent.sheet
    spellings = dict.fromkeys(name for bundle in bundles for name, _ in bundle)
    goods: dict[str, tuple[int, str]] = {}
    number = {name: goods.setdefault(same(name), (len(goods), name))[0] for name in spellings}
    limits.check(f"{sheet.place()}: the number of goods", len(goods), limits.GOODS)
    names = [name for _, name in goods.values()]
    for name in names:
        if name.endswith(".") and same(name).rstrip(".") in goods:
            sheet.source.warn(
                f"{sheet.place()}: {quote(name)} and {quote(name.rstrip('.'))} count as two goods. "
                "If they are one, spell them alike.",
                topic="spelling of goods",
            )
    sizes = np.array([len(bundle) for bundle in bundles], dtype=np.int64)
    lengths = sizes[which]
    limits.check(f"{sheet.place()}: the goods in all bundles", lengths.sum(), limits.TABLE_CELLS)
    shifts = (np.cumsum(sizes) - sizes)[which] - (np.cumsum(lengths) - lengths)
    taken = np.repeat(shifts, lengths) + np.arange(lengths.sum())
    flat = np.array([number[name] for bundle in bundles for name, _ in bundle], dtype=np.int64)
    units = np.array([count for bundle in bundles for _, count in bundle], dtype=np.float64)
    return names, Entries(np.repeat(row_of, lengths), flat[taken], units[taken])


def with_quantities(extent: Extent, schema: Schema, named: RowGoods) -> Entries:
    """Multiply each row's goods by its quantity."""
    if (column := schema.at("quantity")) is None:
        return named.entries
    sheet, rows, name = extent.sheet, extent.rows, schema.columns[column].heading
    at_row, goods, units = named.entries
    if (each := count_of_each(extent, column, named)) is not None:
        return Entries(at_row, goods, units * each)
    counts = extent.numbers.units(rows, column, name, "quantity")
    if len(blank := rows[np.unique(at_row[np.isnan(counts[at_row])])]):
        if schema.pricing.is_rate or np.nanmedian(np.append(counts, 1)) > _MOST_IMPLIED:
            place = sheet.first_of(blank, name)
            raise InputError(f"{place}: the quantity is missing. Give it, or delete the row.")
        sheet.source.note(f"An empty {quote(name)} is read as 1.")
    return Entries(at_row, goods, units * np.nan_to_num(counts, nan=1.0)[at_row])


def count_of_each(extent: Extent, column: int, named: RowGoods) -> Floats | None:
    """Read `2;1` beside `top;side`, if every row has a count for each of its goods."""
    sizes = np.bincount(named.entries.bids, minlength=len(extent.rows))
    if sizes.max(initial=0) < 2:
        return None
    cells = extent.sheet.texts(extent.sheet.codes[extent.rows, column])
    lists = [re.findall(r"[^\s;,|+\[\](){}]+", cell) for cell in cells]
    counts = [count for row in lists for count in row]
    digits = "".join(counts)
    fits = [*map(len, lists)] == sizes.tolist() and digits.isascii() and digits.isdecimal()
    return np.array(counts, dtype=np.float64) if fits else None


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
