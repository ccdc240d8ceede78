"""Checks on an .xlsx archive before calamine reads it.

Calamine is fast, but it allocates the whole rectangle around a sheet's cells, and it reads an
error or a formula with no stored result as an empty cell, which would pass for 0 units.
"""

import io
import re
import zipfile

from wsp_core import limits
from wsp_core.files.cells.source import Source

UNCALCULATED = "#UNCALCULATED"
SHEET_CELLS = 30_000_000  # about 1 GB in calamine

_FILLED = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*\s)?r=["']([A-Za-z]+)(\d+)[^<>]*+(?<!/)>""")
_ROW = re.compile(rb"""<(?:\w+:)?row\s(?:[^<>]*\s)?r=["'](\d+)[^<>]*+(?<!/)>""")
_STRINGS = re.compile(rb"""uniqueCount=["'](\d+)""")
_ERROR = re.compile(rb"""\st=(["'])e\1(?=[^<>]*>)""")
_FORMULA = re.compile(
    rb"<(?P<ns>(?:\w+:)?)c(?P<attributes>\s[^<>]*+)(?<!/)>\s*"
    rb"<(?P=ns)f\b[^<>]*+(?:(?<=/)>|>[^<]*+</(?P=ns)f>)\s*"
    rb"(?:<(?P=ns)v\s*/>|<(?P=ns)v>(?P<value>[^<]*+)</(?P=ns)v>)?\s*</(?P=ns)c>"
)
_HAS_FORMULA = re.compile(rb"</(?:\w+:)?f>")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")


def vetted(archive: zipfile.ZipFile, source: Source) -> bytes | None:
    """Refuse an oversized workbook. If cells need turning into text, return a mended archive."""
    parts = archive.infolist()
    unpacked = sum(part.file_size for part in parts)
    limits.check(f"{source.name}: the unpacked size in bytes", unpacked, limits.WORKBOOK_BYTES)
    if "xl/workbook.xml" not in archive.namelist():
        raise source.error(
            "this is an archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx or .csv."
        )
    stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    mended = {}
    for part in parts:
        xml = archive.read(part)  # this also holds each part to its declared size
        if b"sheetData" in xml:
            _check_extent(xml, source)
            if (readable := _errors_as_text(xml, stale)) != xml:
                mended[part.filename] = readable
        elif strings := _STRINGS.search(xml, 0, 2000):
            limits.check(f"{source.name}: the number of texts", int(strings[1]), SHEET_CELLS)
    if not mended:
        return None
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in parts:
            copy.writestr(part.filename, mended.get(part.filename) or archive.read(part))
    return packed.getvalue()


def _check_extent(xml: bytes, source: Source) -> None:
    letters: set[bytes] = set()
    rows = set()
    for start in range(0, len(xml), 2**22):
        if found := _FILLED.findall(xml, start, start + 2**22 + 1000):
            letters.update(cell[0] for cell in found)
            rows.add(max(map(int, {cell[1] for cell in found})))
    height = max(rows or map(int, _ROW.findall(xml)), default=0)
    width = max(map(_column_number, letters), default=1)
    cure = "Delete any stray cell far below or beside the table, or split the sheet."
    what = f"{source.name}: the cells that a sheet spans"
    limits.check(what, height * width, SHEET_CELLS, cure)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters.upper()[:-9:-1]))


def _errors_as_text(xml: bytes, stale: bool) -> bytes:
    if b't="e"' in xml or b"t='e'" in xml:
        xml = _ERROR.sub(b' t="str"', xml)
    if not _HAS_FORMULA.search(xml):
        return xml
    # Some libraries store 0 for every formula and ask Excel to calculate on opening.
    zeros = stale and all(cell["value"] in (None, b"", b"0") for cell in _FORMULA.finditer(xml))

    def mark(cell: re.Match[bytes]) -> bytes:
        is_text = _TYPE.findall(cell["attributes"]) == [b"str"]
        if is_text or (cell["value"] and not zeros):
            return cell[0]
        ns, attributes = cell["ns"], _TYPE.sub(b"", cell["attributes"])
        value = b"<%sv>%s</%sv>" % (ns, UNCALCULATED.encode(), ns)
        return b'<%sc%s t="str">%s</%sc>' % (ns, attributes, value, ns)

    return _FORMULA.sub(mark, xml)
