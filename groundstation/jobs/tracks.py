"""Where each drone was in the course of a job, from the job's logs."""

from __future__ import annotations

import contextlib
import mmap
import re
from pathlib import Path

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.link.framing import Decoder

_POSITION = re.compile(rb"\xfd[\x0c-\x1c][\x00\x01]\x00.(.).\x21\x00\x00|\xfe\x1c.(.).\x21", re.DOTALL)
_LONGEST_FRAME = 53
_EVERY = 3  # Of a drone's positions.


def read_tracks(folder: Path) -> dict[int, Floats]:
    """By system id, rows of time, longitude, latitude and heading. A day's log is too long to decode whole."""
    rows: dict[int, list[tuple[float, float, float, float]]] = {}
    counts: dict[bytes, int] = {}
    for path in sorted((folder / "logs").glob("*.tlog")):
        with (
            contextlib.suppress(OSError, ValueError),
            path.open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        ):
            for start, sender in [(found.start(), found[1] or found[2]) for found in _POSITION.finditer(data, 8)]:
                counts[sender] = counts.get(sender, -1) + 1
                for fix in () if counts[sender] % _EVERY else Decoder().feed(data[start : start + _LONGEST_FRAME])[:1]:
                    if fix.get_type() == "GLOBAL_POSITION_INT" and (fix.lat or fix.lon):
                        at = int.from_bytes(data[start - 8 : start], "big") / 1e6
                        rows.setdefault(sender[0], []).append((at, fix.lon / 1e7, fix.lat / 1e7, fix.hdg / 100))
    return {system_id: np.array(sorted(track)) for system_id, track in rows.items()}
