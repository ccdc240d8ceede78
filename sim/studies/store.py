"""A study's folder: who may write there, which runs it holds, and how they arrive."""

import json
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from shutil import rmtree
from typing import Any
from uuid import uuid4

import pandas as pd

from sim.results.folders import move, replacing, write_manifest, writing
from sim.results.locks import locked
from sim.scenario.manifest import MANIFEST, read_manifest
from wsp_core.errors import InputError, InputWarning

RUNS = "runs"
TABLES = ("summary", "runs", "weekly", "sensitivity", "trials", "forecast", "segments")
_DRAFTS = ".drafts"
_RUN_NAME = re.compile(r"[0-9a-f]{16}-\d+")
_KINDS = {
    **dict.fromkeys(["name", "design", "measure", "goal"], str),
    **dict.fromkeys(["tables", "varied", "show", "measures", "failures", "seeds"], list),
    **dict.fromkeys(["replications", "warmup_weeks"], int),
    **dict.fromkeys(["scenario", "plugins", "versions"], dict),
    "complete": bool,
    "combinations": list,
}
_LATER_KINDS = dict.fromkeys(["uncertain", "sites", "cautions"], dict) | {"warnings": list}
_COMBINATION = {"combination": int, "label": str, "values": dict, "weeks": int, "digest": str}
_SEARCH = dict.fromkeys(["runs", "trials", "replications"], int) | {"ranges": dict, "tried": list}
_TRIAL = {"stage": str, "label": str, "values": dict, "n": int, "seeds": int}


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged. Restore it from a copy, or run the study again.")


def read_study_manifest(folder: Path) -> dict[str, Any]:
    manifest = read_manifest(folder, "study")

    def fits(data: Any, kinds: Mapping[str, type]) -> bool:
        return isinstance(data, dict) and all(isinstance(data.get(k), t) for k, t in kinds.items())

    def is_search(data: Any) -> bool:
        return fits(data, _SEARCH) and all(fits(trial, _TRIAL) for trial in data["tried"])

    if not (
        fits(manifest, _KINDS)
        and (manifest["design"] != "search" or is_search(manifest.get("search")))
        and all(isinstance(manifest.get(key, kind()), kind) for key, kind in _LATER_KINDS.items())
        and manifest["combinations"]
        and manifest["measure"] in manifest["measures"]
        and all(
            fits(c, _COMBINATION)
            and _RUN_NAME.fullmatch(f"{c['digest']}-1")
            and baseline_of(c) in range(1, len(manifest["combinations"]) + 1)
            for c in manifest["combinations"]
        )
    ):
        raise damaged(folder / MANIFEST)
    return manifest


def baseline_of(combination: Mapping[str, Any]) -> int:
    """The number of the combination that its differences are taken from."""
    return combination.get("baseline", 1)


def stored_runs(folder: Path) -> set[str]:
    """A run gets its name only once it is whole."""
    runs = folder / RUNS
    return set(filter(_RUN_NAME.fullmatch, os.listdir(runs))) if runs.is_dir() else set()


def check_folder(folder: Path) -> None:
    """Refuse a folder that holds anything but a study."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder for the results.")
    if (folder / MANIFEST).exists():
        read_manifest(folder, "study")
    elif folder.is_dir() and any(not path.name.startswith(".") for path in folder.iterdir()):
        raise InputError(f"{folder} holds other files. Give a new or empty folder.")


@contextmanager
def claimed(folder: Path) -> Iterator[Path]:
    """Hold the folder against other commands, and yield a place for runs that are under way."""
    check_folder(folder)
    with locked(folder):
        check_folder(folder)  # again, as a run may have been stored there meanwhile
        drafts = folder / _DRAFTS / uuid4().hex[:8]  # out of reach of a killed command's workers
        rmtree(drafts.parent, ignore_errors=True)
        try:
            with writing(folder):
                drafts.mkdir(parents=True)
            yield drafts
        finally:
            rmtree(drafts.parent, ignore_errors=True)


def begin(folder: Path, manifest: dict[str, Any], overwrite: bool) -> None:
    """Record the plan. Until `finish`, its empty list of tables sends readers to the runs."""
    manifest["created"] = datetime.now(UTC).isoformat(timespec="seconds")
    with writing(folder):
        write_manifest(folder, manifest)
        (folder / RUNS).mkdir(exist_ok=True)
        if overwrite:  # they may describe another scenario
            for name in TABLES:
                (folder / f"{name}.parquet").unlink(missing_ok=True)


def update(folder: Path, manifest: dict[str, Any]) -> None:
    """Let readers see how far a search has come."""
    with writing(folder):
        write_manifest(folder, manifest)


def is_whole(run: Path) -> bool:
    """A quick look for the harm that a power cut or a broken copy does."""
    try:
        manifest = json.loads((run / MANIFEST).read_bytes())
        for name in manifest["tables"]:
            with (run / f"{name}.parquet").open("rb") as file:
                file.seek(-4, os.SEEK_END)
                if file.read() != b"PAR1":
                    return False
        return manifest["complete"] is True
    except (OSError, ValueError, KeyError, TypeError):
        return False


def discard(folder: Path, names: set[str], drafts: Path) -> None:
    """Take runs away, each in one step. They are deleted with the drafts."""
    with writing(folder):
        for name in names:
            move(folder / RUNS / name, drafts / f"old-{name}")


def discard_damaged(folder: Path, names: set[str], drafts: Path) -> set[str]:
    """Return the runs among `names` that can be kept."""
    broken = {name for name in names if not is_whole(folder / RUNS / name)}
    if broken:
        text = f"Damaged runs in {folder} will be run again: {len(broken):,}."
        warnings.warn(text, InputWarning, stacklevel=2)
        discard(folder, broken, drafts)
    return names - broken


def finish(folder: Path, manifest: dict[str, Any], tables: Mapping[str, pd.DataFrame]) -> None:
    with writing(folder):
        for name, table in tables.items():
            with replacing(folder / f"{name}.parquet") as draft:
                table.to_parquet(draft, index=False)
        manifest["tables"] = list(tables)
        write_manifest(folder, manifest)
