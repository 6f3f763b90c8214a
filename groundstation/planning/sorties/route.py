"""A drone's work at one rate as one line, from which sorties are cut."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from groundstation.aircraft.motion import Floats, fly
from groundstation.aircraft.usage import Usage, sortie_usage
from groundstation.planning.coverage.dosing import Dosing
from groundstation.planning.site.planned_drone import PlannedDrone
from groundstation.planning.site.refusals import ENCLOSED
from groundstation.planning.sorties.tour import Stop

_SHORTEST_CUT_M = 4.0  # A cut leaves at least this much of its lane on either side, so that both parts get sprayed.
_SHORTEST_LEG_M = 0.05


class UnflyableError(Exception):
    """The estimate let a drone have a plot that no real sortie of its can serve."""

    def __init__(self, drone: PlannedDrone, plot_id: str, reason: str) -> None:
        self.drone, self.plot_id, self.reason = drone, plot_id, reason


@dataclass(frozen=True)
class PackedSortie:
    """From the ground at the pad until the drone is back over it."""

    points_m: Floats  # (k + 1, 3)
    wet: NDArray[np.bool_]  # (k,)
    speed_m_s: Floats  # (k,)
    plots: tuple[str, ...]
    litres: float
    pump_percent: float
    usage: Usage

    @property
    def items(self) -> int:
        """Home, pump off, the legs, each switch of the pump and of the speed, and the return."""
        switches = np.count_nonzero(self.wet[1:] != self.wet[:-1])
        return 4 + len(self.wet) + int(switches + np.count_nonzero(self.speed_m_s[2:] != self.speed_m_s[1:-1]))


class Route:
    """A place on the route is given as the metres sprayed before it."""

    def __init__(self, stops: Sequence[Stop], drone: PlannedDrone, dosing: Dosing, spray_height_m: float) -> None:
        self.drone, self.dosing = drone, dosing
        self._spray_height_m = spray_height_m
        self._pad_m = np.append(drone.pad_m, 0.0)
        self.sorties_tried = 0
        self._ids = [plot_id for plot_id, _ in stops]
        points: list[Floats] = []
        wet: list[bool] = []
        stop: list[int] = []
        for index, (plot_id, sweep) in enumerate(stops):
            low = np.column_stack((sweep.points_m, np.full(len(sweep.points_m), spray_height_m)))
            if points and stops[index - 1][1].leads_into(sweep):
                wet.append(False)
            elif points:
                points.append(self._transit(points[-1][-1], low[0], plot_id))
                wet += [False] * (len(points[-1]) + 1)
            points.append(low)
            wet += sweep.wet.tolist()
            stop += [index] * (len(wet) - len(stop))
        self._points, self._wet = np.vstack(points), np.array(wet)
        self._lanes = np.flatnonzero(self._wet)  # The legs that spray.
        self._stop = np.array(stop)[self._lanes]
        lengths = np.hypot(*(self._points[self._lanes + 1] - self._points[self._lanes]).T[:2])
        self._ends_m = np.cumsum(lengths)
        self._starts_m = np.append(0.0, self._ends_m[:-1])
        self.length_m = float(self._ends_m[-1])

    def plot_at(self, place_m: float) -> str:
        return self._ids[int(self._stop[self._lane_starting(place_m)])]

    def sortie(self, start_m: float, end_m: float) -> PackedSortie:
        """The sortie that sprays from one place to another."""
        self.sorties_tried += 1
        drone, first, last = self.drone, self._lane_starting(start_m), self._lane_ending(end_m)
        plots = tuple(dict.fromkeys(self._ids[self._stop[first] : self._stop[last] + 1]))
        legs = slice(self._lanes[first], self._lanes[last] + 1)
        work = self._points[legs.start : legs.stop + 1].copy()
        work[0], work[-1] = self._point(first, start_m), self._point(last, end_m)
        pad = self._pad_m
        out, back = self._transit(pad, work[0], plots[0]), self._transit(work[-1], pad, plots[-1])
        points = np.concatenate((pad[None], out, work, back))
        wet = np.concatenate((np.zeros(len(out) + 1, bool), self._wet[legs], np.zeros(len(back), bool)))
        lengths = np.sqrt(((points[1:] - points[:-1]) ** 2).sum(axis=1))
        kept = wet | (lengths > _SHORTEST_LEG_M)
        if not kept.all():
            points, wet, lengths = points[np.append(True, kept)], wet[kept], lengths[kept]
        # The speed changes on the vertical legs, where it has no effect, so that it is in force for the next.
        speed = np.where(points[1:, 2] > self._spray_height_m, drone.profile.transit_speed_m_s, self.dosing.speed_m_s)
        litres = lengths * wet * self.dosing.litres_a_metre
        usage = sortie_usage(drone.profile, fly(points, speed, drone.profile.motion), litres, drone.transit_height_m)
        return PackedSortie(points, wet, speed, plots, float(litres.sum()), self.dosing.pump_percent, usage)

    def tidy_cut(self, start_m: float, end_m: float, least_m: float) -> float:
        """A place at or before `end_m` that leaves no stub of a lane, and starts no patch for under `least_m`."""
        lane = self._lane_ending(end_m)
        stop = self._stop[lane]
        patch_start_m = self._starts_m[self._stop.searchsorted(stop)]
        patch_end_m = self._ends_m[self._stop.searchsorted(stop, "right") - 1]
        cut_m = end_m
        if 0 < self._ends_m[lane] - cut_m < _SHORTEST_CUT_M:
            cut_m = self._ends_m[lane] - _SHORTEST_CUT_M
        if cut_m < self._ends_m[lane] and cut_m - self._starts_m[lane] < _SHORTEST_CUT_M:
            cut_m = self._starts_m[lane]
        if cut_m < patch_end_m and cut_m - patch_start_m < least_m and patch_start_m > start_m:
            cut_m = patch_start_m
        return float(cut_m if cut_m > start_m else end_m)

    def _lane_starting(self, place_m: float) -> int:
        return int(self._ends_m.searchsorted(place_m + 1e-6))

    def _lane_ending(self, place_m: float) -> int:
        return int(self._ends_m.searchsorted(place_m - 1e-6))

    def _point(self, lane: int, place_m: float) -> Floats:
        leg = self._lanes[lane]
        start, end = self._points[leg], self._points[leg + 1]
        share = (place_m - self._starts_m[lane]) / (self._ends_m[lane] - self._starts_m[lane])
        return np.asarray(start + share * (end - start))

    def _transit(self, start: Floats, end: Floats, plot_id: str) -> Floats:
        """The points at the drone's own height, from above one place to above another."""
        drone = self.drone
        way = drone.way(start, end)
        if way is None:  # Two patches that are each in reach may have no way between them but over the pad.
            there, onward = drone.way(start, drone.pad_m), drone.way(drone.pad_m, end)
            if there is None or onward is None:
                raise UnflyableError(drone, plot_id, ENCLOSED)
            way = np.vstack((there, drone.pad_m, onward))
        points = np.full((len(way) + 2, 3), drone.transit_height_m)
        points[0, :2], points[1:-1, :2], points[-1, :2] = start[:2], way, end[:2]
        return points
