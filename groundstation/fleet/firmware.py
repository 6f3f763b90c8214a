"""How autopilots differ."""

from __future__ import annotations

from dataclasses import dataclass

from groundstation.arducopter import mode_name
from groundstation.link.dialect import Message, enum_name, mavlink
from groundstation.waypoints.mission import UNKNOWN_HOME, Item, Mission

_MULTIROTORS = {
    getattr(mavlink, f"MAV_TYPE_{name}")
    for name in ("QUADROTOR", "HEXAROTOR", "OCTOROTOR", "TRICOPTER", "DECAROTOR", "DODECAROTOR", "COAXIAL")
}
_GENERIC = {value for value, entry in mavlink.enums["MAV_AUTOPILOT"].items() if "GENERIC" in entry.name}
_NOT_VEHICLES = {
    getattr(mavlink, f"MAV_TYPE_{name}")
    for name in ("GCS", "ANTENNA_TRACKER", "ONBOARD_CONTROLLER", "GIMBAL", "ADSB", "CAMERA", "CHARGING_STATION")
}


def is_drone(heartbeat: Message) -> bool:
    """Gimbals, cameras, radios, companion computers and other stations send heartbeats too."""
    return (
        heartbeat.autopilot != mavlink.MAV_AUTOPILOT_INVALID
        and heartbeat.type not in _NOT_VEHICLES
        and heartbeat.get_srcSystem() != 0
    )


@dataclass(frozen=True)
class Firmware:
    autopilot: int
    vehicle: int

    @property
    def is_ardupilot(self) -> bool:
        return bool(self.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA)

    def yields_to(self, heartbeat: Message) -> bool:
        """A companion computer may call itself a generic autopilot, and be heard before the real one."""
        return self.autopilot in _GENERIC and heartbeat.autopilot not in _GENERIC

    @property
    def cannot_spray(self) -> str | None:
        if not self.is_ardupilot:
            name = enum_name("MAV_AUTOPILOT", self.autopilot).removeprefix("MAV_AUTOPILOT_")
            return f"Its autopilot is {name}, which has no DO_SPRAYER. It takes plain missions only."
        if self.vehicle not in _MULTIROTORS:
            name = enum_name("MAV_TYPE", self.vehicle).removeprefix("MAV_TYPE_")
            return f"It is a {name}, and sorties are planned for multirotors. It takes plain missions only."
        return None

    def mode_name(self, custom_mode: int) -> str:
        return f"mode {custom_mode}" if self.cannot_spray else mode_name(custom_mode)

    def rows(self, mission: Mission) -> tuple[Item, ...]:
        """What goes on board. ArduPilot keeps home as item 0; the others keep no home."""
        return mission.rows if self.is_ardupilot else tuple(item.renumbered(-1) for item in mission.items)

    def mission(self, rows: list[Item]) -> Mission:
        if self.is_ardupilot and rows:
            return Mission(rows[0], tuple(rows[1:]))
        return Mission(UNKNOWN_HOME, tuple(item.renumbered(+1) for item in rows))
