"""Cutting a drone's route into sorties that fit its tank, its pack and its mission storage."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from groundstation.allocation import Allocation
from groundstation.planning.assignment.costs import LEAST_LOAD
from groundstation.planning.coverage.work import Work
from groundstation.planning.site.planned_drone import PlannedDrone
from groundstation.planning.sorties.route import Flight, Route, UnflyableError
from groundstation.planning.sorties.tour import Stop, backwards, nearest_first, tour

_WORTHWHILE_LOAD = 0.15  # Rather than spray less than this share of a tank on a part-used pack, swap it first.
_FRESH = 0.9  # A pack this full is not worth swapping.
_FULL_ENOUGH, _AIM = 0.988, 0.995
_LONG_DAY_TANKS = 25  # In a day this long, which way round the tour is flown hardly matters.
_SEARCH_STEPS = 12
_NO_FIT = "No sortie to it fits the pack and the mission storage. Move the pads nearer, or lower the reserve."

Cut = tuple[float, Flight]  # where a sortie ends on its route, and the sortie


@dataclass(frozen=True)
class Day:
    flights: tuple[Flight, ...]
    swap_first: bool
    swap_s: float

    @property
    def finish_s(self) -> float:
        swaps = max(0, len(self.flights) - 1) + self.swap_first
        return sum(flight.usage.duration_s for flight in self.flights) + swaps * self.swap_s


class Packer:
    """Each drone's day under any allocation. A bundle is packed once, however often it is asked for."""

    def __init__(self, works: Sequence[Work], flyers: Sequence[PlannedDrone]) -> None:
        self._works, self._flyers = works, flyers
        self._days: dict[tuple[int, tuple[int, ...]], Day] = {}
        self.effort = 0
        """The sorties that have been tried so far. It measures work done, and unlike a clock it repeats."""

    def days(self, allocation: Allocation) -> list[Day]:
        return [self.day(drone, bundle) for drone, bundle in enumerate(allocation.bundles)]

    def day(self, drone: int, bundle: Iterable[int]) -> Day:
        """The pump's setting is a parameter, which no mission can change. So a sortie has one rate."""
        key, flyer = (drone, tuple(sorted(bundle))), self._flyers[drone]
        if key not in self._days:
            by_rate: dict[float, list[Work]] = {}
            for plot in key[1]:
                by_rate.setdefault(self._works[plot].rate_l_ha, []).append(self._works[plot])
            # The job's own rate goes first, since that is what the pump is likely to be set to.
            rates = sorted(by_rate, key=lambda rate: (rate != flyer.settings.rate_l_ha, rate))
            parts = [self._pack(by_rate[rate], flyer, 1.0 if k else flyer.charge) for k, rate in enumerate(rates)]
            flights = tuple(flight for part in parts for flight in part.flights)
            self._days[key] = Day(flights, any(part.swap_first for part in parts), flyer.settings.swap_s)
        return self._days[key]

    def _pack(self, works: Sequence[Work], flyer: PlannedDrone, charge: float) -> Day:
        """Of the ways to fly the tour, one that can start on the pack that is in, and of those the quickest.

        Flown inwards, the far end gets full sorties and the odd remainder is near. A part-used pack does most at the
        near end.
        """
        stops, dosing, swap_s = tour(works, flyer.pad_m), flyer.dosing(works[0].rate_l_ha), flyer.settings.swap_s
        outwards, inwards = Route(stops, flyer, dosing), Route(backwards(stops), flyer, dosing)
        firsts = [_first(route, charge) for route in (outwards, inwards)]
        if charge < 1 and not any(firsts):  # With plots on both sides of the pad, both ends of the tour may be far.
            nearer = nearest_first(stops, flyer.pad_m)
            if first := _first(route := Route(nearer, flyer, dosing), charge):
                outwards, inwards, firsts = route, Route(backwards(nearer), flyer, dosing), [first, None]
        ways = [(firsts[1], inwards, firsts[1][0] if firsts[1] else 0.0, inwards.length_m)]
        if firsts[0] and firsts[0][1].litres < 0.9 * flyer.profile.sprayer.tank_l:
            ways.append((firsts[0], inwards, 0.0, inwards.length_m - firsts[0][0]))
        ways.append((firsts[0], outwards, firsts[0][0] if firsts[0] else 0.0, outwards.length_m))
        ways = [way for way in ways if way[0]] or ways
        days = [
            Day((*([first[1]] if first else []), *_cut(route, start_m, end_m)), charge < 1 and not first, swap_s)
            for first, route, start_m, end_m in (
                ways if outwards.length_m < _LONG_DAY_TANKS * dosing.tank_m else ways[:1]
            )
        ]
        self.effort += outwards.flights_tried + inwards.flights_tried + len(stops)
        return min(days, key=lambda day: day.finish_s)


def in_order(stops: Sequence[Stop], rates: Mapping[str, float], flyer: PlannedDrone, litres: float | None) -> Day:
    """Sorties that take the stops as they come. The first is on the pack that is in, and sprays at most `litres`."""
    flights: list[Flight] = []
    swap_first = False
    for rate, group in itertools.groupby(stops, lambda stop: rates[stop[0]]):
        route, start_m = Route(list(group), flyer, flyer.dosing(rate)), 0.0
        if not flights:
            most_m = route.length_m if litres is None else litres / route.dosing.litres_a_metre
            end_m = route.length_m if most_m >= route.length_m else route.tidy_cut(0.0, most_m, 0.0)
            least_m = 0.5 if flyer.charge > _FRESH else _WORTHWHILE_LOAD * route.dosing.tank_m
            first = _Cutter(route, flyer.budget_ah(flyer.charge)).longest(0.0, end_m, least_m)
            start_m, flights, swap_first = (first[0], [first[1]], False) if first else (0.0, [], True)
        flights += _cut(route, start_m, route.length_m)
    return Day(tuple(flights), swap_first, flyer.settings.swap_s)


def _first(route: Route, charge: float) -> Cut | None:
    """The sortie on a part-used pack, if one is worth flying."""
    least_m = _WORTHWHILE_LOAD * route.dosing.tank_m
    return _Cutter(route, route.flyer.budget_ah(charge)).longest(0.0, route.length_m, least_m) if charge < 1 else None


def _cut(route: Route, start_m: float, end_m: float) -> tuple[Flight, ...]:
    """Sorties on full packs, each as long as it can be."""
    cutter, flights = _Cutter(route, route.flyer.budget_ah()), []
    while end_m - start_m > 1e-3:
        found = cutter.longest(start_m, end_m, 0.5)
        if found is None:
            raise UnflyableError(route.flyer, route.plot_at(start_m), _NO_FIT)
        start_m = found[0]
        flights.append(found[1])
    return tuple(flights)


class _Cutter:
    """Finds each cut by trying whole sorties, so whatever it returns is known to fit.

    A sortie's strain is the greater of its shares of the pack's budget and of the mission storage. It grows almost in
    a line with the length sprayed, and one sortie is much like the last, so most cuts take one or two tries.
    """

    def __init__(self, route: Route, budget_ah: float) -> None:
        self._route, self._budget_ah = route, budget_ah
        self._usual_m = route.dosing.tank_m
        self._strain_a_metre = 0.6 / route.dosing.tank_m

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
            flight = route.flight(start_m, place_m)
            strain = max(flight.usage.charge_ah / self._budget_ah, flight.items / route.flyer.profile.mission_items)
            if last and abs(place_m - last[0]) > 1 and (slope := (strain - last[1]) / (place_m - last[0])) > 0:
                self._strain_a_metre = slope
            last, aim_m = (place_m, strain), place_m + (_AIM - strain) / self._strain_a_metre
            if strain <= 1:
                best, low_m = (place_m, flight), place_m
                if strain > _FULL_ENOUGH or place_m >= full_m:
                    break
            elif place_m <= low_m:
                break
            else:
                high_m = place_m
            if aim_m >= high_m or (best and aim_m <= low_m):  # The strain jumps at each new patch.
                aim_m = (low_m + high_m) / 2
        self._usual_m = max(least_m, aim_m - start_m, best[0] - start_m if best else 0)
        return best
