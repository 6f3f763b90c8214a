"""The lanes of each plot that has any, ready to be costed and flown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.aircraft.profile import SLOWEST_SPRAY_M_S
from groundstation.planning.coverage.choice import patterns_for
from groundstation.planning.coverage.lanes import MISSED_M2, OUTSIDE_M2, LaneRules
from groundstation.planning.coverage.sweep import Sweep, sweeps
from groundstation.planning.site.airspace import Airspace
from groundstation.planning.site.ground import Ground
from groundstation.planning.site.planned_drone import PlannedDrone


@dataclass(frozen=True, eq=False)
class Work:
    plot_id: str
    rate_l_ha: float
    patches: tuple[tuple[Sweep, ...], ...]
    """For each patch, the ways to fly it."""
    area_m2: float
    missed_m2: float
    outside_m2: float
    pinned_to: int | None = None

    @property
    def points_m(self) -> Floats:
        return np.concatenate([sweep.points_m for ways in self.patches for sweep in ways[:2]])

    @cached_property
    def wet_m(self) -> float:
        return sum(float(ways[0].lengths_m @ ways[0].wet) for ways in self.patches)


def works_on(grounds: Sequence[Ground], drone: PlannedDrone, airspace: Airspace) -> list[Work]:
    """Lanes are laid once, for one drone's speed, and serve whichever drone gets the plot."""
    settings = drone.settings
    rates = [ground.plot.rate_l_ha or settings.rate_l_ha for ground in grounds]

    def rules(rate_l_ha: float, angle_deg: float | None) -> LaneRules:
        speed_m_s = max(drone.dosing(rate_l_ha).speed_m_s, SLOWEST_SPRAY_M_S)
        angle_rad = settings.lane_angle_rad if angle_deg is None else math.radians(90 - angle_deg)
        return LaneRules(settings.swath_m, speed_m_s, drone.profile.motion, angle_rad, settings.margin_m > 0)

    patterns = iter(
        patterns_for(
            [(p, rules(rate, g.plot.angle_deg)) for g, rate in zip(grounds, rates, strict=True) for p in g.patches]
        )
    )
    works = []
    for ground, rate_l_ha in zip(grounds, rates, strict=True):
        laid = [(patch, pattern) for patch in ground.patches if (pattern := next(patterns))]
        ways = tuple(sweeps(patch, pattern, airspace) for patch, pattern in laid)
        missed_m2 = ground.area_m2 - sum(patch.area - pattern.figures[MISSED_M2] for patch, pattern in laid)
        outside_m2 = sum(pattern.figures[OUTSIDE_M2] for _, pattern in laid)
        works.append(
            Work(
                ground.plot.id,
                rate_l_ha,
                ways,
                ground.area_m2,
                float(missed_m2),
                float(outside_m2),
                ground.plot.pinned_to,
            )
        )
    return works
