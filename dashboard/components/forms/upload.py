"""What a `dcc.Upload` sends."""

from base64 import b64decode
from pathlib import PureWindowsPath

from wsp_core.errors import InputError


def received(filename: str, contents: str, most: int, command: str) -> tuple[str, bytes]:
    """A file's name and bytes. `command` can take one that has more than `most` of them."""
    name, data = PureWindowsPath(filename).name[:200], b64decode(contents.partition("base64,")[2])
    if len(data) > most:
        raise InputError(
            f"{name} is past the browser's limit of {most // 10**6} MB. Use {command}."
        )
    return name, data
