"""What each plot would cost each drone if it flew that plot alone: the paper's c(t), c(e) and c(l)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from groundstation.aircraft.motion import SPOOL_UP_S, Floats, fly, landing_s, level_leg_s
from groundstation.aircraft.profile import Motion
from groundstation.aircraft.usage import drawn_ah, worn
from groundstation.planning.flyer import SLOWEST_SPRAY_M_S, Flyer
from groundstation.planning.work import Work

LEAST_LOAD = 0.05  # A plot where a full pack sprays less than this share of a tank is out of reach.
_FRAME_ITEMS = 12  # Home, pump off, take-off, speeds, the flights out and back, and the return.


@dataclass(frozen=True)
class Costs:
    table: Floats
    """(3, m): minutes, ampere-hours and shares of the service life."""
    obstacles: dict[int, str]
    """By plot, why the drone cannot serve it."""


class CostModel:
    def __init__(self, works: Sequence[Work]) -> None:
        self._works = works
        points = [work.points_m for work in works]
        self._points = np.concatenate([np.empty((0, 2)), *points])
        self._firsts = np.cumsum([0, *map(len, points)])[:-1].astype(np.intp)
        self.centres_m = np.array([part.mean(axis=0) for part in points]).reshape(-1, 2)
        self.wet_m = np.array([work.wet_m for work in works])
        self.patches = np.array([len(work.patches) for work in works])
        self._items = np.array([sum(2 * len(ways[0].wet) + 6 for ways in work.patches) for work in works])
        self._timed: dict[tuple[float, Motion], Floats] = {}

    def spraying_s(self, flyer: Flyer) -> Floats:
        """(2, m): the time from the first lane to the last, and the part of it that is spent manoeuvring."""
        speed_m_s, motion = key = max(flyer.spray_speed_m_s, SLOWEST_SPRAY_M_S), flyer.profile.motion
        if key not in self._timed:
            self._timed[key] = np.zeros((2, len(self._works)))
            for plot, work in enumerate(self._works):
                for ways in work.patches:
                    legs = fly(np.pad(ways[0].points_m, ((0, 0), (0, 1))), speed_m_s, motion)
                    self._timed[key][:, plot] += legs.duration_s.sum(), legs.manoeuvring_s.sum()
        return self._timed[key]

    def costs(self, flyer: Flyer) -> Costs:
        profile, trip = flyer.profile, _Trip(flyer)
        spraying_s, turning_s = self.spraying_s(flyer)
        hops_s = (self.patches - 1) * trip.hop_s
        work_s, tanks = spraying_s + hops_s, self.wet_m / flyer.tank_m
        distance_m = np.hypot(*(self.centres_m - flyer.pad_m).T)
        out_s = trip.leg_s(distance_m)

        # With the work in k equal sorties, each draws a + b/k + c/k². Find the fewest that the pack allows.
        a = trip.drawn_ah(out_s, 0 * work_s, 0 * tanks)
        c = drawn_ah(profile, 0 * work_s, work_s * tanks / 2)
        b = trip.drawn_ah(out_s, work_s, tanks) - a - c
        spare = np.maximum(flyer.budget_ah() - a, 1e-3)
        by_pack = (b + np.sqrt(b * b + 4 * c * spare)) / (2 * spare)
        by_storage = self._items / (profile.mission_items - _FRAME_ITEMS)
        sorties = np.ceil(np.maximum.reduce([tanks, by_pack, by_storage]))

        total_s = sorties * (2 * out_s + trip.fixed_s) + work_s
        cruise_s = np.maximum(0, 2 * distance_m / profile.transit_speed_m_s - out_s)
        manoeuvring_s = total_s - sorties * 2 * cruise_s - (spraying_s - turning_s)
        charge_ah = sorties * trip.drawn_ah(out_s, work_s / sorties, tanks / sorties)
        table = np.array([total_s / 60, charge_ah, worn(profile, total_s, manoeuvring_s)])
        return Costs(table, self._obstacles(flyer, trip, work_s / tanks))

    def _obstacles(self, flyer: Flyer, trip: _Trip, seconds_a_tank: Floats) -> dict[int, str]:
        if flyer.spray_speed_m_s < SLOWEST_SPRAY_M_S:
            reason = f"The pump cannot give this rate even at {SLOWEST_SPRAY_M_S} m/s. Lower the rate or the swath."
            return dict.fromkeys(range(len(self._works)), reason)
        far_m = np.maximum.reduceat(np.hypot(*(self._points - flyer.pad_m).T), self._firsts)
        load = np.minimum(LEAST_LOAD, self.wet_m / flyer.tank_m)
        needed_ah = trip.drawn_ah(trip.leg_s(far_m), load * seconds_a_tank, load)
        return {
            plot: beyond_range(far_m[plot], flyer)
            if far_m[plot] > flyer.profile.range_m
            else f"At {far_m[plot]:,.0f} m from the pad, a full pack leaves nothing for spraying. Move the pads nearer."
            for plot in np.flatnonzero((far_m > flyer.profile.range_m) | (needed_ah > flyer.budget_ah())).tolist()
        }


def beyond_range(far_m: float, flyer: Flyer) -> str:
    range_m = flyer.profile.range_m
    return f"It reaches {far_m:,.0f} m from the pad, beyond the range of {range_m:,.0f} m. Move the pads nearer."


class _Trip:
    """The parts of a sortie that do not depend on the plot."""

    def __init__(self, flyer: Flyer) -> None:
        self._profile, high, low = flyer.profile, flyer.transit_height_m, flyer.settings.height_m
        heights = np.array([(0, 0, z) for z in (0, high, low, high)], np.float64)
        take_off_s, self._down_s, up_s = fly(heights, 1.0, flyer.profile.motion).alone_s.tolist()
        self._climbing_s = SPOOL_UP_S + take_off_s + up_s
        self.hop_s = self._down_s + up_s
        self.fixed_s = self._climbing_s + self._down_s + landing_s(high, flyer.profile.motion)

    def leg_s(self, distance_m: Floats) -> Floats:
        return level_leg_s(distance_m, self._profile.transit_speed_m_s, self._profile.motion)

    def drawn_ah(self, out_s: Floats, work_s: Floats, load: Floats) -> Floats:
        total_s: Floats = 2 * out_s + self.fixed_s + work_s
        loaded_s: Floats = self._climbing_s + (out_s + self._down_s + work_s / 2) * load
        return drawn_ah(self._profile, total_s, loaded_s)
