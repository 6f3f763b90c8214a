"""A drone as the planner sees it: a pad in metres, a height of its own, and its limits for this job."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.aircraft.profile import Profile
from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.planning.site.airspace import Level
from groundstation.planning.site.approach import Approach


@dataclass(frozen=True, eq=False)
class PlannedDrone:
    snapshot: DroneSnapshot
    pad_m: Floats
    charge: float
    transit_height_m: float
    terrain: bool
    """Its heights are above the ground, and not above its pad."""
    level: Level
    reserve: float
    """The share of the pack that is left at each landing."""
    energy_factor: float = 1.0
    """What it really draws, as a multiple of what its profile says."""
    margin: float = 0.0
    """A share of the pack that is kept beside the reserve."""
    other_pads_m: tuple[tuple[float, float], ...] = ()
    """Of the drones that transit as high or higher."""

    @property
    def system_id(self) -> int:
        return self.snapshot.system_id

    @property
    def profile(self) -> Profile:
        return self.snapshot.profile

    @cached_property
    def approach(self) -> Approach:
        return Approach(self.level, self.pad_m, np.array(self.other_pads_m).reshape(-1, 2))

    @cached_property
    def approach_alone(self) -> Approach:
        return Approach(self.level, self.pad_m, np.empty((0, 2)))

    def among(self, others: Iterable[tuple[Floats, float]]) -> PlannedDrone:
        """Each of the other drones is given by its pad and its transit height."""
        pads_m = tuple((pad_m[0], pad_m[1]) for pad_m, height_m in others if height_m >= self.transit_height_m)
        return replace(self, other_pads_m=pads_m)

    def budget_ah(self, charge: float = 1.0) -> float:
        return (charge - self.reserve - self.margin) * self.profile.battery.capacity_ah / self.energy_factor

    def way(self, start_m: Floats, end_m: Floats) -> Floats | None:
        """The corners to pass in transit, or None where no way around the obstacles stays in range."""
        way = self.level.way(start_m, end_m)
        if way is None or not len(way):
            return way
        if np.hypot(*(way - self.pad_m).T).max() > self.profile.range_m:
            return None
        return way
