"""The heights of a sortie's ways home in hills.

A failsafe may fire anywhere. So a way is level as far as its first corner, above all the ground that a drone may pass
on its way there. That holds whichever ways were chosen: the choice decides only how high they must go.
"""

from __future__ import annotations

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.planning.site.hills import TRANSIT_TOLERANCE_M
from groundstation.planning.site.planned_drone import PlannedDrone
from groundstation.planning.sorties.way_choice import Moments, WayChoice


class OverHills:
    def __init__(self, choice: WayChoice, moments: Moments, drone: PlannedDrone) -> None:
        assert drone.hills is not None
        self._drone, self._relief, self._ways_m = drone, drone.hills.relief, choice.ways_m
        self._places_m = choice.places_taking_each(moments)
        firsts_m = (
            np.vstack((places_m, way_m[0])) for places_m, way_m in zip(self._places_m, self._ways_m, strict=True)
        )
        self.ground_m = np.array(list(map(self._extremes_m, firsts_m)))
        """For each way, the lowest and the highest ground under its level part, above the pad."""
        lowest_m, highest_m = self.ground_m.T
        under_the_ceiling_m = lowest_m + drone.hills.ceiling_m - TRANSIT_TOLERANCE_M
        wanted_m = np.minimum(highest_m + drone.transit_height_m, under_the_ceiling_m)
        self._levels_m = np.maximum(highest_m + drone.lowest_way_home_m, wanted_m)
        self.highest_m = float((self._levels_m - lowest_m).max())
        """Above the ground."""

    def following_the_ground(self) -> list[Floats]:
        """Each way's waypoints. From its first corner on, it is flown as a transit."""
        found = []
        for way_m, level_m in zip(self._ways_m, self._levels_m.tolist(), strict=True):
            onward_m = self._drone.in_transit(way_m, across_holes=True) if len(way_m) > 1 else np.empty((0, 3))
            is_high_enough = len(onward_m) and level_m >= onward_m[0, 2]
            found.append(np.vstack(((*way_m[0], level_m), onward_m[1:] if is_high_enough else onward_m)))
        return found

    def above_all(self) -> list[Floats]:
        """With no waypoint for the ground's sake, where the mission's storage has no room for them."""
        found = []
        for way_m, places_m in zip(self._ways_m, self._places_m, strict=True):
            level_m = self._extremes_m(np.vstack((places_m, way_m)))[1] + self._drone.lowest_way_home_m
            found.append(np.column_stack((way_m, np.full(len(way_m), level_m))))
        return found

    def _extremes_m(self, points_m: Floats) -> tuple[float, float]:
        ground_m = self._relief.among(points_m)[1] - self._drone.pad_height_m
        if np.isnan(ground_m).all():  # Beside the track, in a hole.
            return self._extremes_m(np.vstack((points_m, self._drone.pad_m)))
        return float(np.nanmin(ground_m)), float(np.nanmax(ground_m))
