"""A drone's whole day as one line, from which sorties are cut."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from groundstation.aircraft.motion import Floats, fly
from groundstation.aircraft.usage import Usage, sortie_usage
from groundstation.planning.flyer import Flyer
from groundstation.planning.tour import Stop

_SHORTEST_CUT_M = 4.0  # On less lane than this the drone never gets fast enough for the pump.
_SHORTEST_LEG_M = 0.05


@dataclass(frozen=True)
class Flight:
    """From the ground at the pad until the drone is back over it."""

    points_m: Floats  # (k + 1, 3)
    wet: NDArray[np.bool_]  # (k,)
    speed_m_s: Floats  # (k,)
    plots: tuple[str, ...]
    litres: float
    usage: Usage

    @property
    def items(self) -> int:
        """Home, pump off, the legs, each switch of the pump and of the speed, and the return."""
        switches = np.count_nonzero(np.diff(self.wet)) + np.count_nonzero(np.diff(self.speed_m_s[1:])) + 1
        return 3 + len(self.wet) + int(switches)


class Route:
    """A place on the route is given as the metres sprayed before it."""

    def __init__(self, stops: Sequence[Stop], flyer: Flyer) -> None:
        self.flyer = flyer
        self._ids = [plot_id for plot_id, _ in stops]
        points, wet, stop = [], [], []
        for index, (_, sweep) in enumerate(stops):
            low = np.column_stack((sweep.points_m, np.full(len(sweep.points_m), flyer.settings.height_m)))
            points += [self._above(low[0]), low, self._above(low[-1])]
            wet += [False, *sweep.wet.tolist(), False, False]  # Down, the lanes, up, and across to the next patch.
            stop += [index] * (len(sweep.wet) + 3)
        self._points = np.vstack(points)
        self._wet = np.array(wet[:-1])
        self._lanes = np.flatnonzero(self._wet)  # The legs that spray.
        self._stop = np.array(stop)[self._lanes]
        lengths = np.hypot(*(self._points[self._lanes + 1] - self._points[self._lanes]).T[:2])
        self._ends_m = np.cumsum(lengths)
        self._starts_m = np.append(0.0, self._ends_m[:-1])
        self.length_m = float(self._ends_m[-1])

    def flight(self, start_m: float, end_m: float) -> Flight:
        """The sortie that sprays from one place to another."""
        flyer = self.flyer
        first, last = int(np.searchsorted(self._ends_m, start_m, "right")), self._lane_ending(end_m)
        legs = slice(self._lanes[first], self._lanes[last] + 1)
        work = self._points[legs.start : legs.stop + 1].copy()
        work[0], work[-1] = self._point(first, start_m), self._point(last, end_m)
        pad = np.append(flyer.pad_m, 0.0)
        points = np.vstack((pad, self._above(pad), self._above(work[0]), work, self._above(work[-1]), self._above(pad)))
        wet = np.concatenate(([False] * 3, self._wet[legs], [False] * 2))
        lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
        kept = wet | (lengths > _SHORTEST_LEG_M)
        points, wet = points[np.append(True, kept)], wet[kept]
        # The speed changes on the vertical legs, where it has no effect, so that it is in force for the next.
        speed = np.where(
            points[1:, 2] > flyer.settings.height_m, flyer.profile.transit_speed_m_s, flyer.spray_speed_m_s
        )
        litres = lengths[kept] * wet * flyer.litres_a_metre
        usage = sortie_usage(flyer.profile, fly(points, speed, flyer.profile.motion), litres, flyer.transit_height_m)
        plots = tuple(dict.fromkeys(self._ids[self._stop[first] : self._stop[last] + 1]))
        return Flight(points, wet, speed, plots, float(litres.sum()), usage)

    def tidy_cut(self, start_m: float, end_m: float, least_m: float) -> float:
        """A place at or before `end_m` that leaves no stub of a lane, and starts no patch for under `least_m`."""
        lane = self._lane_ending(end_m)
        stop = self._stop[lane]
        patch_start_m = self._starts_m[np.searchsorted(self._stop, stop)]
        patch_end_m = self._ends_m[np.searchsorted(self._stop, stop, "right") - 1]
        cut_m = end_m
        if 0 < self._ends_m[lane] - cut_m < _SHORTEST_CUT_M:
            cut_m = self._ends_m[lane] - _SHORTEST_CUT_M
        if cut_m < self._ends_m[lane] and cut_m - self._starts_m[lane] < _SHORTEST_CUT_M:
            cut_m = self._starts_m[lane]
        if cut_m < patch_end_m and cut_m - patch_start_m < least_m and patch_start_m > start_m:
            cut_m = patch_start_m
        return float(cut_m if cut_m > start_m else end_m)

    def _lane_ending(self, place_m: float) -> int:
        return int(np.searchsorted(self._ends_m, place_m))

    def _point(self, lane: int, place_m: float) -> Floats:
        start, end = self._points[self._lanes[lane] : self._lanes[lane] + 2]
        share = (place_m - self._starts_m[lane]) / (self._ends_m[lane] - self._starts_m[lane])
        return np.asarray(start + share * (end - start))

    def _above(self, point: Floats) -> Floats:
        return np.array([point[0], point[1], self.flyer.transit_height_m])
