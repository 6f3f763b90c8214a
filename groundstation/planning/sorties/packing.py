"""Cutting a drone's route into sorties that fit its tank, its pack and its mission storage."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from groundstation.allocation import Allocation
from groundstation.planning.coverage.dosing import dosing_for
from groundstation.planning.coverage.work import Work
from groundstation.planning.settings import SpraySettings
from groundstation.planning.site.planned_drone import PlannedDrone
from groundstation.planning.sorties.route import PackedSortie, Route, UnflyableError
from groundstation.planning.sorties.tour import Stop, backwards, nearest_first, tour

LEAST_LOAD = 0.05  # Less than this share of a tank is not worth a visit to a patch.
_WORTHWHILE_LOAD = 0.15  # Rather than spray less than this share of a tank on a part-used pack, swap it first.
_FRESH = 0.9  # A pack this full is not worth swapping.
_FULL_ENOUGH, _AIM = 0.988, 0.995
_LONG_DAY_TANKS = 25  # In a day this long, which way round the tour is flown hardly matters.
_SEARCH_STEPS = 12
_NO_FIT = "No sortie to it fits the pack and the mission storage. Move the pads nearer, or lower the reserve."

Cut = tuple[float, PackedSortie]  # where a sortie ends on its route, and the sortie


@dataclass(frozen=True)
class DroneSchedule:
    sorties: tuple[PackedSortie, ...]
    swap_first: bool
    swap_s: float

    @property
    def finish_s(self) -> float:
        swaps = max(0, len(self.sorties) - 1) + self.swap_first
        return sum(sortie.usage.duration_s for sortie in self.sorties) + swaps * self.swap_s


class Packer:
    """Each drone's day under any allocation. A bundle is packed once, however often it is asked for."""

    def __init__(self, works: Sequence[Work], drones: Sequence[PlannedDrone], settings: SpraySettings) -> None:
        self._works, self._drones, self._settings = works, drones, settings
        self._schedules: dict[tuple[int, tuple[int, ...]], DroneSchedule] = {}
        self.effort = 0
        """The sorties that have been tried so far. It measures work done, and unlike a clock it repeats."""

    def schedules(self, allocation: Allocation) -> list[DroneSchedule]:
        return [self.schedule(index, bundle) for index, bundle in enumerate(allocation.bundles)]

    def schedule(self, index: int, bundle: Iterable[int]) -> DroneSchedule:
        """The pump's setting is a parameter, which no mission can change. So a sortie has one rate."""
        key, drone = (index, tuple(sorted(bundle))), self._drones[index]
        if key not in self._schedules:
            by_rate: dict[float, list[Work]] = {}
            for plot in key[1]:
                by_rate.setdefault(self._works[plot].rate_l_ha, []).append(self._works[plot])
            # The job's own rate goes first, since that is what the pump is likely to be set to.
            rates = sorted(by_rate, key=lambda rate: (rate != self._settings.rate_l_ha, rate))
            parts = [self._pack(by_rate[rate], drone, 1.0 if k else drone.charge) for k, rate in enumerate(rates)]
            sorties = tuple(sortie for part in parts for sortie in part.sorties)
            self._schedules[key] = DroneSchedule(sorties, any(part.swap_first for part in parts), self._settings.swap_s)
        return self._schedules[key]

    def _pack(self, works: Sequence[Work], drone: PlannedDrone, charge: float) -> DroneSchedule:
        """Of the ways to fly the tour, one that can start on the pack that is in, and of those the quickest.

        Flown inwards, the far end gets full sorties and the odd remainder is near. A part-used pack does most at the
        near end.
        """
        settings, rate_l_ha = self._settings, works[0].rate_l_ha
        stops, swap_s = tour(works, drone.pad_m), settings.swap_s
        outwards, inwards = (
            _route(stops, rate_l_ha, drone, settings),
            _route(backwards(stops), rate_l_ha, drone, settings),
        )
        firsts = [_first(route, charge) for route in (outwards, inwards)]
        if charge < 1 and not any(firsts):  # With plots on both sides of the pad, both ends of the tour may be far.
            nearer = nearest_first(stops, drone.pad_m)
            if first := _first(route := _route(nearer, rate_l_ha, drone, settings), charge):
                outwards, inwards, firsts = route, _route(backwards(nearer), rate_l_ha, drone, settings), [first, None]
        ways = [(firsts[1], inwards, firsts[1][0] if firsts[1] else 0.0, inwards.length_m)]
        if firsts[0] and firsts[0][1].litres < 0.9 * drone.profile.sprayer.tank_l:
            ways.append((firsts[0], inwards, 0.0, inwards.length_m - firsts[0][0]))
        ways.append((firsts[0], outwards, firsts[0][0] if firsts[0] else 0.0, outwards.length_m))
        ways = [way for way in ways if way[0]] or ways
        schedules = [
            DroneSchedule(
                (*([first[1]] if first else []), *_cut(route, start_m, end_m)), charge < 1 and not first, swap_s
            )
            for first, route, start_m, end_m in (
                ways if outwards.length_m < _LONG_DAY_TANKS * outwards.dosing.tank_m else ways[:1]
            )
        ]
        self.effort += outwards.sorties_tried + inwards.sorties_tried + len(stops)
        return min(schedules, key=lambda schedule: schedule.finish_s)


def in_order(
    stops: Sequence[Stop],
    rates: Mapping[str, float],
    drone: PlannedDrone,
    settings: SpraySettings,
    litres: float | None,
) -> DroneSchedule:
    """Sorties that take the stops as they come. The first is on the pack that is in, and sprays at most `litres`."""
    sorties: list[PackedSortie] = []
    swap_first = False
    for rate, group in itertools.groupby(stops, lambda stop: rates[stop[0]]):
        route, start_m = _route(list(group), rate, drone, settings), 0.0
        if not sorties:
            most_m = route.length_m if litres is None else litres / route.dosing.litres_a_metre
            end_m = route.length_m if most_m >= route.length_m else route.tidy_cut(0.0, most_m, 0.0)
            least_m = 0.5 if drone.charge > _FRESH else _WORTHWHILE_LOAD * route.dosing.tank_m
            first = _Cutter(route, drone.budget_ah(drone.charge)).longest(0.0, end_m, least_m)
            start_m, sorties, swap_first = (first[0], [first[1]], False) if first else (0.0, [], True)
        sorties += _cut(route, start_m, route.length_m)
    return DroneSchedule(tuple(sorties), swap_first, settings.swap_s)


def _route(stops: Sequence[Stop], rate_l_ha: float, drone: PlannedDrone, settings: SpraySettings) -> Route:
    return Route(stops, drone, dosing_for(drone.profile, rate_l_ha, settings.swath_m), settings.height_m)


def _first(route: Route, charge: float) -> Cut | None:
    """The sortie on a part-used pack, if one is worth flying."""
    least_m = _WORTHWHILE_LOAD * route.dosing.tank_m
    return _Cutter(route, route.drone.budget_ah(charge)).longest(0.0, route.length_m, least_m) if charge < 1 else None


def _cut(route: Route, start_m: float, end_m: float) -> tuple[PackedSortie, ...]:
    """Sorties on full packs, each as long as it can be."""
    cutter, sorties = _Cutter(route, route.drone.budget_ah()), []
    while end_m - start_m > 1e-3:
        found = cutter.longest(start_m, end_m, 0.5)
        if found is None:
            raise UnflyableError(route.drone, route.plot_at(start_m), _NO_FIT)
        start_m = found[0]
        sorties.append(found[1])
    return tuple(sorties)


class _Cutter:
    """Finds each cut by trying whole sorties, so whatever it returns is known to fit.

    A sortie's utilisation is the greater of its shares of the pack's budget and of the mission storage. It grows
    almost in a line with the length sprayed, and one sortie is much like the last, so most cuts take one or two tries.
    """

    def __init__(self, route: Route, budget_ah: float) -> None:
        self._route, self._budget_ah = route, budget_ah
        self._usual_m = route.dosing.tank_m
        self._utilisation_a_metre = 0.6 / route.dosing.tank_m

    def longest(self, start_m: float, end_m: float, least_m: float) -> Cut | None:
        """None if the sortie would spray under `least_m` and leave some."""
        if self._budget_ah <= 0:
            return None
        route, tank_m = self._route, self._route.dosing.tank_m

        def tidy(place_m: float) -> float:
            return end_m if place_m >= end_m else route.tidy_cut(start_m, place_m, LEAST_LOAD * tank_m)

        low_m, full_m = min(start_m + least_m, end_m), tidy(start_m + tank_m)
        high_m, aim_m = math.inf, start_m + self._usual_m  # `high_m` is the nearest place known not to fit.
        best, last = None, None
        for step in range(_SEARCH_STEPS):
            place_m = max(low_m, min(full_m, tidy(aim_m))) if best or step < _SEARCH_STEPS - 1 else low_m
            if best and place_m < best[0] + 1:
                break
            sortie = route.sortie(start_m, place_m)
            utilisation = max(
                sortie.usage.charge_ah / self._budget_ah, sortie.items / route.drone.profile.mission_items
            )
            if last and abs(place_m - last[0]) > 1 and (slope := (utilisation - last[1]) / (place_m - last[0])) > 0:
                self._utilisation_a_metre = slope
            last, aim_m = (place_m, utilisation), place_m + (_AIM - utilisation) / self._utilisation_a_metre
            if utilisation <= 1:
                best, low_m = (place_m, sortie), place_m
                if utilisation > _FULL_ENOUGH or place_m >= full_m:
                    break
            elif place_m <= low_m:
                break
            else:
                high_m = place_m
            if aim_m >= high_m or (best and aim_m <= low_m):  # The utilisation jumps at each new patch.
                aim_m = (low_m + high_m) / 2
        self._usual_m = max(least_m, aim_m - start_m, best[0] - start_m if best else 0)
        return best
