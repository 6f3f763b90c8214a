"""How well ground was sprayed: covered, outside and dose."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from groundstation.aircraft.motion import Floats
from groundstation.fields.frame import LocalFrame
from groundstation.fields.plot import Plot
from groundstation.waypoints.legs import ground_track
from groundstation.waypoints.mission import Mission


@dataclass(frozen=True)
class Measures:
    """Each is a share of the plots' area."""

    covered: float
    outside: float
    """The wet area beyond the plots."""
    dose: float
    """Pump-on length × swath. 1 is exact."""


def wet_tracks(missions: Iterable[Mission]) -> list[Floats]:
    return [leg for legs, wet in map(ground_track, missions) for leg in legs[wet]]


def measure(tracks: Sequence[Floats], plots: Sequence[Plot], swath_m: float) -> Measures:
    """`tracks` are lines in degrees along which the pump was on. They are widened to the swath, with flat ends."""
    lon, lat = shapely.get_coordinates(plots[0].outline)[0]
    frame = LocalFrame(lat, lon)
    ground = shapely.union_all([shapely.make_valid(frame.project(plot.outline)) for plot in plots])
    lines = np.array([shapely.LineString(frame.to_metres(track)) for track in tracks], object)
    wet = shapely.union_all(shapely.buffer(lines, swath_m / 2, cap_style="flat"))
    inside_m2 = wet.intersection(ground).area
    sprayed_m2 = float(shapely.length(lines).sum()) * swath_m
    return Measures(inside_m2 / ground.area, (wet.area - inside_m2) / ground.area, sprayed_m2 / ground.area)
