"""A local worker process: tasks come in through one pipe, and reports leave through another."""

import os
import pickle
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, BinaryIO

from sim.studies.running.work import perform


def serve(reports: int) -> None:
    """Work until the driver is gone. `reports` is the descriptor on which it listens."""
    orders = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, inbox), daemon=True).start()
    with suppress(OSError), os.fdopen(reports, "wb") as replies:
        reply = None  # the first one says that the worker is ready
        while True:
            pickle.dump(reply, replies)
            replies.flush()
            reply = perform(*inbox.get())
    os._exit(0)


def _listen(orders: BinaryIO, inbox: "SimpleQueue[Any]") -> None:
    """The pipe closes however the driver ends, even by kill -9, and the worker ends with it."""
    try:
        while True:
            inbox.put(pickle.load(orders))
    finally:
        os._exit(0)
