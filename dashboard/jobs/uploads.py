"""Bid files that were uploaded, kept aside so that they can be read again in other ways."""

import threading
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from uuid import uuid4

MAX_KEPT = 8


class Upload(NamedTuple):
    key: str
    name: str  # serves only in messages, and to name its runs
    path: Path


class Uploads:
    def __init__(self) -> None:
        self._folder: TemporaryDirectory[str] | None = None
        self._kept: dict[str, Upload] = {}
        self._lock = threading.Lock()

    def keep(self, name: str, content: bytes) -> Upload:
        with self._lock:
            self._folder = self._folder or TemporaryDirectory(
                prefix="wsp-", ignore_cleanup_errors=True
            )
            key = uuid4().hex
            (path := Path(self._folder.name, key)).write_bytes(content)
            self._kept[key] = upload = Upload(key, name or "bids", path)
            if len(self._kept) > MAX_KEPT:
                self._kept.pop(next(iter(self._kept))).path.unlink(missing_ok=True)
        return upload

    def find(self, key: str) -> Upload | None:
        return self._kept.get(key)

    def close(self) -> None:
        if self._folder:
            self._folder.cleanup()
