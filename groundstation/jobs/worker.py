"""Heavy work in a process of its own, where it can be cancelled and never delays a heartbeat or the window."""

from __future__ import annotations

import io
import multiprocessing
import os
import pickle
import signal
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TypeVar

from groundstation.errors import OperationError, StationError

T = TypeVar("T")


class CancelledError(OperationError):
    pass


class _Progress(float):
    pass


class _InTurns(io.BytesIO):
    """Other threads get their turn at each read. `pickle.loads` would stop them all until a large plan is whole."""

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size)


_parents: list[Connection] = []


def tell_progress(done: float) -> None:
    """For work that runs in the worker. It reaches the caller's `progress`."""
    for parent in _parents:
        parent.send(_Progress(done))


def run_in_worker(
    work: Callable[[], T], cancel: threading.Event | None = None, progress: Callable[[float], None] = lambda done: None
) -> T:
    """Blocks until `work` is done or `cancel` is set. Both it and its result must be picklable."""
    context = multiprocessing.get_context("spawn")  # Forking a process that has threads is unsafe.
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    process.start()
    theirs.close()
    try:
        ours.send(work)
        while True:
            if cancel and cancel.is_set():
                raise CancelledError("Cancelled.")
            if ours.poll(0.05):
                result: T | StationError | _Progress = pickle.load(_InTurns(ours.recv_bytes()))
                if not isinstance(result, _Progress):
                    break
                progress(result)
    except (EOFError, OSError):
        raise OperationError(
            "The worker process ended without a result. The computer may be short of memory."
        ) from None
    finally:
        process.kill()
        process.join()
        ours.close()
    if isinstance(result, StationError):
        raise result
    return result


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    _parents.append(connection)
    if hasattr(os, "nice"):
        os.nice(5)  # On a small laptop the links and the window come first.
    try:
        connection.send(connection.recv()())
    except StationError as error:
        connection.send(error)
    except Exception as error:
        traceback.print_exc()
        connection.send(OperationError(f"This is a fault of groundstation's own: {error!r}. Please report it."))
