"""The heights of a sortie's ways home in hills.

A failsafe may fire anywhere. So a way is level as far as its first corner, above all the ground that a drone may pass
on its way there. That holds whichever ways were chosen: the choice decides only how high they must go.
"""

from __future__ import annotations

import math

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.planning.site.hills import TRANSIT_TOLERANCE_M
from groundstation.planning.site.planned_drone import PlannedDrone


class OverHills:
    def __init__(self, ways_m: list[Floats], places_m: list[Floats], drone: PlannedDrone) -> None:
        """Each way has its corners, and the places from which it may be taken."""
        assert drone.hills is not None
        self._drone, self._relief, self._ways_m = drone, drone.hills.relief, ways_m
        self._places_m = places_m
        firsts_m = (
            np.vstack((places_m, way_m[0])) for places_m, way_m in zip(self._places_m, self._ways_m, strict=True)
        )
        lowest_m, highest_m = np.array(list(map(self._extremes_m, firsts_m))).T
        under_the_ceiling_m = lowest_m + drone.hills.ceiling_m - TRANSIT_TOLERANCE_M
        wanted_m = np.minimum(highest_m + drone.transit_height_m, under_the_ceiling_m)
        self._levels_m = np.maximum(highest_m + drone.lowest_way_home_m, wanted_m)
        self._ceiling_m = drone.hills.ceiling_m
        self._over_the_ceiling_m = float((self._levels_m - lowest_m).max()) - self._ceiling_m

    def following_the_ground(self) -> tuple[list[Floats], float]:
        """Each way's waypoints, and how far any is over the ceiling. From its first corner on, it is a transit."""
        found = []
        for way_m, level_m in zip(self._ways_m, self._levels_m.tolist(), strict=True):
            onward_m = self._drone.in_transit(way_m, across_holes=True) if len(way_m) > 1 else np.empty((0, 3))
            is_high_enough = len(onward_m) and level_m >= onward_m[0, 2]
            found.append(np.vstack(((*way_m[0], level_m), onward_m[1:] if is_high_enough else onward_m)))
        return found, self._over_the_ceiling_m

    def above_all(self) -> tuple[list[Floats], float]:
        """With no waypoint for the ground's sake, where the mission's storage has no room for them."""
        found, over_m = [], -math.inf
        for way_m, places_m in zip(self._ways_m, self._places_m, strict=True):
            lowest_m, highest_m = self._extremes_m(np.vstack((places_m, way_m)))
            level_m = highest_m + self._drone.lowest_way_home_m
            over_m = max(over_m, level_m - lowest_m - self._ceiling_m)
            found.append(np.column_stack((way_m, np.full(len(way_m), level_m))))
        return found, over_m

    def _extremes_m(self, points_m: Floats) -> tuple[float, float]:
        lowest_m, highest_m = self._relief.extremes_m(points_m)
        if math.isnan(highest_m):  # Beside the track, in a hole.
            return self._extremes_m(np.vstack((points_m, self._drone.pad_m)))
        return lowest_m - self._drone.pad_height_m, highest_m - self._drone.pad_height_m
