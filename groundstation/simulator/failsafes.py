"""A simulated drone's failsafes: the link to the station, the pilot's radio, the pack and the rangefinder."""

from __future__ import annotations

from typing import TYPE_CHECKING

from groundstation.arducopter import FLOW_SENSOR, LEVEL_SENSORS, WAY_HOME, CarryOn, Mode, Reason
from groundstation.link.dialect import mavlink
from groundstation.simulator.autopilot import TICK_S

if TYPE_CHECKING:
    from groundstation.simulator.drone import SimulatedDrone

_BATTERY_ACTIONS = {1: Mode.LAND, 2: Mode.RTL, 3: Mode.RTL, 4: Mode.LAND, WAY_HOME: Mode.AUTO_RTL}
_NO_TERRAIN_S = 5.0
_BATTERY_LEVELS = {"LOW": "low", "CRT": "critical"}
_MANUAL = (Mode.STABILIZE, Mode.ALT_HOLD, Mode.LOITER, Mode.POSHOLD)


class Failsafes:
    """Each fires once, and again only after its cause has gone."""

    def __init__(self, drone: SimulatedDrone) -> None:
        self._drone = drone
        self.transmitter_lost = False
        """Set it to take the pilot's radio away."""
        self.link = self.radio = False
        self.battery: str | None = None
        """The level that the pack has passed."""
        self._station_silent_s: float | None = None
        self._no_terrain_s = 0.0

    @property
    def any(self) -> bool:
        return self.link or self.radio or self.battery is not None

    @property
    def prearm_failure(self) -> str | None:
        if self.link:
            return "GCS failsafe on"
        if self.radio:
            return "Radio failsafe on"
        parameters = self._drone.parameters
        if parameters["BATT2_MONITOR"] in (FLOW_SENSOR, *LEVEL_SENSORS) and parameters["BATT2_LOW_VOLT"] > 1:
            return "Battery 2 low voltage failsafe"  # A liquid sensor reads 1 V.
        return "Battery failsafe" if self.battery else None

    def hear_station(self) -> None:
        self._station_silent_s = 0.0

    def tick(self) -> None:
        self._watch_link()
        self._watch_radio()
        self._watch_pack()
        self._watch_rangefinder()

    def _watch_link(self) -> None:
        parameters, mode = self._drone.parameters, self._drone.autopilot.mode
        if self._station_silent_s is None:
            return
        self._station_silent_s += TICK_S
        lost = bool(parameters["FS_GCS_ENABLE"]) and self._station_silent_s > parameters["FS_GCS_TIMEOUT"]
        if lost == self.link:
            return
        self.link = lost
        if not lost:
            self._say("GCS Failsafe Cleared")
        elif mode == Mode.AUTO and self._option(CarryOn.IN_AUTO_WITHOUT_LINK):
            self._say("GCS Failsafe - Continuing Auto Mode")
        elif mode in _MANUAL and self._option(CarryOn.IF_PILOTED_WITHOUT_LINK):
            self._say("GCS Failsafe - Continuing Pilot Control")
        else:
            self._fire("GCS", self._return_by("FS_GCS_ENABLE"), Reason.GCS_FAILSAFE)

    def _watch_radio(self) -> None:
        if self.transmitter_lost == self.radio:
            return
        self.radio = self.transmitter_lost
        if not self.radio:
            self._say("Radio Failsafe Cleared")
        elif self._drone.autopilot.mode == Mode.AUTO and self._option(CarryOn.IN_AUTO_WITHOUT_RADIO):
            self._say("Radio Failsafe - Continuing Auto")
        else:
            self._fire("Radio", self._return_by("FS_THR_ENABLE"), Reason.RADIO_FAILSAFE)

    def _watch_pack(self) -> None:
        drone = self._drone
        level = self._pack_level()
        if level == self.battery:
            return
        self.battery = level
        if level and drone.autopilot.armed:
            pack = drone.pack
            self._say(f"Battery 1 is {_BATTERY_LEVELS[level]} {pack.voltage_v:.2f}V used {pack.counted_mah:.0f} mAh")
            action = _BATTERY_ACTIONS.get(int(drone.parameters[f"BATT_FS_{level}_ACT"]))
            self._fire("Battery", action, Reason.BATTERY_FAILSAFE)

    def _watch_rangefinder(self) -> None:
        autopilot = self._drone.autopilot
        blind = self._drone.range_m is None and autopilot.follows_terrain
        self._no_terrain_s = self._no_terrain_s + TICK_S if blind else 0.0
        if self._no_terrain_s > _NO_TERRAIN_S:
            self._say("Failsafe: Terrain data missing")
            autopilot.set_mode(Mode.RTL, Reason.TERRAIN_FAILSAFE)

    def _pack_level(self) -> str | None:
        parameters, pack = self._drone.parameters, self._drone.pack
        if not self._drone.has_battery_monitor:
            return None
        left_mah = parameters["BATT_CAPACITY"] - pack.counted_mah
        for level, mah, volts in (("CRT", "BATT_CRT_MAH", "BATT_CRT_VOLT"), ("LOW", "BATT_LOW_MAH", "BATT_LOW_VOLT")):
            # No pack of the profile is under the voltage limit above a tenth of its charge.
            sagged = pack.charge < 0.1 and pack.voltage_v < parameters[volts]
            if sagged or (parameters[mah] and left_mah < parameters[mah]):
                return level
        return None

    def _fire(self, name: str, mode: Mode | None, reason: Reason) -> None:
        autopilot = self._drone.autopilot
        if autopilot.armed and not autopilot.airborne:
            self._say(f"{name} Failsafe - Disarming")
            autopilot.disarm()
        elif autopilot.landing and mode and (self._option(CarryOn.IF_LANDING) or self.battery == "CRT"):
            self._say(f"{name} Failsafe - Continuing Landing")
            autopilot.set_mode(Mode.LAND, reason)
        else:
            self._say(f"{name} Failsafe")
            if mode and autopilot.armed and not autopilot.set_mode(mode, reason):
                autopilot.set_mode(Mode.RTL, reason)

    def _return_by(self, name: str) -> Mode:
        return Mode.AUTO_RTL if self._drone.parameters[name] == WAY_HOME else Mode.RTL

    def _option(self, bit: int) -> bool:
        return bool(int(self._drone.parameters["FS_OPTIONS"]) & bit)

    def _say(self, text: str) -> None:
        self._drone.say(text, mavlink.MAV_SEVERITY_WARNING)
