"""A user's file as text, however it was saved."""

import codecs
import os
import re
import stat
import warnings
from pathlib import Path

from wsp_core import limits
from wsp_core.errors import InputError, InputWarning
from wsp_core.files.cells.source import Source
from wsp_core.files.notes import Cure

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = re.compile(r"[^\x00-\x7f\xa0€£¥’–—]")  # these are alike in most code pages
_CONTROLS = "\x00\x01\x02\x03\x04\x05\x06\x07\x08"


def read_text(
    path: str | os.PathLike[str], *, limit: int = limits.FILE_BYTES, encoding: str | None = None
) -> str:
    """Read a text file of at most `limit` bytes, with every line end turned into `\\n`."""
    return decode(read_bytes(path, limit=limit), str(path), encoding)


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Decode a file that holds no bids, and warn at once if its code page had to be guessed."""
    source = Source(name)
    text = text_of(data, source, encoding)
    for note in source.remarks.values():
        warnings.warn(note.text, InputWarning, stacklevel=2)
    return text


def read_bytes(path: str | os.PathLike[str], *, limit: int = limits.FILE_BYTES) -> bytes:
    """Read a file, refusing one of more than `limit` bytes before it is loaded."""
    what = f"{path}: the size in bytes"
    try:
        info = Path(path).stat()
        if stat.S_ISDIR(info.st_mode):
            raise InputError(f"{path} is a folder. Name a file inside it.")
        limits.check(what, info.st_size, limit)
        with open(path, "rb") as file:  # a pipe does not tell its size beforehand
            data = file.read() if stat.S_ISREG(info.st_mode) else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. "
            "Check its permissions, and close any program that has it open."
        ) from None
    limits.check(what, len(data), limit)
    return data


def text_of(data: bytes, source: Source, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, else `encoding`, else as UTF-16, UTF-8 or Windows-1252."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data)
    name, guessed = source.name, False
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise InputError(
            f"Unknown encoding '{encoding}'. Give one such as utf-8, cp1252, cp1251 or shift_jis."
        ) from None
    except UnicodeError:
        if codec:
            raise InputError(
                f"{name} is not valid {codec}: it is damaged, or in another encoding. "
                "Save it again as UTF-8."
            ) from None
        text, guessed = _windows_text(data), True
    if found := [at for at in map(text.find, _CONTROLS) if at >= 0]:
        line = text.count("\n", 0, min(found)) + 1
        raise InputError(
            f"{name} holds binary data: line {line} has the byte {ord(text[min(found)])}, which "
            "is not text. Remove it, or save the file again as UTF-8 text."
        )
    text = text.replace("\ufeff", "").rstrip("\x1a")  # marks of joined files; DOS's end of file
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if guessed:
        _warn_of_code_page(text, source)
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators in UTF-16 leave a zero in every other byte."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _windows_text(data: bytes) -> str:
    """Decode as Windows-1252, unless only a stray letter or two in a UTF-8 file is."""
    text = data.decode("utf-8", errors="surrogateescape")
    strays = len(data) - len(text.encode("utf-8", errors="ignore"))
    if 2 * strays < len(text) - len(text.encode("ascii", errors="ignore")):
        letters = bytes(range(128, 256)).decode("cp1252", errors="replace")
        return text.translate(dict(enumerate(letters, 0xDC80)))
    return data.decode("cp1252", errors="replace")


def _warn_of_code_page(text: str, source: Source) -> None:
    """A code page leaves no mark, so show the user a word that depends on the guess."""
    if letter := _FOREIGN.search(text):
        before = re.split(r"[\s,;]", text[max(0, letter.start() - 20) : letter.start()])[-1]
        word = before + re.split(r"[\s,;]", text[letter.start() : letter.start() + 20])[0]
        source.warn(
            f"{source.name} is not UTF-8 and was read as Windows-1252, which gives '{word}'. "
            "If that looks wrong, save it as UTF-8.",
            Cure("you know its code page, such as cp1251", {"encoding": None}),
        )
