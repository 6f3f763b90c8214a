"""The parameters that the station reads from a drone, under their old and new names."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum, IntFlag

from msgspec.structs import replace

from groundstation.aircraft.profile import Motion
from groundstation.link.channel import Channel
from groundstation.link.dialect import STATION_SYSTEM
from groundstation.link.parameters import read_parameters

# By what we call it: each name that a firmware may use, and what turns its value into SI units.
# Copter 4.7 renamed many and changed their units.
_MOTION = {
    "accel_m_s2": {"WPNAV_ACCEL": 0.01, "WP_ACC": 1.0},
    "jerk_m_s3": {"WPNAV_JERK": 1.0, "WP_JERK": 1.0},
    "vertical_accel_m_s2": {"WPNAV_ACCEL_Z": 0.01, "WP_ACC_Z": 1.0},
    "climb_m_s": {"WPNAV_SPEED_UP": 0.01, "WP_SPD_UP": 1.0},
    "descent_m_s": {"WPNAV_SPEED_DN": 0.01, "WP_SPD_DN": 1.0},
    "landing_m_s": {"LAND_SPEED": 0.01, "LAND_SPD_MS": 1.0},
    "corner_radius_m": {"WPNAV_RADIUS": 0.01, "WP_RADIUS_M": 1.0},
    "return_wait_s": {"RTL_LOIT_TIME": 0.001},
}
PLANNING = _MOTION | {"sprayer_enabled": {"SPRAY_ENABLE": 1.0}, "pump_percent": {"SPRAY_PUMP_RATE": 1.0}}
PREFLIGHT = PLANNING | {
    "output_9": {"SERVO9_FUNCTION": 1.0},
    "output_9_min": {"SERVO9_MIN": 1.0},
    "output_9_max": {"SERVO9_MAX": 1.0},
    "pump_least": {"SPRAY_PUMP_MIN": 1.0},
    "pump_from_m_s": {"SPRAY_SPEED_MIN": 0.01},
    "scripting": {"SCR_ENABLE": 1.0},
    "capacity_mah": {"BATT_CAPACITY": 1.0},
    "low_mah": {"BATT_LOW_MAH": 1.0},
    "low_v": {"BATT_LOW_VOLT": 1.0},
    "low_action": {"BATT_FS_LOW_ACT": 1.0},
    "critical_action": {"BATT_FS_CRT_ACT": 1.0},
    "failsafe_options": {"FS_OPTIONS": 1.0},
    "link_failsafe": {"FS_GCS_ENABLE": 1.0},
    "link_timeout_s": {"FS_GCS_TIMEOUT": 1.0},
    "second_monitor": {"BATT2_MONITOR": 1.0},
    "return_speed_m_s": {"RTL_SPEED": 0.01, "RTL_SPEED_MS": 1.0},
    "station_id": {"SYSID_MYGCS": 1.0, "MAV_GCS_SYSID": 1.0},
    "speed_m_s": {"WPNAV_SPEED": 0.01, "WP_SPD": 1.0},
    "return_height_m": {"RTL_ALT": 0.01, "RTL_ALT_M": 1.0},
    "return_hover_m": {"RTL_ALT_FINAL": 0.01, "RTL_ALT_FINAL_M": 1.0},
    "fence_enabled": {"FENCE_ENABLE": 1.0},
    "fence_kinds": {"FENCE_TYPE": 1.0},
    "fence_radius_m": {"FENCE_RADIUS": 1.0},
    "fence_height_m": {"FENCE_ALT_MAX": 1.0},
}
# What each FS_GCS_ENABLE does instead of RTL. Any other but 0 is RTL: so is 6, as no sortie has a landing sequence.
LINK_LOSS_ACTIONS = {
    3.0: "retrace its track",
    4.0: "retrace its track or land in the crop",
    5.0: "land in the crop",
    7.0: "stop or land in the crop",
}
CARRY_ON_IN_AUTO = 2  # The bit of FS_OPTIONS with which a mission goes on when the station is lost.
PUMP_FUNCTION = 22  # The SERVOn_FUNCTION of the sprayer's pump.
FLOW_SENSOR = 11  # As a kind of battery monitor.
_STOCK_RETURN_M, _STOCK_SPEED_M_S = 15.0, 10.0
_OUTPUTS = range(1, 17)


class BatteryAction(IntEnum):
    """Of BATT_FS_LOW_ACT and BATT_FS_CRT_ACT."""

    LAND = 1
    RETURN = 2
    TERMINATE = 5
    BRAKE = 7


class LinkLossAction(IntEnum):
    """Of FS_GCS_ENABLE."""

    RETURN = 1
    REMOVED = 2


class FenceKind(IntFlag):
    """Of FENCE_TYPE."""

    HEIGHT = 1
    CIRCLE = 2
    POLYGON = 4


@dataclass(frozen=True)
class PumpOutput:
    number: int
    off_us: float
    full_us: float | None
    reversed: bool

    @property
    def range_names(self) -> str:
        return f"SERVO{self.number}_MIN and SERVO{self.number}_MAX"


@dataclass(frozen=True)
class Setup:
    """What the drone told of its settings. What it did not tell is absent."""

    values: dict[str, float] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)

    @property
    def carries_on_without_link(self) -> bool:
        return bool(int(self.values.get("failsafe_options", 0)) & CARRY_ON_IN_AUTO)

    @property
    def watches_this_station(self) -> bool:
        return self.values.get("station_id", STATION_SYSTEM) == STATION_SYSTEM

    @property
    def returns_on_link_loss(self) -> bool:
        """Whether it breaks off a sortie and flies straight home once it stops hearing this station."""
        action = self.values.get("link_failsafe", 0)
        is_rtl = action != 0 and action not in LINK_LOSS_ACTIONS
        return is_rtl and self.watches_this_station and not self.carries_on_without_link

    @property
    def has_flow_sensor(self) -> bool:
        return self.values.get("second_monitor") == FLOW_SENSOR

    @property
    def return_height_m(self) -> float:
        return self.values.get("return_height_m", _STOCK_RETURN_M)

    @property
    def return_speed_m_s(self) -> float:
        """A return speed of 0 means the waypoint speed."""
        return self.values.get("return_speed_m_s") or self.values.get("speed_m_s") or _STOCK_SPEED_M_S

    def change(self, **values: float) -> tuple[tuple[str, float], ...]:
        """These values under the drone's own names and in its units. Nothing, unless it is known to have them all."""
        if not values.keys() <= self.names.keys():
            return ()
        scales = {key: PREFLIGHT[key][self.names[key]] for key in values}
        # Some of the older, smaller units are stored as integers, so a fraction would never be confirmed.
        return tuple(
            (self.names[key], round(v / scales[key], 4 if scales[key] == 1 else 0)) for key, v in values.items()
        )

    def motion(self, assumed: Motion) -> Motion:
        """The profile's limits, overruled by the drone's own. ArduPilot reads a limit of 0 as its default."""
        own = {key: self.values[key] for key in _MOTION if key in self.values}
        usable = {key: v for key, v in own.items() if (0 if key == "return_wait_s" else 0.05) <= v <= 60}
        return replace(assumed, **usable)


async def read_setup(channel: Channel, wanted: dict[str, dict[str, float]] = PLANNING) -> Setup:
    found = await read_parameters(channel, [list(names) for names in wanted.values()])
    known = {key: name for key, names in wanted.items() for name in names if name in found}
    return Setup({key: round(found[name] * wanted[key][name], 5) for key, name in known.items()}, known)


async def find_pump(channel: Channel, setup: Setup) -> PumpOutput | None:
    """Output 9 is the usual one, and `setup` tells of it. The others are asked for only if it is not that."""
    if setup.values.get("output_9") == PUMP_FUNCTION:
        number = 9
    else:
        functions = await read_parameters(channel, [[f"SERVO{each}_FUNCTION"] for each in _OUTPUTS])
        number = next((each for each in _OUTPUTS if functions.get(f"SERVO{each}_FUNCTION") == PUMP_FUNCTION), 0)
    if not number:
        return None
    least, most, reversal = (f"SERVO{number}_{name}" for name in ("MIN", "MAX", "REVERSED"))
    found = await read_parameters(channel, [[least], [most], [reversal]])
    return PumpOutput(number, found[least], found.get(most), bool(found.get(reversal))) if least in found else None
