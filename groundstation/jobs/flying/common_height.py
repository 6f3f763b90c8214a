"""Each drone tells its height above its own pad. To be kept apart, all are put in one common height."""

from __future__ import annotations

import statistics

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.fleet.telemetry import RTK_FIXED
from groundstation.jobs.flying.day import Day

Lift = tuple[float, float]  # the least and the most that a drone's own heights are under the common ones

NO_LIFT: Lift = (0.0, 0.0)
_OVER_UNKNOWN_SLOPES: Lift = (-1.0, 1.0)  # Their heights are above the ground, which differs within 10 m.
_UNKNOWN: Lift = (-1e4, 1e4)  # Nothing tells where a drone that is not in the job took off.
_LEVEL_M = 0.5


def lifts(day: Day) -> dict[int, Lift]:
    """By the elevation model, or else by GPS. With no RTK that may be metres out, so pads may also be level."""
    site, drones = day.work.site, day.fleet.drones
    if site.relief:
        pads = {k: day.work.pad_height_m(each.drone) for k, each in day.job.members.items()}
        return dict.fromkeys(drones, _UNKNOWN) | {k: (height_m, height_m) for k, height_m in pads.items()}
    if day.plan.settings.terrain:
        return dict.fromkeys((*drones, *day.job.members), _OVER_UNKNOWN_SLOPES)
    homes_m = {k: each.telemetry.home_height_m for k, each in drones.items()}
    known_m = {k: height_m for k, height_m in homes_m.items() if height_m is not None}
    middle_m, found = statistics.median(known_m.values() or [0.0]), {}
    exact = all(drones[k].telemetry.gps_fix == RTK_FIXED for k in known_m)
    for system_id, height_m in known_m.items():
        if abs(above_m := height_m - middle_m) >= _LEVEL_M / 2:
            found[system_id] = (above_m, above_m) if exact else (min(0.0, above_m), max(0.0, above_m))
    return found


def lifted(path_m: Floats, lift: Lift) -> Floats:
    """With a bottom and a top, where it is lifted at all."""
    if lift == NO_LIFT:
        return path_m
    return np.column_stack((path_m[:, :2], path_m[:, 2] + lift[0], path_m[:, -1] + lift[1]))
