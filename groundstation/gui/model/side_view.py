"""One sortie's heights, ready to be shown on the chart and on the map."""

from __future__ import annotations

from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np

from groundstation.aircraft import DroneSnapshot
from groundstation.fields.frame import Floats, LocalFrame
from groundstation.fields.relief import Relief
from groundstation.planning import Sortie
from groundstation.planning.sorties.course import Course
from groundstation.planning.sorties.height_profile import HeightProfile

_PLACES = 2  # At the spraying height, and as many in transit.


@dataclass(frozen=True)
class LowPlace:
    letter: str
    entry: int
    """Of the profile."""
    clearance_m: float
    in_transit: bool

    @property
    def label(self) -> str:
        return f"{self.letter} {self.clearance_m:.1f} m"


@dataclass(frozen=True, eq=False)
class SideView:
    system_id: int
    track_m: Floats
    """The waypoints, in the map's frame."""
    profile: HeightProfile
    ground_m: Floats | None
    """None with no model, and NaN where the model has no height."""
    low_places: tuple[LowPlace, ...]


def side_view_of(sortie: Sortie, drone: DroneSnapshot, frame: LocalFrame, relief: Relief | None) -> SideView:
    """No clearance is given over ground that is not known."""
    course = Course(sortie.mission, frame, drone.profile, relief=relief)
    profile, track_m = HeightProfile.of(course), course.points_m[1:, :2]
    if relief is None:
        return SideView(drone.system_id, track_m, profile, None, ())
    ground_m = np.where(np.isnan(relief.at(profile.points_m)), np.nan, profile.ground_m)
    entries = [entry for entry in profile.tightest(_PLACES) if np.isfinite(ground_m[entry])]
    places = tuple(
        LowPlace(letter, entry, float(profile.clearance_m[entry]), bool(profile.in_transit[entry]))
        for letter, entry in zip(ascii_uppercase, entries, strict=False)
    )
    return SideView(drone.system_id, track_m, profile, ground_m, places)
