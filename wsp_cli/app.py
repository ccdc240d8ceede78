"""The table of commands, and how their errors and warnings reach the user."""

import importlib
import importlib.util
import io
import os
import re
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from wsp_cli.console import note, say

app = typer.Typer(
    help="Simulate and clear the weekly auction of advertising slots. Start with: wsp demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for name in ("demo", "scenarios", "run", "study", "clear", "fit", "dashboard", "report", "export"):
    app.command()(getattr(importlib.import_module(f"wsp_cli.{name}"), name))


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"wsp-market {version('wsp-market')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Options that come before a command."""


def _in_flags(message: object) -> str:
    """The library's advice names Python's arguments. Here the user needs the command's flags."""
    text = str(message).replace("pass overwrite=True", "add --overwrite")
    return re.sub(r"`(out|workers|scheduler)`", r"--\1", text)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    note(f"Warning: {_in_flags(message)}")


def _restart_in_utf8() -> None:
    """Under an ASCII locale, Python can open no file that has an accent in its path."""
    if sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        os.execve(
            sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONUTF8": "1"}
        )


def _refuse_shadows() -> None:
    """Python would run a user's sim.py in place of the package, and then fail obscurely."""
    home = Path(__file__).resolve().parents[1]
    for package in ("sim", "dashboard", "wsp_core"):
        found = importlib.util.find_spec(package)
        if found and found.origin and Path(found.origin).resolve().parent != home / package:
            note(
                f"Error: {found.origin} hides the package '{package}' of wsp-market, as Python "
                f"finds it first. Rename it, for example to my_{package}.py."
            )
            sys.exit(2)


def main(args: list[str] | None = None) -> None:
    """Run a command. Exits with 2 on bad input, 1 if the system refuses, 130 on Ctrl-C."""
    if args is None:
        _restart_in_utf8()
    _refuse_shadows()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows pipe cannot carry every name
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            app(args, prog_name="wsp")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        note(f"Error: {place}{_in_flags(error.strerror or error)}.")
        sys.exit(1)
    except ValueError as error:
        from wsp_core import InputError

        if not isinstance(error, InputError):
            raise
        note(f"Error: {_in_flags(error)}")
        sys.exit(2)
