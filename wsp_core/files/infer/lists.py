"""Work out whether the cells of a column list several goods, and in which notation.

A space, a slash or a digit may as well be part of a name, so the cells are judged together: a
piece counts as a good if it also stands alone somewhere. Under a heading in the singular, words
are never split, as `winter boots` is no bundle of `winter` and `boots`.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wsp_core.errors import InputError
from wsp_core.files.cells.source import quote, same
from wsp_core.files.infer.headings import PHRASES, stem
from wsp_core.files.infer.survey import Claim, Survey
from wsp_core.files.notes import Note, ReadError
from wsp_core.files.parse.goods import CODE, EVERYTHING, RANGE, WRAPPED, ListReader
from wsp_core.files.schema import COUNTS, STAGES, Notation

_NO_NAME = re.compile(r"#[A-Z][A-Z/0]+[!?]?|(?i:nan|n/a|null|inf)")
_CHOICE = re.compile(r"\sx?or\s|[}\]][\s,;]*[{\[]", re.IGNORECASE)
_LOTS = ("item", "lot", "slot", "good")  # A & B is two of these, but one product or section
_FIRM, _SOFT, _SPACE = STAGES[:3]


@dataclass(frozen=True)
class ListGuess:
    """How a column is written, and the claim that says so."""

    notation: Notation
    claims: Sequence[Claim] = ()
    listed: bool = False  # some cell holds more than a name


def guess_lists(survey: Survey, rows: np.ndarray) -> ListGuess:
    """Judge the cells, in these rows, of the columns that name the goods."""
    columns = survey.having("bundle") or survey.having("item") or survey.having("site")
    if not columns or survey.is_given("item"):
        return ListGuess(Notation())
    at, given = columns[0], survey.is_given("bundle")
    cells = _names(survey, rows, columns)
    phrases = stem(survey.names[at]).removesuffix("s") in PHRASES and not given
    if phrases and not survey.having("bundle"):
        return ListGuess(Notation())
    braced = any(cell[0] in "{[" and WRAPPED.fullmatch(cell) for cell in cells)
    plural = braced or survey.having("bundle") == [at]
    for cell, row in cells.items() if plural and not phrases else ():
        if _CHOICE.search(cell) and not WRAPPED.fullmatch(cell):
            raise InputError(
                f"{survey.sheet.place(row, survey.headings[at])}: {quote(cell)} seems to offer a "
                "choice of bundles. Give each a row, and use XOR bidding if only one may win."
            )
    reader = ListReader(Notation((), COUNTS[: 4 if plural else 1]), survey.supply.stocked)
    separators, unsplit = _separators(
        reader, [*cells], plural, "" if given else stem(survey.names[at])
    )
    reader = replace(reader, notation=replace(reader.notation, separators=separators))
    lists = reader.split([*cells])
    notation = reader.notation if phrases else _with_forms(reader, lists, plural)
    example = _example(replace(reader, notation=notation), [*cells], lists)
    role = "bundle" if example else survey.columns[at].role
    if example:
        text = f"column {survey.quoted(at)} holds lists: {example}."
        cure = survey.cure("each cell names one good", "item", at)
        cures = [] if given or len(columns) > 1 else [cure]
        is_safe = plural and {*separators} <= {*_FIRM} and not notation.shorthands
        note = Note(f"The {text}", cures) if is_safe else survey.doubt(text, *cures)
    elif unsplit:
        text = f"{quote(unsplit)} is read as one good. To list several, part them with ;."
        cure = survey.cure(f"the cells of {survey.quoted(at)} are lists", "bundle", at)
        note = survey.doubt(text) if plural else survey.doubt(text, cure)
    else:
        return ListGuess(notation, (), len(columns) > 1)
    claim = Claim(role, columns, note, given)
    return ListGuess(notation, [claim], bool(example) or len(columns) > 1)


def _names(survey: Survey, rows: np.ndarray, columns: list[int]) -> dict[str, int]:
    """The distinct cells, each with the first row that holds it."""
    sheet = survey.sheet
    codes, first = np.unique(sheet.block(rows, columns), return_index=True)
    filled = ~survey.numbers.blank[codes]
    codes, first = codes[filled], rows[first[filled] // len(columns)]
    for code, row, text in zip(codes.tolist(), first.tolist(), sheet.texts(codes), strict=True):
        if _NO_NAME.fullmatch(text) or hasattr(sheet.values[code], "year"):
            raise ReadError(
                f"{sheet.place(row, survey.headings[columns[0]])}: {quote(text)} is not a good. "
                "Type the good's name as text.",
                survey.cure("that is its name", "item", columns[0]),
            )
    return dict(zip(sheet.texts(codes), first.tolist(), strict=True))


def _separators(
    reader: ListReader, cells: Sequence[str], plural: bool, heading: str
) -> tuple[tuple[str, ...], str]:
    """The separators that the cells bear out, and a piece that might be split but is not."""
    pieces = dict.fromkeys(filter(None, map(reader.unwrapped, cells)))
    found, unsplit, listed = _FIRM if plural else (), "", False
    for stage in STAGES[:1] if heading.removesuffix("s") in PHRASES else STAGES:
        if stage not in (_FIRM, _SOFT, _SPACE) and (listed or not plural):
            break
        parts = reader.cut(pieces, stage)
        if not (several := {piece: cut for piece, cut in parts.items() if len(cut) > 1}):
            continue
        if not (plural and stage == _FIRM):
            alone = {same(reader.count(cut[0])[0]) for cut in parts.values() if len(cut) == 1}
            alone |= {*reader.whole}
            known = [[same(reader.count(p)[0]) in alone for p in cut] for cut in several.values()]
            proved, hinted = any(map(all, known)), any(map(any, known))
            codes = all(CODE.fullmatch(part) for cut in several.values() for part in cut)
            # Where a list is to be expected, one part that also stands alone is evidence enough.
            usual = stage == _SOFT or (stage == _SPACE and not listed)
            expected = stage == _FIRM or (plural and usual)
            if stage == _SPACE and not codes:
                splits = expected and hinted and _words_recur(several.values(), alone)
            elif expected:
                splits = hinted or codes
            else:
                splits = proved and (codes or plural or (stage == _SOFT and heading in _LOTS))
            if not splits:
                unsplit = unsplit or (next(iter(several)) if expected or proved else "")
                continue
            found += tuple(s for s in stage if any(s in piece.lower() for piece in several))
        listed |= stage in (_FIRM, _SOFT)
        pieces = dict.fromkeys(part for cut in parts.values() for part in cut)
    return found, unsplit


def _words_recur(phrases: Collection[list[str]], alone: Collection[str]) -> bool:
    """Goods turn up again in other cells. Most words of names such as `red wine` do not."""
    times = Counter(same(word) for phrase in phrases for word in phrase)
    return 2 * sum(count > 1 or word in alone for word, count in times.items()) >= len(times)


def _with_forms(reader: ListReader, lists: list[list[str]], plural: bool) -> Notation:
    """Add the counts that could be parts of names, and the shorthands."""
    if plural and _are_vectors([cell for cell in lists if cell]):
        return replace(reader.notation, shorthands=("(1, 0, 2)",))
    pieces = {piece for cell in lists for piece in cell}
    counted = {piece: reader.count(piece) for piece in pieces}
    names = {name for name, _ in counted.values() if not reader.is_whole(name)}
    alone = {*map(same, names), *reader.whole}
    several = any(len(cell) > 1 for cell in lists)
    counts = list(reader.notation.counts)
    for form in COUNTS[4:] if plural else ():
        trial = replace(reader, notation=Notation(counts=(form,)))
        found = [name for name, count in map(trial.count, names) if count]
        usual = form == "1:2" or (form == "2 top" and (several or len(found) == len(pieces)))
        counts += [form] if any(usual or same(name) in alone for name in found) else []
    numbers = all(name.isdecimal() or RANGE.fullmatch(name) for name in names)
    every = [name for name in names if same(name) in EVERYTHING]
    holds = {
        "AB": not several and _are_letters(pieces, reader.whole, plural),
        "1-3": plural and numbers and any(map(RANGE.fullmatch, names)),
        "all": plural and every and len(counted) - len(every) > 1,
    }
    shorthands = tuple(form for form, found in holds.items() if found)
    return Notation(reader.notation.separators, tuple(counts), shorthands)


def _are_vectors(rows: list[list[str]]) -> bool:
    """Whether (1, 0, 2) or 101 gives the units of goods 1, 2 and 3."""
    if not rows or not all(piece.isdecimal() for cell in rows for piece in cell):
        return False
    if len(rows) > 1 and all(len(cell) == 1 and not cell[0].strip("01") for cell in rows):
        if not any(cell[0][0] == "0" for cell in rows):
            return False
        rows = [list(cell[0]) for cell in rows]
    repeats = any(len({*cell}) < len(cell) for cell in rows)
    binary = len(rows) > 1 and {piece for cell in rows for piece in cell} == {"0", "1"}
    return len({*map(len, rows)}) == 1 and len(rows[0]) > 1 and (repeats or binary)


def _are_letters(names: Collection[str], whole: Collection[str], plural: bool) -> bool:
    """Textbooks write AB for the bundle of A and B."""
    long = [name for name in names if len(name) > 1 and same(name) not in EVERYTHING]
    if not long or any(same(name) in whole or len({*name}) < len(name) for name in long):
        return False
    letters = "".join(sorted({*"".join(long), *(name for name in names if len(name) == 1)}))
    if not (letters.isascii() and letters.isalpha() and (letters.isupper() or letters.islower())):
        return False
    singles = {*map(same, names), *whole}
    alone = [same(letter) in singles for name in long for letter in name]
    in_a_run = ord(letters[-1]) - ord(letters[0]) < len(letters)
    return all(alone) or (plural and (in_a_run or (any(alone) and letters.isupper())))


def _example(reader: ListReader, cells: Sequence[str], lists: list[list[str]]) -> str:
    """Tell how the first cell that is more than a name is read."""
    if "(1, 0, 2)" in reader.notation.shorthands:
        return f"{quote(cells[0])} is read as the units of goods 1, 2 and so on"
    names = [*dict.fromkeys(piece for cell in lists for piece in cell)]
    for name, goods in reader.spelled_out(names).items():
        return f"{quote(name)} is read as {len(goods):,} goods"
    for cell, pieces in zip(cells, lists, strict=True):
        if len(pieces) > 1:
            return f"{quote(cell)} is read as {len(pieces):,} goods"
    for name, count in map(reader.count, names):
        if count:
            return f"a count is read in {count} × {quote(name)}"
    return ""
