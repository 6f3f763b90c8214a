"""A drone as the planner sees it: a pad in metres, a height of its own, and its limits for this job."""

from __future__ import annotations

from dataclasses import dataclass

from groundstation.aircraft.motion import Floats
from groundstation.aircraft.profile import Profile
from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.planning.settings import SpraySettings

CEILING_M = 120.0
LEVEL_STEP_M = 5.0  # Drones are separated at 4 m; the rest is for their barometers.
_CLEARANCE_M = 7.0  # From the spraying height to the lowest transit.
SLOWEST_SPRAY_M_S = 1.5  # The pump cuts out below SPRAY_SPEED_MIN, 1 m/s.
_TANK_FILL = 0.999  # Positions are rounded to a centimetre on their way into a mission.


@dataclass(frozen=True, eq=False)
class Flyer:
    drone: DroneSnapshot
    settings: SpraySettings
    pad_m: Floats
    charge: float
    transit_height_m: float

    @property
    def profile(self) -> Profile:
        return self.drone.profile

    @property
    def litres_a_metre(self) -> float:
        return self.settings.rate_l_ha * self.settings.swath_m / 1e4

    @property
    def pump_percent(self) -> float:
        """SPRAY_PUMP_RATE: the percentage of full output for each m/s."""
        return 100 * 60 * self.litres_a_metre / self.profile.sprayer.pump_l_per_min

    @property
    def spray_speed_m_s(self) -> float:
        """Slower than the profile's where the pump could not keep up."""
        return min(self.profile.spray_speed_m_s, int(1e4 / self.pump_percent) / 100)

    @property
    def tank_m(self) -> float:
        """The length of lane that one tank sprays."""
        return _TANK_FILL * self.profile.sprayer.tank_l / self.litres_a_metre

    def budget_ah(self, charge: float = 1.0) -> float:
        return (charge - self.settings.reserve) * self.profile.battery.capacity_ah


def transit_levels(settings: SpraySettings) -> list[float]:
    """The heights to hand out, lowest first."""
    lowest = settings.height_m + _CLEARANCE_M
    return [lowest + LEVEL_STEP_M * level for level in range(int((CEILING_M - lowest) / LEVEL_STEP_M) + 1)]
