"""What the operator should know of a plan over an elevation model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from groundstation.planning.plan import DronePlan
from groundstation.planning.settings import SpraySettings
from groundstation.planning.site.hills import Hills
from groundstation.planning.site.planned_drone import PlannedDrone
from groundstation.planning.site.roster import Roster
from groundstation.planning.sorties.course import Course
from groundstation.planning.sorties.height_profile import HeightProfile
from groundstation.planning.sorties.ways_home import highest_way_home_m

_DRIFT_M_A_MINUTE = 0.1


def about_hills(plans: Sequence[DronePlan], roster: Roster, settings: SpraySettings) -> Iterator[str]:
    hills = roster.airspace.hills
    if hills is None:
        return
    yield _what_heights_rest_on(plans, hills, settings)
    for plan, drone in zip(plans, roster.drones, strict=True):
        if plan.sorties:
            yield from _about_a_drone(plan, drone, roster, hills, settings)


def _what_heights_rest_on(plans: Sequence[DronePlan], hills: Hills, settings: SpraySettings) -> str:
    model = f"{hills.relief.elevation.name}, which is taken to be right to within {hills.error_m:g} m"
    if settings.dem_error_m is None:
        model += f" because its cells are {hills.relief.cell_m:.2g} m"
    if settings.terrain:
        return f"Lanes follow the rangefinder. All else follows {model}. It shows no tree or wire: mark those."
    longest_s = max((sortie.duration_s for plan in plans for sortie in plan.sorties), default=0)
    return (
        f"Heights rest on the barometer and on {model}. It shows no crop, tree or wire. A barometer that drifts "
        f"{_DRIFT_M_A_MINUTE} m a minute is another {_DRIFT_M_A_MINUTE * longest_s / 60:.1f} m out by a sortie's end."
    )


def _about_a_drone(
    plan: DronePlan, drone: PlannedDrone, roster: Roster, hills: Hills, settings: SpraySettings
) -> Iterator[str]:
    name, relief = f"Drone {drone.system_id}", hills.relief
    courses = [Course(sortie.mission, roster.frame, drone.profile, relief=relief) for sortie in plan.sorties]
    hidden = [HeightProfile.of(course).hidden(relief) for course in courses]
    if numbers := [str(number) for number, places_m in enumerate(hidden, 1) if len(places_m)]:
        yield (
            f"{name} goes behind a ridge on sortie {', '.join(numbers)}, as at {relief.place(np.vstack(hidden)[0])}. "
            f"The radio may lose it there, and it would then {settings.on_link_loss}. Raise the antenna, or move it."
        )
    places_m, ground_m = relief.among(np.vstack([course.points_m[:, :2] for course in courses]))
    if (unknown := np.isnan(ground_m)).any():
        yield f"{hills.hole(places_m[unknown][0])}. A return of drone {drone.system_id} may pass there. Fill that hole."
    if np.nanmax(ground_m) - np.nanmin(ground_m) + drone.transit_height_m <= hills.ceiling_m:
        return
    limit = f"the ceiling of {settings.highest_m:g} m"
    yield (
        f"{name}'s RTL flies straight and level above its highest ground, so it can pass {limit}. "
        "Only the pilot, the fence or a lost rangefinder calls for it there."
    )
    highest_m = max(highest_way_home_m(sortie.mission, drone, roster.frame) for sortie in plan.sorties)
    if highest_m > hills.ceiling_m + 0.05:
        yield f"A failsafe may take drone {drone.system_id} {highest_m:.0f} m above the ground, and so over {limit}."
