"""A sortie seen from the side: its height over the ground, where that is least, and what a straight return needs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from groundstation.aircraft.motion import Floats
from groundstation.fields.relief import Relief
from groundstation.planning.sorties.course import Course

_STEP_M = 2.0
_APART_M = 40.0  # Between two places of least clearance.
_ALONG_A_LINE = np.linspace(0, 1, 151)[1:-1, None, None]
_LINES_APART_M = 10.0
_GRAZING_M = 1.5


@dataclass(frozen=True)
class HeightProfile:
    """One entry every few metres of the track. Heights are above the pad."""

    along_m: Floats
    points_m: Floats
    ground_m: Floats
    wet: NDArray[np.bool_]
    in_transit: NDArray[np.bool_]

    @classmethod
    def of(cls, course: Course) -> HeightProfile:
        steps_m = np.diff(course.points_m, axis=0)
        lengths_m = np.hypot(*steps_m[:, :2].T)
        counts = np.where(course.is_vertical, 0, np.ceil(lengths_m / _STEP_M) + 1).astype(np.intp)
        legs = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(legs)) - (np.cumsum(counts) - counts)[legs]) / (counts[legs] - 1)
        points_m = course.points_m[legs] + shares[:, None] * steps_m[legs]
        ground_m, by_rangefinder = course.ground_m(points_m), course.by_rangefinder[legs]
        points_m[by_rangefinder, 2] = (ground_m + course.written_m[legs])[by_rangefinder]
        along_m = (np.cumsum(lengths_m) - lengths_m)[legs] + shares * lengths_m[legs]
        # After the take-off, vertical legs lead down to the spraying height and up from it in turn.
        return cls(along_m, points_m, ground_m, course.wet[legs], np.cumsum(course.is_vertical)[legs] % 2 == 1)

    @property
    def clearance_m(self) -> Floats:
        return self.points_m[:, 2] - self.ground_m

    def tightest(self, count: int = 3) -> list[int]:
        """The entries of least clearance, well apart: so many at the spraying height, and so many in transit."""
        found = []
        for part in (~self.in_transit, self.in_transit):
            left_m = np.where(part, self.clearance_m, np.inf)
            for _ in range(count):
                if np.isfinite(left_m).any():
                    found.append(entry := int(np.argmin(left_m)))
                    left_m[np.hypot(*(self.points_m[:, :2] - self.points_m[entry, :2]).T) < _APART_M] = np.inf
        return found

    def least_return_height_m(self, relief: Relief) -> float:
        """Above the pad. RTL flies straight and level, at that height or its own. With less, it meets the ground."""
        places_m, pad_m = lowest_in_squares(self.points_m, _LINES_APART_M), self.points_m[-1, :2]
        ground_m = relief.at(pad_m + _ALONG_A_LINE * (places_m[:, :2] - pad_m)) - relief.under(pad_m)
        clear_m = np.fmax.reduce(ground_m, axis=0) + _GRAZING_M
        return float(clear_m[clear_m > places_m[:, 2]].max(initial=0))


def lowest_in_squares(points_m: Floats, side_m: float) -> Floats:
    upwards_m = points_m[np.argsort(points_m[:, 2], kind="stable")]
    squares = np.round(upwards_m[:, :2] / side_m) @ (1, 1e5)
    return np.asarray(upwards_m[np.unique(squares, return_index=True)[1]])
