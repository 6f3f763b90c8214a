"""Why a drone cannot serve a plot, in the operator's words."""

from __future__ import annotations

from groundstation.aircraft.profile import SLOWEST_SPRAY_M_S
from groundstation.planning.site.planned_drone import PlannedDrone

ENCLOSED = "Obstacles close every way to it that is within range."
RATE_TOO_HIGH = f"The pump cannot give its rate even at {SLOWEST_SPRAY_M_S} m/s. Lower the rate or the swath."


def beyond_range(far_m: float, drone: PlannedDrone) -> str:
    range_m = drone.profile.range_m
    return f"It reaches {far_m:,.0f} m from the pad, beyond the range of {range_m:,.0f} m. Move the pads nearer."


def too_far_for_pack(far_m: float) -> str:
    return f"After a flight of {far_m:,.0f} m each way, a full pack leaves nothing for spraying. Move the pads nearer."
