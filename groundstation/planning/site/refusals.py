"""Why a drone cannot serve a plot, in the operator's words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from groundstation.aircraft.profile import SLOWEST_SPRAY_M_S
from groundstation.fields.plot import Plot
from groundstation.planning.site.planned_drone import PlannedDrone
from groundstation.planning.site.roster import Roster

ENCLOSED = "Obstacles close every way to it that is within range."
RATE_TOO_HIGH = f"The pump cannot give its rate even at {SLOWEST_SPRAY_M_S} m/s. Lower the rate or the swath."


def out_of_range(plots: Sequence[Plot], roster: Roster) -> dict[str, str]:
    """The plots beyond every drone's range. They get no lanes: far from its centre, the frame distorts shapes."""
    pads = np.array([drone.pad_m for drone in roster.drones])
    ranges = np.array([drone.profile.range_m for drone in roster.drones])
    reasons = {}
    for plot in plots:
        corners = roster.frame.to_metres(shapely.get_coordinates(plot.outline))
        far_m = np.hypot(*(corners[:, None] - pads).transpose(2, 0, 1)).max(axis=0)
        nearest = int(np.argmin(far_m - ranges))
        if far_m[nearest] > ranges[nearest]:
            reasons[plot.id] = beyond_range(far_m[nearest], roster.drones[nearest])
    return reasons


def beyond_range(far_m: float, drone: PlannedDrone) -> str:
    range_m = drone.profile.range_m
    return f"It reaches {far_m:,.0f} m from the pad, beyond the range of {range_m:,.0f} m. Move the pads nearer."


def too_far_for_pack(far_m: float) -> str:
    return f"After a flight of {far_m:,.0f} m each way, a full pack leaves nothing for spraying. Move the pads nearer."
