"""ArduCopter's flight modes, as HEARTBEAT's `custom_mode` carries them."""

from __future__ import annotations

from enum import IntEnum

from groundstation.link.dialect import mavlink


class Mode(IntEnum):
    STABILIZE = 0
    ALT_HOLD = 2
    AUTO = 3
    GUIDED = 4
    LOITER = 5
    RTL = 6
    LAND = 9
    POSHOLD = 16
    BRAKE = 17


def copter_mode_name(custom_mode: int) -> str:
    entry = mavlink.enums["COPTER_MODE"].get(custom_mode)
    return str(entry.name).removeprefix("COPTER_MODE_") if entry else f"mode {custom_mode}"
