"""Flying over ground that an elevation model describes: how near, how fast, and through which waypoints."""

from __future__ import annotations

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from groundstation.aircraft.motion import Floats
from groundstation.aircraft.profile import SLOWEST_SPRAY_M_S
from groundstation.errors import BadInputError
from groundstation.fields.frame import LocalFrame
from groundstation.fields.relief import Elevation, Relief, finest_cell_m
from groundstation.planning.settings import SpraySettings

TRANSIT_TOLERANCE_M = 1.5
_LANE_TOLERANCE_M = 0.4
_ERRORS_IN_A_HEIGHT = 3

# By rangefinder ArduCopter follows the ground about 1.4 s late, so it is 0.4 m low where that rises at 0.3 m/s.
# By waypoints it is on time, but a drone that a failsafe stops runs on into the slope.
_RISE_BY_RANGEFINDER_M_S, _RISE_BY_MODEL_M_S = 0.3, 0.7
_STEEPEST_BY_RANGEFINDER, _STEEPEST_BY_MODEL = 1 / 3, 0.7
_SLOPE_OVER_M = 8.0  # A shorter bump is smoothed away by the drone itself.
_SPEED_STEP_M_S = 0.5
_TRANSIT_STEP_M = 4.0

# Only a model with cells finer than this shows walls and banks.
_SHOWS_WALLS_M = 4.0
_TO_EITHER_SIDE = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
_ROTORS_M = (1.25, 2.5)  # How far beside its track a wall may meet a drone.
_STEPS_IN_A_HEIGHT = 3.5
_FROM_A_FACE_M, _NO_FACE = 8.0, 0.6  # A transit keeps that far from ground which is steeper than this.


class HoleError(Exception):
    """The model has no height at a place. The text says where."""


def error_of(elevation: Elevation, settings: SpraySettings) -> float:
    return elevation.usual_error_m if settings.dem_error_m is None else settings.dem_error_m


def check_holds_the_height(elevation: Elevation, settings: SpraySettings) -> None:
    error_m, most_m = error_of(elevation, settings), settings.height_m / _ERRORS_IN_A_HEIGHT
    if settings.terrain or error_m <= most_m + 1e-9:
        return
    why = (
        f"has cells of {elevation.cell_m:.3g} m, so its heights" if settings.dem_error_m is None else "has heights that"
    )
    raise BadInputError(
        f"{elevation.name} {why} may be {error_m:g} m wrong. That is too coarse to spray from {settings.height_m:g} m. "
        f"Follow the ground by rangefinder (--terrain), or give a model with cells of {finest_cell_m(most_m):.2g} m or "
        f"less. If a survey shows that this one is right to within {most_m:.2g} m, say so with --dem-error."
    )


class Hills:
    """Heights here are the model's own, and not above any pad."""

    def __init__(self, elevation: Elevation, frame: LocalFrame, settings: SpraySettings) -> None:
        self.relief, self.error_m = Relief(elevation, frame), error_of(elevation, settings)
        self.ceiling_m = settings.highest_m - self.error_m
        """Above the model's ground."""
        self._height_m, self._by_rangefinder = settings.height_m, settings.terrain
        self.rise_m_s = _RISE_BY_RANGEFINDER_M_S if settings.terrain else _RISE_BY_MODEL_M_S
        """How fast the ground may rise or fall under a drone at the spraying height."""
        # The edge of the swath keeps half the height.
        steepest = _STEEPEST_BY_RANGEFINDER if settings.terrain else _STEEPEST_BY_MODEL
        self._steepest = min(steepest, settings.height_m / settings.swath_m)
        self._lanes: dict[bytes, tuple[Floats, NDArray[np.intp], Floats]] = {}
        self._transits: dict[tuple[bytes, float], Floats] = {}

    def hole(self, point_m: Floats) -> str:
        return f"{self.relief.elevation.name} has no height at {self.relief.place(point_m)}"

    def survey(self, area: shapely.Geometry) -> tuple[Floats, str]:
        """The gradients within an area, (k, 2), and why it cannot be sprayed, if it cannot."""
        places_m = self.relief.spread_over(area)
        around_m = _SLOPE_OVER_M / 2 * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
        heights_m = self.relief.at(places_m[:, None] + around_m)
        if (unknown := np.isnan(heights_m[:, 0])).any():
            return places_m[:0], f"{self.hole(places_m[unknown][0])}. Fill that hole, or give a model that covers it."
        if (step := self._step(area, places_m)) is not None:
            return places_m[:0], step
        sides = (heights_m[:, 1:] - heights_m[:, :1]).reshape(-1, 2, 2) * [[1], [-1]] / (_SLOPE_OVER_M / 2)
        gradients = np.nansum(sides, axis=1) / np.maximum(np.isfinite(sides).sum(axis=1), 1)
        slopes = np.hypot(*gradients.T)
        if slopes.max() <= self._steepest + 1e-3:
            return gradients, ""
        place = self.relief.place(places_m[slopes.argmax()])
        return gradients, (
            f"It is too steep: the ground slopes by {slopes.max():.0%} at {place}, and a drone can hold its height on "
            f"{self._steepest:.0%}. Cut the steep part off, or make it a no-spray zone."
        )

    def _step(self, area: shapely.Geometry, places_m: Floats) -> str | None:
        """On an even slope the ground rises to one side as it falls to the other. At the foot of a wall it does not."""
        if self.relief.cell_m >= _SHOWS_WALLS_M or not self.relief.may_be_rough(places_m):
            return None
        between_m = places_m + _ROTORS_M[0]
        places_m = np.vstack((places_m, between_m[shapely.contains_xy(area, *between_m.T)]))
        beside_m = places_m[:, None, None] + np.array(_ROTORS_M)[:, None, None] * _TO_EITHER_SIDE
        rises_m = self.relief.at(beside_m) - self.relief.at(places_m)[:, None, None]
        steps_m = np.nan_to_num(rises_m + np.minimum(np.roll(rises_m, 2, axis=2), 0)).max(axis=(1, 2))
        if steps_m.max() <= self._height_m / _STEPS_IN_A_HEIGHT:
            return None
        place = self.relief.place(places_m[steps_m.argmax()])
        return (
            f"It is too steep: the ground steps up by {steps_m.max():.1f} m at {place}, and a drone cannot follow a "
            "wall or a bank. Draw the plot 3 m clear of that, or give a margin."
        )

    def speed_on(self, slopes: Floats) -> Floats:
        """The fastest at which a drone holds its height, along a line that slopes so."""
        steps = np.floor(self.rise_m_s / np.maximum(slopes, 1e-3) / _SPEED_STEP_M_S + 1e-3)
        return np.maximum(steps * _SPEED_STEP_M_S, SLOWEST_SPRAY_M_S)

    def spraying(self, line_m: Floats) -> tuple[Floats, NDArray[np.intp], Floats]:
        """Waypoints at the spraying height, and for each leg between them, its leg of the line and its most speed."""
        key = line_m.tobytes()
        if key not in self._lanes and (backwards := self._lanes.get(line_m[::-1].tobytes())):
            return backwards[0][::-1], len(line_m) - 2 - backwards[1][::-1], backwards[2][::-1]
        if key not in self._lanes:
            samples = self._sample(line_m, min(max(self.relief.cell_m, 0.5), 2.0))
            kept = samples.corners
            if not self._by_rangefinder:
                kept = samples.within(min(_LANE_TOLERANCE_M, self._height_m / 6))
            legs = samples.corners.searchsorted(kept[:-1], "right") - 1
            speeds_m_s = self.speed_on(samples.steepest())[legs]
            self._lanes[key] = samples.points_m[kept] + (0, 0, self._height_m), legs, speeds_m_s
        return self._lanes[key]

    def transit(self, line_m: Floats, height_m: float, across_holes: bool = False) -> Floats:
        """Waypoints at that height. `across_holes` takes a hole for the highest ground that the line has."""
        key = line_m.tobytes(), height_m
        if (
            key not in self._transits
            and (backwards_m := self._transits.get((line_m[::-1].tobytes(), height_m))) is not None
        ):
            return backwards_m[::-1]
        if key not in self._transits:
            samples = self._sample(line_m, _TRANSIT_STEP_M, across_holes)
            if self.relief.cell_m < _SHOWS_WALLS_M and self.relief.may_be_rough(samples.points_m):
                samples = self._sample(line_m, max(self.relief.cell_m / 2, 0.5), across_holes)
                samples.keep_from_faces(self.relief)
            points_m: Floats = samples.points_m[samples.within(TRANSIT_TOLERANCE_M)] + (0, 0, height_m)
            if across_holes:
                return points_m
            self._transits[key] = points_m
        return self._transits[key]

    def _sample(self, line_m: Floats, step_m: float, across_holes: bool = False) -> _Samples:
        samples = _Samples(line_m, step_m, self.relief)
        ground_m = samples.points_m[:, 2]
        if math.isnan(ground_m.sum()):
            if not across_holes:
                raise HoleError(self.hole(samples.points_m[np.isnan(ground_m)][0]))
            ground_m[np.isnan(ground_m)] = np.nanmax(ground_m)
        return samples


class _Samples:
    """The ground at short steps along a line."""

    def __init__(self, line_m: Floats, step_m: float, relief: Relief) -> None:
        lengths_m = np.maximum(np.hypot(*(line_m[1:] - line_m[:-1]).T), 1e-6)
        self.corners = np.zeros(len(line_m), np.intp)
        """The sample at each corner of the line."""
        self.corners[1:] = np.ceil(lengths_m / step_m).cumsum()
        self._steps_m = lengths_m / (self.corners[1:] - self.corners[:-1])
        numbers = np.arange(self.corners[-1] + 1)
        self.points_m = np.empty((len(numbers), 3))
        for axis in (0, 1):
            self.points_m[:, axis] = np.interp(numbers, self.corners, line_m[:, axis])
        self.points_m[:, 2] = relief.at(self.points_m)

    def keep_from_faces(self, relief: Relief) -> None:
        """The ground counts as high as a cliff or a wall nearby, so that a drone climbs before it is at the face."""
        ground_m = self.points_m[:, 2]
        stride = max(1, int(_FROM_A_FACE_M / 4 / self._steps_m.max()))
        beside_m = relief.at(self.points_m[::stride, None, :2] + _FROM_A_FACE_M / 2 * _TO_EITHER_SIDE)
        tops_m = np.fmax(ground_m, np.repeat(np.fmax.reduce(beside_m, axis=1), stride)[: len(ground_m)])
        reach = math.ceil(_FROM_A_FACE_M / 2 / self._steps_m.max())
        nearby_m = np.lib.stride_tricks.sliding_window_view(np.pad(tops_m, reach, "edge"), 2 * reach + 1).max(axis=1)
        ground_m[1:-1] = np.maximum(ground_m, nearby_m - _NO_FACE * (_FROM_A_FACE_M + 2))[1:-1]

    def within(self, tolerance_m: float) -> NDArray[np.intp]:
        """The corners, and from each kept sample the furthest that a straight leg reaches within the tolerance."""
        ground_m, corners = self.points_m[:, 2], self.corners
        off_m = np.abs(ground_m - np.interp(np.arange(len(ground_m)), corners, ground_m[corners]))
        bent = np.flatnonzero(np.maximum.reduceat(off_m, corners[:-1]) > tolerance_m)
        if not len(bent):
            return corners
        kept = corners.tolist()
        for leg in bent.tolist():
            start, end = corners[leg : leg + 2].tolist()
            while (start := start + _furthest(ground_m[start : end + 1], tolerance_m)) < end:
                kept.append(start)
        return np.array(sorted(kept))

    def steepest(self) -> Floats:
        """The greatest slope along each leg."""
        ground_m, corners = self.points_m[:, 2], self.corners
        numbers = np.arange(len(ground_m) - 1)
        leg = corners.searchsorted(numbers, "right") - 1
        steps = np.minimum(np.ceil(_SLOPE_OVER_M / self._steps_m), np.diff(corners)).astype(np.intp)[leg]
        first = np.minimum(numbers, corners[leg + 1] - steps)
        rises_m = np.abs(ground_m[first + steps] - ground_m[first])
        return np.maximum.reduceat(rises_m / np.maximum(steps * self._steps_m[leg], _SLOPE_OVER_M), corners[:-1])


def _furthest(ground_m: Floats, tolerance_m: float) -> int:
    steps = np.arange(1, len(ground_m))
    slopes, slack = (ground_m[1:] - ground_m[0]) / steps, tolerance_m / steps
    fits = (slopes >= np.maximum.accumulate(slopes - slack)) & (slopes <= np.minimum.accumulate(slopes + slack))
    return len(steps) - int(fits[::-1].argmax())
