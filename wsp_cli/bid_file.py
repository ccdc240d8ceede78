"""The file of bids and the options for reading it, for every command that takes one."""

import inspect
import os
import warnings
from collections.abc import Callable, Mapping
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from wsp_cli.console import note, quoted

# What stands for a value that the user is to choose.
_OPEN_VALUES = {
    "supply": "UNITS (20, top=20,left=10 or a file)",
    "reserve": "PRICE",
    "price_per": "N",
    "problem": "N",
}


def option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def reads_bids(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the parameters of `_read`. Its first argument is a function that reads."""
    file, *reading, _ = inspect.signature(_read).parameters.values()
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command)
    def with_file(**given: Any) -> None:
        options = {p.name: given.pop(p.name) for p in (file, *reading)}
        command(partial(_read, **options, overwrite=given.get("overwrite", False)), **given)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (file, *own, *reading)]
    with_file.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_file.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_file


def _read(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A bid table (.csv, .tsv, .xlsx, .xls) or a benchmark file."
        ),
    ],
    supply: Annotated[
        list[str] | None,
        option("--supply", "UNITS", "Units on sale: 20, top=20,left=10 or a file."),
    ] = None,
    reserve: Annotated[
        list[str] | None,
        option("--reserve", "PRICE", "Least price a unit: 0.5, top=2,left=1 or a file."),
    ] = None,
    price_per: Annotated[
        str | None,
        option("--price-per", "N", "The units that a price is for (1, 1000), or bid, or row."),
    ] = None,
    bidding: Annotated[
        str | None,
        option("--bidding", "or|xor", "Whether a bidder may win any of its bids, or one."),
    ] = None,
    problem: Annotated[
        int | None, option("--problem", "N", "The problem of an OR-Library file, from 1.")
    ] = None,
    sheet: Annotated[
        list[str] | None, option("--sheet", "NAME", "Read only this sheet. May be repeated.")
    ] = None,
    column: Annotated[
        list[str] | None,
        option(
            "--column",
            "ROLE=NAME",
            "What a column holds: price, bid, bidder, week, site, item, bundle, quantity, good, "
            "supply or reserve. May be repeated.",
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None, option("--ignore", "NAME", "Leave out this column. May be repeated.")
    ] = None,
    decimal: Annotated[
        str | None, option("--decimal", "point|comma", "The decimal mark, to settle 1,234.")
    ] = None,
    dates: Annotated[
        str | None, option("--dates", "dmy|mdy", "The order in dates, to settle 01/02/2024.")
    ] = None,
    encoding: Annotated[
        str | None, option("--encoding", "NAME", "The file's code page, such as cp1251.")
    ] = None,
    schema: Annotated[
        Path | None, option("--schema", "FILE.toml", "Read by this saved schema, with no guessing.")
    ] = None,
    save_schema: Annotated[
        Path | None, option("--save-schema", "FILE.toml", "Save how the table was read.")
    ] = None,
    overwrite: bool = False,  # the command's own option
) -> Any:
    from wsp_core import InputError, InputWarning
    from wsp_core.files import ReadError, read_bids

    _refuse_stored_results(file)
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            book = read_bids(
                file,
                supply=_terms(supply),
                reserve=_terms(reserve),
                bidding=bidding,
                problem=problem,
                sheets=sheet or (),
                roles=_roles(column or []),
                price_per=price_per,
                ignore=ignore or (),
                decimal=decimal,
                dates=dates,
                encoding=encoding,
                schema=schema,
            )
    except ReadError as error:
        raise InputError(error.worded(in_flags)) from None
    for remark in book.reading.remarks:
        if remark.level == "warning":
            note(f"Warning: {remark.worded(in_flags)}")
    if save_schema:
        _save_schema(book, save_schema, overwrite)
    return book


def account(book: Any) -> str:
    """How a file was read, and what was assumed."""
    notes = (r.worded(in_flags) for r in book.reading.remarks if r.level == "note")
    return "\n".join([book.reading.account, *(f"Note: {text}" for text in notes)])


def in_flags(options: Mapping[str, Any]) -> str:
    """Word a cure for the command line, so that it can be pasted."""
    return f"give {flags(options)}"


def flags(options: Mapping[str, Any]) -> str:
    found = []
    for heading, role in options.get("roles", {}).items():
        plain = heading and "'" not in heading and os.name != "nt"
        name = f"'{heading}'" if plain else quoted(heading) if heading else "NAME"
        found.append(f"--ignore {name}" if role == "ignore" else f"--column {role}={name}")
    for key, value in options.items():
        if key != "roles":
            flag = "--sheet" if key == "sheets" else f"--{key.replace('_', '-')}"
            found.append(f"{flag} {_OPEN_VALUES.get(key, 'NAME') if value is None else value}")
    return " ".join(found)


def _save_schema(book: Any, path: Path, overwrite: bool) -> None:
    """An earlier file may hold a user's edits, so only an equal one is replaced unasked."""
    from sim.results.folders import replacing, writing
    from wsp_core import InputError

    if book.reading.schema is None:
        why = "its sheets are read in different ways. Choose like ones with --sheet"
        why = why if book.reading.columns else "a benchmark file needs none. Leave it out"
        raise InputError(f"--save-schema has no schema to save for {book.name}: {why}.")
    if os.path.isdir(path) or path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls"):
        raise InputError(f"--save-schema is {path}. Name a .toml file, such as schema.toml.")
    text = book.reading.schema.to_toml().encode()
    if os.path.lexists(path) and not overwrite and path.read_bytes() not in (text, b""):
        raise InputError(f"{path} exists already. Choose another name, or add --overwrite.")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(text)
    note(f"Saved the schema. To read by it: --schema {quoted(path)}")


def _refuse_stored_results(path: Path) -> None:
    from wsp_core import InputError
    from wsp_core.files.reading import BOOK_FILE

    if os.path.isfile(path / "manifest.json") and not os.path.isfile(path / BOOK_FILE):
        raise InputError(
            f"{path} holds stored results. To use a run's bids, first write them out: "
            f"wsp export {quoted(path)} --out bids.xlsx"
        )


def _terms(given: list[str] | None) -> str | Path | None:
    """Figures as typed, or the path of a table. A file called 20 does not change what 20 means."""
    text = ",".join(given or ())
    is_figures = not any(map(str.isalpha, text))
    named_like_file = text.lower().endswith((".csv", ".tsv", ".txt", ".xlsx", ".xls"))
    if named_like_file or (not is_figures and os.path.isfile(text)):
        return Path(text)
    return text if given else None


def _roles(pairs: list[str]) -> dict[str, str]:
    from wsp_core import InputError

    if bad := [pair for pair in pairs if "=" not in pair]:
        raise InputError(f"--column has '{bad[0]}'. Give a role and a heading, as in price=Offer.")
    roles: dict[str, str] = {}
    for role, heading in (pair.split("=", 1) for pair in pairs):
        if roles.setdefault(heading, role) != role:
            raise InputError(f"--column gives '{heading}' two roles. Give it one.")
    return roles
