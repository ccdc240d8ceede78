"""Reading the manifest of a stored run or study, which holds its scenario."""

import json
from pathlib import Path
from typing import Any

from wsp_core.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"


def read_manifest(folder: Path, kind: str | None = None) -> dict[str, Any]:
    """Read the manifest of a "run" or a "study"; with no `kind`, of either."""
    path = folder / MANIFEST
    if not path.is_file():
        problem = f"has no {MANIFEST}" if folder.is_dir() else "is not a folder"
        raise InputError(
            f"{folder} {problem}. Give the folder of a stored {kind or 'run or study'}."
        )
    try:
        manifest = json.loads(path.read_text("utf-8-sig"))
        newer = manifest["format_version"] > FORMAT_VERSION
        found = None if newer else manifest["kind"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged. Restore it from a copy, or run it again.") from None
    if newer:
        raise InputError(
            f"{folder} is in format {manifest['format_version']}, but this wsp-market reads up to "
            f"format {FORMAT_VERSION}. Upgrade wsp-market to open it."
        )
    if kind not in (None, found):
        raise InputError(f"{folder} holds a {found}, not a {kind}. Give the folder of a {kind}.")
    return manifest
