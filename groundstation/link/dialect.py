"""The MAVLink 2 dialect, imported directly: `mavutil` keeps global state."""

from typing import Any

from pymavlink.dialects.v20 import ardupilotmega

mavlink: Any = ardupilotmega
Message = Any

STATION_SYSTEM = 255  # By default, ArduPilot's link-loss failsafe watches for heartbeats from this id.
STATION_COMPONENT = 190
USE_MAVLINK_2 = "Set SERIALn_PROTOCOL to 2 for the port of its radio, and reboot it."


def enum_name(enum: str, value: int) -> str:
    entry = mavlink.enums[enum].get(value)
    return str(entry.name) if entry else f"{enum} {value}"


def as_mavlink_1(message: Message) -> Message | None:
    """The same message without its extension fields, which old firmware would refuse as a wrong length.

    None where MAVLink 1 cannot express it. Without its `mission_type`, a fence would be taken for the mission.
    """
    from pymavlink.dialects.v10 import ardupilotmega as mavlink_1

    kind = mavlink_1.mavlink_map.get(message.get_msgId())
    if kind is None or getattr(message, "mission_type", 0) != mavlink.MAV_MISSION_TYPE_MISSION:
        return None
    values = (getattr(message, name) for name in kind.fieldnames)
    return kind(*(value.encode() if isinstance(value, str) else value for value in values))
