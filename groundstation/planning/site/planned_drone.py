"""A drone as the planner sees it: a pad in metres, a height of its own, and its limits for this job."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.aircraft.profile import Profile
from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.planning.settings import SpraySettings
from groundstation.planning.site.airspace import Level

_TANK_FILL = 0.999  # Positions are rounded to a centimetre on their way into a mission.


@dataclass(frozen=True)
class Dosing:
    """How one aircraft gives one rate."""

    litres_a_metre: float
    pump_percent: float
    """SPRAY_PUMP_RATE: the percentage of full output for each m/s."""
    speed_m_s: float
    """Slower than the profile's where the pump could not keep up."""
    tank_m: float
    """The length of lane that one tank sprays."""


@dataclass(frozen=True, eq=False)
class PlannedDrone:
    snapshot: DroneSnapshot
    settings: SpraySettings
    pad_m: Floats
    charge: float
    transit_height_m: float
    level: Level
    energy_factor: float = 1.0
    """What it really draws, as a multiple of what its profile says."""
    margin: float = 0.0
    """A share of the pack that is kept beside the reserve."""

    @property
    def system_id(self) -> int:
        return self.snapshot.system_id

    @property
    def profile(self) -> Profile:
        return self.snapshot.profile

    def dosing(self, rate_l_ha: float) -> Dosing:
        sprayer, litres_a_metre = self.profile.sprayer, rate_l_ha * self.settings.swath_m / 1e4
        percent = 100 * 60 * litres_a_metre / sprayer.pump_l_per_min
        speed_m_s = min(self.profile.spray_speed_m_s, int(1e4 / percent) / 100)
        return Dosing(litres_a_metre, percent, speed_m_s, _TANK_FILL * sprayer.tank_l / litres_a_metre)

    def budget_ah(self, charge: float = 1.0) -> float:
        return (charge - self.settings.reserve - self.margin) * self.profile.battery.capacity_ah / self.energy_factor

    def way(self, start_m: Floats, end_m: Floats) -> Floats | None:
        """The corners to pass in transit, or None where no way around the obstacles stays in range."""
        way = self.level.way(start_m, end_m)
        return (
            None if way is None or (len(way) and np.hypot(*(way - self.pad_m).T).max() > self.profile.range_m) else way
        )
