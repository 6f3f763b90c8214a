"""What ArduCopter and the cut-off script say in words and named values."""

from __future__ import annotations

import re
from enum import IntEnum, StrEnum

_PREARM = "PreArm:"
_BOARD = re.compile(r"(\S+)(?: [0-9A-F]{8}){3}")
_STORAGE = re.compile(r"Only (\d+) items")


class ScriptReport(StrEnum):
    """The names of the NAMED_VALUE_FLOATs that `spray-cutoff.lua` sends."""

    STOPPED_ITEM = "SPRAY_WP"
    """The mission item that it was flying to when it was interrupted, or 0 if it was not."""
    STOPPED_SHORT_M = "SPRAY_M"
    HEALTH = "SPRAY_OK"
    """Its version once it has proved its parts, or a `ScriptFault`. The first release does not send it."""
    MODE_REASON = "SPRAY_WHY"
    """100 × the mode + the reason for which it was entered. MAVLink has no message for that reason."""


class ScriptFault(IntEnum):
    NO_SPRAYER = -1
    FAILED = -2


def board_in(text: str) -> str | None:
    """From the line of its banner that has the board's serial number."""
    found = _BOARD.fullmatch(text)
    return found[1] if found else None


def prearm_failure_in(text: str) -> str | None:
    return text.removeprefix(_PREARM).strip() if text.startswith(_PREARM) else None


def mission_storage_in(text: str) -> int | None:
    """From the refusal of a mission that cannot fit."""
    found = _STORAGE.match(text)
    return int(found[1]) if found else None
