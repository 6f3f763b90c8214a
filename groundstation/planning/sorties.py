"""Cutting a drone's route into sorties that fit its tank, its pack and its mission storage."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from groundstation.allocation import Allocation
from groundstation.errors import OperationError
from groundstation.planning.costs import LEAST_LOAD
from groundstation.planning.flyer import Flyer
from groundstation.planning.route import Flight, Route
from groundstation.planning.tour import backwards, tour
from groundstation.planning.work import Work

_WORTHWHILE_LOAD = 0.15  # Rather than spray less than this share of a tank on a part-used pack, swap it first.
_FULL_ENOUGH = 0.997
_SEARCH_STEPS = 12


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

    def __init__(self, works: Sequence[Work], flyers: Sequence[Flyer]) -> None:
        self._works, self._flyers = works, flyers
        self._days: dict[tuple[int, tuple[int, ...]], Day] = {}

    def day(self, drone: int, bundle: Iterable[int]) -> Day:
        key = drone, tuple(sorted(bundle))
        if key not in self._days:
            self._days[key] = pack_day([self._works[plot] for plot in key[1]], self._flyers[drone])
        return self._days[key]

    def days(self, allocation: Allocation) -> list[Day]:
        return [self.day(drone, bundle) for drone, bundle in enumerate(allocation.bundles)]


def pack_day(works: Sequence[Work], flyer: Flyer) -> Day:
    """Fly the tour outwards or inwards: whichever can start on the pack that is in, and then ends sooner."""
    if not works:
        return Day((), False, flyer.settings.swap_s)
    stops = tour(works, flyer.pad_m)
    days = [_cut(Route(order, flyer)) for order in (stops, backwards(stops))]
    return min(days, key=lambda day: (day.swap_first, day.finish_s))


def _cut(route: Route) -> Day:
    flyer, flights, place_m = route.flyer, [], 0.0
    first = _longest(route, 0.0, flyer.budget_ah(flyer.charge), _WORTHWHILE_LOAD * flyer.tank_m)
    swap_first = first is None and flyer.charge < 1
    while place_m < route.length_m:
        found = first or _longest(route, place_m, flyer.budget_ah(), 0.5)
        if found is None:
            plot = route.flight(place_m, route.length_m).plots[0]
            raise OperationError(
                f"Drone {flyer.drone.system_id} cannot fit any sortie to plot {plot} "
                "into its pack and its mission storage. Move its pad nearer, or lower the reserve."
            )
        first, (place_m, flight) = None, found
        flights.append(flight)
    return Day(tuple(flights), swap_first, flyer.settings.swap_s)


def _longest(route: Route, start_m: float, budget_ah: float, least_m: float) -> tuple[float, Flight] | None:
    """The longest sortie from `start_m` that fits, and where it ends. None if it would spray under `least_m`."""
    flyer = route.flyer

    def attempt(end_m: float) -> tuple[float, Flight]:
        flight = route.flight(start_m, end_m)
        return max(flight.usage.charge_ah / budget_ah, flight.items / flyer.profile.mission_items), flight

    if budget_ah <= 0:
        return None
    least_patch_m = LEAST_LOAD * flyer.tank_m
    high_m = route.tidy_cut(start_m, min(start_m + flyer.tank_m, route.length_m), least_patch_m)
    high_load, flight = attempt(high_m)
    if high_load <= 1:
        return high_m, flight
    low_m = min(start_m + least_m, high_m)
    low_load, best = attempt(low_m)
    if low_load > 1:
        return None
    # The load grows almost in a line with the length, but jumps at each new patch: so secant, then halving.
    for step in range(_SEARCH_STEPS):
        if low_load > _FULL_ENOUGH or high_m - low_m < 2:
            break
        share = ((1 + _FULL_ENOUGH) / 2 - low_load) / (high_load - low_load) if step < 3 else 0.5
        middle_m = low_m + share * (high_m - low_m)
        load, flight = attempt(middle_m)
        if load <= 1:
            low_m, low_load, best = middle_m, load, flight
        else:
            high_m, high_load = middle_m, load
    if (tidy_m := route.tidy_cut(start_m, low_m, least_patch_m)) < low_m:
        load, flight = attempt(tidy_m)
        if load <= 1:
            return tidy_m, flight
    return low_m, best
