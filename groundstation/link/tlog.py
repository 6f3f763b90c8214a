"""Telemetry logs: each frame behind its time, in microseconds since 1970, as 8 big-endian bytes."""

from __future__ import annotations

import contextlib
import logging
import os
import time
from collections.abc import Iterator
from pathlib import Path

from groundstation.link.hub import Hub

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def recording(hub: Hub, folder: Path) -> Iterator[None]:
    """Log the hub's traffic in the folder's `logs`. One that cannot be written is a warning, and stops no link."""
    file, path = None, folder / "logs" / f"{time.strftime('%Y-%m-%d-%H%M%S')}-{os.getpid()}.tlog"

    def tap(frame: bytes) -> None:
        nonlocal file
        try:
            if file is None:
                path.parent.mkdir(parents=True, exist_ok=True)
                file = path.open("ab")
            file.write((time.time_ns() // 1000).to_bytes(8, "big") + frame)
        except OSError as error:
            _log.warning("The telemetry log %s stops here: %s.", path, error.strerror)
            hub.taps = [other for other in hub.taps if other is not tap]

    hub.taps = [*hub.taps, tap]
    try:
        yield
    finally:
        hub.taps = [other for other in hub.taps if other is not tap]
        with contextlib.suppress(OSError):
            if file:
                file.close()


def prune(folder: Path, most_bytes: int = 2**30) -> None:
    """Delete the oldest logs beyond so many bytes, since a full disk would stop the records that matter more."""
    with contextlib.suppress(OSError):
        for path in sorted(folder.glob("*.tlog"), reverse=True):
            most_bytes -= path.stat().st_size
            if most_bytes < 0:
                path.unlink()
