"""Write a stored run or study as a workbook or CSV files, or a study's tables for a paper."""

import csv
import io
import json
import os
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from sim.results.book_export import BookRows
from sim.results.columns import SCHEMAS
from sim.results.cpms import with_cpms
from sim.results.folders import move, replacing, writing
from sim.results.spreadsheet import Page, write_workbook
from sim.results.stored_run import Run, load_run
from sim.scenario.loading import dotted
from sim.scenario.manifest import read_manifest
from sim.studies.results import Study, load_study
from sim.studies.store import TABLES
from wsp_core import InputError, InputWarning, limits
from wsp_core.files.cells.formulas import protect, safe_csv
from wsp_core.files.cells.workbook import BOOK_SHEET
from wsp_core.files.reading import BOOK_FILE

__all__ = ["export"]

Progress = Callable[[int, int], None]
_STUDY_TABLES = (*TABLES, "adaptation")
_MONEY = {
    "revenue",
    "payment",
    "price",
    "unit_value",
    "mean",
    "after",
}  # a table with money has one
_PAPERS = {".md": Study.to_markdown, ".markdown": Study.to_markdown, ".tex": Study.to_latex}
_OTHER_FILES = (  # which nobody means as the name of a folder
    *(".csv", ".tsv", ".xls", ".xlsm", ".xlsb", ".ods", ".parquet", ".json", ".txt", ".toml"),
    *(".pdf", ".html", ".htm", ".doc", ".docx", ".pptx", ".png", ".svg", ".zip"),
)


def export(
    results: Run | Study | str | Path,
    out: str | Path,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Path | None:
    """Write a run or a study to `out`: a workbook if it ends in .xlsx, or else a folder.

    If it ends in .md or .tex, it gets a study's tables in Markdown or LaTeX.

    Returns the file from which `read_bids` reads the run's bids back, or None if it has none.
    `progress` is called with the rows written and the rows in all.
    """
    out = Path(out)
    is_workbook = out.suffix.lower() == ".xlsx"
    if out.suffix.lower() in _OTHER_FILES and not out.is_dir():
        raise InputError(
            f"Cannot export to {out}. Give FILE.xlsx, or a folder for CSV files. A study's tables "
            "also go to FILE.md or FILE.tex, and `wsp report` writes HTML."
        )
    if not isinstance(results, Run | Study):
        is_run = read_manifest(Path(results))["kind"] == "run"
        results = load_run(results) if is_run else load_study(results)
    if out.suffix.lower() in _PAPERS and not out.is_dir():
        _to_paper(results, out, overwrite)
        return None
    tables, book = _contents(results)
    with writing(out):
        if out.exists() and out.is_dir() == is_workbook:
            raise InputError(f"{out} is a {'folder' if is_workbook else 'file'}. Give a new name.")
        if is_workbook:
            _refuse_to_replace([out], overwrite)
            _to_workbook(out, tables, book, progress or _ignore)
        else:
            _to_folder(out, tables, book, overwrite, progress or _ignore)
    return None if book is None else _checked(out if is_workbook else out / BOOK_FILE, book)


def _ignore(done: int, total: int) -> None:
    pass


def _contents(results: Run | Study) -> tuple[dict[str, pd.DataFrame], BookRows | None]:
    book = None
    if isinstance(results, Run):
        manifest, tables = results.manifest, {name: results.table(name) for name in results.tables}
        if "bids" not in tables:
            message = 'This run kept no bids, so it has no bid book. Run it with record = "all".'
            warnings.warn(message, InputWarning, stacklevel=3)
        elif len(tables["rounds"]):
            book = BookRows(tables, manifest["scenario"].get("goods"))
    else:
        manifest, tables = results.manifest, {n: getattr(results, n) for n in _STUDY_TABLES}
        tables["findings"] = pd.DataFrame({"finding": results.findings()})
        tables = {name: table for name, table in tables.items() if len(table)}
    if manifest.get("complete") is False:
        message = f"This {manifest['kind']} is incomplete. What it finished is exported."
        warnings.warn(message, InputWarning, stacklevel=3)
    tables = {name: _priced(table, manifest) for name, table in tables.items()}
    rows = [(key, _cell(value)) for key, value in dotted(manifest) if key != "search.tried"]
    about = pd.DataFrame(rows, columns=["key", "value"], dtype=object)
    return {**tables, "about": about}, book


def _priced(table: pd.DataFrame, manifest: dict[str, Any]) -> pd.DataFrame:
    """A table in the market's own terms. A study's `cpm` is among its measures already."""
    if manifest["kind"] == "run":
        table = with_cpms(table, manifest["scenario"])
    currency = manifest.get("currency") or manifest["scenario"].get("currency")
    return table.assign(currency=currency) if currency and _MONEY & set(table) else table


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | tuple) else value


def _refuse_to_replace(paths: list[Path], overwrite: bool) -> None:
    if not overwrite and (taken := [path for path in paths if os.path.lexists(path)]):
        raise InputError(f"{taken[0]} already exists. Give another `out`, or pass overwrite=True.")


def _to_paper(results: Run | Study, out: Path, overwrite: bool) -> None:
    if not isinstance(results, Study):
        raise InputError(
            f"Only a study has tables for {out.suffix}. For a run, give FILE.xlsx or a folder."
        )
    _refuse_to_replace([out], overwrite)
    text = _PAPERS[out.suffix.lower()](results)
    with writing(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        with replacing(out) as draft:
            draft.write_text(text, "utf-8")


def _to_workbook(
    out: Path, tables: dict[str, pd.DataFrame], book: BookRows | None, progress: Progress
) -> None:
    pages = [
        Page(
            name,
            list(map(str, table)),
            len(table),
            ([row] for row in table.itertuples(False, None)),
        )
        for name, table in tables.items()
    ]
    if book is not None:
        pages.insert(1, Page(BOOK_SHEET, book.header, len(book), book.weeks()))
    out.parent.mkdir(parents=True, exist_ok=True)
    with replacing(out) as draft:
        write_workbook(draft, pages, progress)


def _to_folder(
    out: Path,
    tables: dict[str, pd.DataFrame],
    book: BookRows | None,
    overwrite: bool,
    progress: Progress,
) -> None:
    """Write every file aside first, so that a full disk leaves an earlier export whole."""
    names = dict.fromkeys([*tables, *SCHEMAS, *_STUDY_TABLES, "findings"])
    ours = [out / BOOK_FILE, *(out / f"{name}.csv" for name in names)]
    _refuse_to_replace(ours, overwrite)
    earlier = (out / "about.csv").exists()
    out.mkdir(parents=True, exist_ok=True)
    done, total = 0, sum(map(len, tables.values())) + len(book or ())
    with tempfile.TemporaryDirectory(prefix=".", dir=out) as drafts:
        for name, table in tables.items():
            _write_csv(Path(drafts, f"{name}.csv"), safe_csv(table))
            progress(done := done + len(table), total)
        if book is not None:
            _write_csv(Path(drafts, BOOK_FILE), _book_csv(book))
        for path in ours:
            if (draft := Path(drafts, path.name)).exists():
                move(draft, path)
            elif earlier:  # a table of the earlier export would pass for one of this
                path.unlink(missing_ok=True)
    progress(total, total)


def _book_csv(book: BookRows) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(protect, book.header))
    for rows in book.weeks():
        writer.writerows([*map(protect, row[:3]), *row[3:]] for row in rows)
    return text.getvalue()


def _write_csv(path: Path, text: str) -> None:
    """Excel takes a file for UTF-8 only if it has a byte-order mark."""
    path.write_text(text, "utf-8" if text.isascii() else "utf-8-sig", newline="")


def _checked(path: Path, book: BookRows) -> Path:
    if (
        path.stat().st_size > limits.FILE_BYTES
        or len(book.bids) > limits.BIDS
        or len(book) * len(book.header) > limits.TABLE_CELLS
    ):
        warnings.warn(
            f"{path} is larger than `wsp clear` reads at once. To clear it, split it by week.",
            InputWarning,
            stacklevel=3,
        )
    return path
