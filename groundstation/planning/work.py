"""The lanes of each plot that has any, ready to be costed and flown."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.planning.flyer import SLOWEST_SPRAY_M_S, Flyer
from groundstation.planning.ground import Ground
from groundstation.planning.lanes import lay_lanes
from groundstation.planning.sweep import Sweep, sweeps


@dataclass(frozen=True, eq=False)
class Work:
    plot_id: str
    patches: tuple[tuple[Sweep, ...], ...]
    """For each patch, the ways to fly it."""

    @property
    def points_m(self) -> Floats:
        return np.concatenate([sweep.points_m for ways in self.patches for sweep in ways[:2]])

    @property
    def wet_m(self) -> float:
        return sum(float(ways[0].lengths_m @ ways[0].wet) for ways in self.patches)


def work_on(ground: Ground, flyer: Flyer) -> Work:
    """Lanes are laid once, for one drone's speed, and serve whichever drone gets the plot."""
    speed_m_s = max(flyer.spray_speed_m_s, SLOWEST_SPRAY_M_S)
    ways = (
        sweeps(patch, lay_lanes(patch, flyer.settings.swath_m, speed_m_s, flyer.profile.motion))
        for patch in ground.patches
    )
    return Work(ground.plot.id, tuple(filter(None, ways)))
