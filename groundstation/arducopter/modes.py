"""ArduCopter's flight modes, as HEARTBEAT's `custom_mode` carries them."""

from __future__ import annotations

from enum import IntEnum

from groundstation.link.dialect import mavlink


class Mode(IntEnum):
    STABILIZE = 0
    ACRO = 1
    ALT_HOLD = 2
    AUTO = 3
    GUIDED = 4
    LOITER = 5
    RTL = 6
    LAND = 9
    POSHOLD = 16
    BRAKE = 17
    SMART_RTL = 21
    AUTO_RTL = 27


RETURNING = (Mode.RTL, Mode.AUTO_RTL)
"""Straight home, and by the mission's own way."""


class Reason(IntEnum):
    """Why a mode was entered, by the firmware's numbers."""

    UNKNOWN = 0
    RC_COMMAND = 1
    GCS_COMMAND = 2
    RADIO_FAILSAFE = 3
    BATTERY_FAILSAFE = 4
    GCS_FAILSAFE = 5
    EKF_FAILSAFE = 6
    FENCE_BREACHED = 10
    TERRAIN_FAILSAFE = 11
    FAILSAFE = 25
    SCRIPTING = 32
    DEADRECKON_FAILSAFE = 50


def mode_name(custom_mode: int) -> str:
    entry = mavlink.enums["COPTER_MODE"].get(custom_mode)
    return str(entry.name).removeprefix("COPTER_MODE_") if entry else f"mode {custom_mode}"
