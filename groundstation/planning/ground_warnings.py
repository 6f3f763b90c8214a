"""What the operator should know of a plan over an elevation model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.fields.relief import Relief
from groundstation.planning.settings import SpraySettings
from groundstation.planning.site.hills import Hills
from groundstation.planning.site.planned_drone import PlannedDrone
from groundstation.planning.site.roster import Roster
from groundstation.planning.sorties.height_profile import lowest_in_squares
from groundstation.planning.sorties.packing import DroneSchedule

_DRIFT_M_A_MINUTE = 0.1
_GUARDED_M = 2.5
_ANTENNA_M = 2.0
_ALONG_A_SIGHT = np.linspace(0, 1, 41)[1:-1, None, None]
_PLACES_APART_M = 20.0


def about_hills(schedules: Sequence[DroneSchedule], roster: Roster, settings: SpraySettings) -> Iterator[str]:
    hills = roster.airspace.hills
    if hills is None:
        return
    yield _what_heights_rest_on(schedules, hills, settings)
    if not settings.terrain and settings.height_m < _GUARDED_M:
        yield (
            f"By a model alone, a drone with a rangefinder is stopped 1.5 m above the ground, and so on lanes at "
            f"{settings.height_m:g} m. Follow the rangefinder (--terrain), or spray from {_GUARDED_M} m or more."
        )
    for schedule, drone in zip(schedules, roster.drones, strict=True):
        if schedule.sorties:
            yield from _about_a_drone(schedule, drone, hills, settings)


def _what_heights_rest_on(schedules: Sequence[DroneSchedule], hills: Hills, settings: SpraySettings) -> str:
    model = f"{hills.relief.elevation.name}, which is taken to be right to within {hills.error_m:g} m"
    if settings.dem_error_m is None:
        model += f" because its cells are {hills.relief.cell_m:.2g} m"
    if settings.terrain:
        return f"Lanes follow the rangefinder. All else follows {model}. It shows no tree or wire: mark those."
    longest_s = max((sortie.usage.duration_s for each in schedules for sortie in each.sorties), default=0)
    return (
        f"Heights rest on the barometer and on {model}. It shows no crop, tree or wire. A barometer that drifts "
        f"{_DRIFT_M_A_MINUTE} m a minute is another {_DRIFT_M_A_MINUTE * longest_s / 60:.1f} m out by a sortie's end."
    )


def _about_a_drone(
    schedule: DroneSchedule, drone: PlannedDrone, hills: Hills, settings: SpraySettings
) -> Iterator[str]:
    name, relief = f"Drone {drone.system_id}", hills.relief
    points_m = np.vstack([sortie.points_m for sortie in schedule.sorties])
    if len(hidden_m := _hidden(points_m, drone, relief)):
        yield (
            f"{name} goes behind a ridge, as at {relief.place(hidden_m[0])}. The radio may lose it there, and it would "
            f"then {settings.on_link_loss}. Raise the antenna, or move it."
        )
    if (hole_m := relief.hole_among(points_m[:, :2])) is not None:
        yield f"{hills.hole(hole_m)}. A return of drone {drone.system_id} may pass there. Fill that hole."
    lowest_m, highest_m = relief.extremes_m(points_m[:, :2])
    if highest_m - lowest_m + drone.transit_height_m > hills.ceiling_m:
        yield (
            f"RTL flies straight and level above the highest ground, so it can pass the ceiling of "
            f"{settings.highest_m:g} m. Only the pilot, the fence or a lost rangefinder calls for it there."
        )


def _hidden(points_m: Floats, drone: PlannedDrone, relief: Relief) -> Floats:
    """Those waypoints for which the ground stands between the drone and an antenna at its pad."""
    places_m, antenna_m = lowest_in_squares(points_m, _PLACES_APART_M), np.append(drone.pad_m, _ANTENNA_M)
    sights_m = antenna_m + _ALONG_A_SIGHT * (places_m - antenna_m)
    return np.asarray(places_m[(relief.at(sights_m) - drone.pad_height_m > sights_m[..., 2]).any(axis=0)])
