"""The MAVLink 2 dialect, imported directly: `mavutil` keeps global state."""

from typing import Any

from pymavlink.dialects.v20 import ardupilotmega

mavlink: Any = ardupilotmega
Message = Any

STATION_SYSTEM = 255  # ArduPilot's link-loss failsafe watches for heartbeats from this id.
STATION_COMPONENT = 190


def enum_name(enum: str, value: int) -> str:
    entry = mavlink.enums[enum].get(value)
    return str(entry.name) if entry else f"{enum} {value}"
