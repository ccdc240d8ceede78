"""Reading any text file, and writing CSV that spreadsheets keep as text."""

import csv

import pandas as pd
import pytest

from wsp_core import InputError, InputWarning
from wsp_core.files.cells.formulas import restore, safe_csv
from wsp_core.files.cells.text import read_text


def test_a_missing_file_a_folder_and_a_large_file_are_named(tmp_path):
    (tmp_path / "big").write_text("x" * 11)
    for name, message in [("none", "no such file"), (".", "is a folder"), ("big", "limit of 10")]:
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name, limit=10)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_encodings_and_line_ends_make_no_difference(tmp_path, encoding):
    (tmp_path / "a").write_bytes("a = 'é'\r\nb\rc\n".encode(encoding))
    assert read_text(tmp_path / "a") == "a = 'é'\nb\nc\n"


def test_formulas_stay_text_and_can_be_restored():
    names = ["=1+1", "+a", "-a", "@a", "'=a", "'a", "a=b"]
    frame = pd.DataFrame({"=name": pd.Categorical(names), "surplus": -1.5})
    header, *rows = csv.reader(safe_csv(frame).splitlines())
    assert header == ["'=name", "surplus"]
    assert not any(name[0] in "=+-@" for name, _ in rows)
    assert [(restore(name), float(number)) for name, number in rows] == [(n, -1.5) for n in names]


def test_one_windows_letter_does_not_garble_a_utf8_file(tmp_path):
    (tmp_path / "a").write_bytes("Zoë,".encode("cp1252") + "Müller Söhne Café".encode())
    with pytest.warns(InputWarning, match="'Zoë'"):
        assert read_text(tmp_path / "a") == "Zoë,Müller Söhne Café"
