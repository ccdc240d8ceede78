"""Slow work that follows the keyboard is done for the latest request only."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from dash.exceptions import PreventUpdate


class Turns:
    """One request works at a time. One that its tab has followed with another gives up its turn."""

    def __init__(self, pause: float = 0.0) -> None:
        self._pause, self._lock = pause, threading.Lock()
        self._latest: dict[str, object] = {}

    @contextmanager
    def taken(self, tab: str) -> Iterator[None]:
        self._latest[tab] = request = object()
        time.sleep(self._pause)
        with self._lock:
            if self._latest[tab] is not request:
                raise PreventUpdate
            yield
