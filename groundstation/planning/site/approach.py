"""What a drone must keep clear of when nothing watches it: the obstacles, and the pads of the drones above it.

A drone comes down over its pad through every height under its own. So those that fly lower keep away from that pad.
"""

from __future__ import annotations

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from groundstation.aircraft.motion import Floats
from groundstation.planning.site.airspace import Level

_FROM_A_PAD_M, _NEAREST_PAD_M = 12.5, 5.0
_PAD_SLACK_M = 1.2  # A line of sight may cut so far into what a corner goes around.
_SLACK_SHARE, _UNSAFE_SHARE = 0.2, 0.5  # The same for an obstacle, of its clearance. At the second, the way is unsafe.
_LEAVING_M = 45.0  # A drone that starts over the pads is this far on before any other has begun to come down.


class Approach:
    def __init__(self, level: Level, pad_m: Floats, other_pads_m: Floats) -> None:
        self._pad_m = pad_m
        squares, circles = [], []
        for other_m in other_pads_m:
            if (apart_m := math.dist(other_m, pad_m)) >= _NEAREST_PAD_M:
                half_m = min(_FROM_A_PAD_M, apart_m - 1)
                squares.append(_square(other_m, half_m * (pad_m - other_m) / apart_m))
                circles.append(shapely.Point(other_m).buffer(half_m - _PAD_SLACK_M, quad_segs=4))
        self._obstacles, self._pads = level.shrunk(_SLACK_SHARE * level.clearance_m), Level(circles)
        self._dangers = level.shrunk(_UNSAFE_SHARE * level.clearance_m)
        self._around = Level([*level.islands, *squares]) if squares else level

    @property
    def has_pads(self) -> bool:
        return bool(self._pads.islands)

    def is_open(self, track_m: Floats) -> bool:
        """The straight line home is clear from all of the track."""
        return not any(each.blocks_return(self._pad_m, track_m) for each in (self._obstacles, self._pads))

    def way(self, start_m: Floats) -> Floats | None:
        """Its corners, and then the pad."""
        outside_m = self._around.outside(start_m)
        corners_m = self._around.way(outside_m, self._pad_m)
        if corners_m is None:
            return None
        return np.vstack((corners_m, self._pad_m) if outside_m is start_m else (outside_m, corners_m, self._pad_m))

    def open_among(self, points_m: Floats) -> Floats:
        return np.delete(points_m, self._around.holds(points_m), axis=0)

    def clear_to_each(self, starts_m: Floats, corners_m: Floats) -> NDArray[np.bool_]:
        """By corner and start."""
        clear = self.clear(np.tile(starts_m, (len(corners_m), 1)), np.repeat(corners_m, len(starts_m), axis=0))
        return clear.reshape(len(corners_m), len(starts_m))

    def is_safe(self, starts_m: Floats, corner_m: Floats) -> bool:
        return not len(self._dangers.blocked(corner_m, starts_m))

    def clear_of_obstacles(self, starts_m: Floats, corner_m: Floats) -> NDArray[np.bool_]:
        clear = np.ones(len(starts_m), bool)
        clear[self._obstacles.blocked(corner_m, starts_m)] = False
        return clear

    def clear(self, starts_m: Floats, corner_m: Floats) -> NDArray[np.bool_]:
        """From which of these places it may fly straight to that corner, or each to its own."""
        clear, inside = self.clear_of_obstacles(starts_m, corner_m), self._pads.holds(starts_m)
        checked_m, onward_m = starts_m.copy(), (corner_m - starts_m)[inside]
        checked_m[inside] += onward_m * (_LEAVING_M / np.maximum(np.hypot(*onward_m.T), _LEAVING_M + 0.01))[:, None]
        clear[self._pads.blocked(corner_m, checked_m)] = False
        return clear


def _square(centre_m: Floats, to_side_m: Floats) -> BaseGeometry:
    across_m = np.array([-to_side_m[1], to_side_m[0]])
    return shapely.Polygon([centre_m + a * to_side_m + b * across_m for a, b in ((1, 1), (1, -1), (-1, -1), (-1, 1))])
