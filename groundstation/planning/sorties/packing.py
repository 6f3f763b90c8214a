"""Cutting a drone's route into sorties that fit its tank, its pack and its mission storage."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from groundstation.allocation import Allocation
from groundstation.planning.coverage.dosing import dosing_for
from groundstation.planning.coverage.work import Work
from groundstation.planning.settings import SpraySettings
from groundstation.planning.site.planned_drone import PlannedDrone
from groundstation.planning.sorties.near_ends import nearer_ends_m
from groundstation.planning.sorties.route import PackedSortie, Route, UnflyableError
from groundstation.planning.sorties.tour import Stop, backwards, nearest_first, tour
from groundstation.planning.sorties.ways_home import LEAST_ITEMS

LEAST_LOAD = 0.05  # Less than this share of a tank is not worth a visit to a patch.
_WORTHWHILE_LOAD = 0.15  # Rather than spray less than this share of a tank on a part-used pack, swap it first.
_FRESH = 0.9  # A pack this full is not worth swapping.
_NEARLY_A_TANK = 0.9
_SHORTEST_SORTIE_M = 0.5
_FULL_ENOUGH, _AIM = 0.988, 0.995
_NEXT_TO_NOTHING = 0.15  # Of the mean sortie.
_BRIM = 1.0008  # Of what a tank is usually filled to, which is 99.9%.
_LONG_DAY_TANKS = 25  # In a day this long, which way round the tour is flown hardly matters.
_SEARCH_STEPS = 12
_LONG_LANE_M = 160.0
_EFFORT_IN_HILLS = 2
_WAYS_HOME_SHARE = 0.1
_NO_FIT = (
    "No sortie to it fits the pack and the mission storage. Move the pads nearer, lower the reserve, or check "
    "`mission_items` in the profile."
)


@dataclass(frozen=True)
class _Cut:
    """A sortie, and where it ends on its route."""

    end_m: float
    sortie: PackedSortie


@dataclass(frozen=True)
class _Option:
    """One way to fly a tour: perhaps a sortie on the part-used pack, then a stretch of a route on full packs."""

    first: _Cut | None
    route: Route
    start_m: float
    end_m: float

    @classmethod
    def along(cls, route: Route, first: _Cut | None) -> _Option:
        """The rest of the route on which the first sortie starts."""
        return cls(first, route, first.end_m if first else 0.0, route.length_m)


@dataclass(frozen=True)
class DroneSchedule:
    sorties: tuple[PackedSortie, ...]
    swap_first: bool
    swap_s: float
    spray_height_m: float

    @property
    def finish_s(self) -> float:
        swaps = max(0, len(self.sorties) - 1)
        if self.swap_first:
            swaps += 1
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
        plots = tuple(sorted(bundle))
        if (index, plots) not in self._schedules:
            works = [self._works[plot] for plot in plots]
            self._schedules[index, plots] = self._pack_by_rate(works, self._drones[index])
        return self._schedules[index, plots]

    def _pack_by_rate(self, works: Sequence[Work], drone: PlannedDrone) -> DroneSchedule:
        """The pump's setting is a parameter, which no mission can change. So a sortie has one rate."""
        by_rate: dict[float, list[Work]] = {}
        for work in works:
            by_rate.setdefault(work.rate_l_ha, []).append(work)
        parts = []
        charge = drone.charge
        # The job's own rate goes first, since that is what the pump is likely to be set to.
        for rate in sorted(by_rate, key=lambda rate: (rate != self._settings.rate_l_ha, rate)):
            parts.append(self._pack(by_rate[rate], drone, charge))
            charge = 1.0
        sorties = tuple(sortie for part in parts for sortie in part.sorties)
        return DroneSchedule(sorties, any(part.swap_first for part in parts), *_common(self._settings))

    def _pack(self, works: Sequence[Work], drone: PlannedDrone, charge: float) -> DroneSchedule:
        """Of the ways to fly the tour, one that can start on the pack that is in, and of those the quickest."""

        def route_of(stops: Sequence[Stop]) -> Route:
            return _route(stops, works[0].rate_l_ha, drone, self._settings)

        stops = tour(works, drone.pad_m)
        outwards, inwards = route_of(stops), route_of(backwards(stops))
        first_out, first_in = _first(outwards, charge), _first(inwards, charge)
        if charge < 1 and first_out is None and first_in is None:
            # With plots on both sides of the pad, both ends of the tour may be far.
            nearer = nearest_first(stops, drone.pad_m)
            route = route_of(nearer)
            first_out = _first(route, charge)
            if first_out:
                outwards, inwards = route, route_of(backwards(nearer))

        schedules, options = [], _options(outwards, inwards, first_out, first_in)
        if any(work.in_step for work in works):
            options = [_Option.along(outwards, first_out)]
        for option in options:
            sorties = _cut(option.route, option.start_m, option.end_m)
            if option.first:
                sorties = (option.first.sortie, *sorties)
            swap_first = charge < 1 and option.first is None
            schedules.append(DroneSchedule(sorties, swap_first, *_common(self._settings)))
        tried = outwards.sorties_tried + inwards.sorties_tried + len(stops)
        self.effort += _EFFORT_IN_HILLS * tried if drone.hills else tried
        return min(schedules, key=lambda schedule: schedule.finish_s)


def _options(outwards: Route, inwards: Route, first_out: _Cut | None, first_in: _Cut | None) -> list[_Option]:
    """The ways of flying a tour that are worth packing.

    Flown inwards, the far end gets full sorties and the odd remainder is near. A part-used pack does most at the
    near end.
    """
    options = [_Option.along(inwards, first_in)]
    if first_out and first_out.sortie.litres < _NEARLY_A_TANK * outwards.drone.profile.sprayer.tank_l:
        options.append(_Option(first_out, inwards, 0.0, inwards.length_m - first_out.end_m))
    options.append(_Option.along(outwards, first_out))
    if first_out or first_in:
        options = [option for option in options if option.first]
    if outwards.length_m >= _LONG_DAY_TANKS * outwards.dosing.tank_m:
        return options[:1]
    return options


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
            first = _first_within(route, litres)
            swap_first = first is None
            if first:
                sorties.append(first.sortie)
                start_m = first.end_m
        sorties += _cut(route, start_m, route.length_m)
    return DroneSchedule(tuple(sorties), swap_first, *_common(settings))


def _common(settings: SpraySettings) -> tuple[float, float]:
    return settings.swap_s, settings.height_m


def _route(stops: Sequence[Stop], rate_l_ha: float, drone: PlannedDrone, settings: SpraySettings) -> Route:
    return Route(stops, drone, dosing_for(drone.profile, rate_l_ha, settings.swath_m), settings.height_m)


def _first(route: Route, charge: float) -> _Cut | None:
    """The sortie on a part-used pack, if one is worth flying."""
    if charge >= 1:
        return None
    least_m = _WORTHWHILE_LOAD * route.dosing.tank_m
    return _Cutter(route, route.drone.budget_ah(charge)).longest(0.0, route.length_m, least_m)


def _first_within(route: Route, litres: float | None) -> _Cut | None:
    """The sortie on the pack that is in and with at most `litres`, if one is worth flying."""
    drone, end_m = route.drone, route.length_m
    if litres is not None:
        most_m = litres / route.dosing.litres_a_metre
        if most_m < route.length_m:
            end_m = route.tidy_cut(0.0, most_m, 0.0)
    least_m = _SHORTEST_SORTIE_M if drone.charge > _FRESH else _WORTHWHILE_LOAD * route.dosing.tank_m
    return _Cutter(route, drone.budget_ah(drone.charge)).longest(0.0, end_m, least_m)


def _cut(route: Route, start_m: float, end_m: float) -> tuple[PackedSortie, ...]:
    """Sorties on full packs, each as long as it can be, unless long lanes make it quicker to end some near the pad."""
    cuts = _cuts(route, start_m, end_m, [])
    before_m = cuts[-2].end_m - start_m if len(cuts) > 1 else 0.0
    if end_m - start_m - before_m < before_m * min(1 - _FULL_ENOUGH, _NEXT_TO_NOTHING / max(len(cuts) - 1, 1)):
        cuts = min(cuts, _cuts(route, start_m, end_m, [], to_the_brim=True), key=len)
    if route.mean_lane_m > _LONG_LANE_M and (nearer_m := nearer_ends_m(route, start_m, [cut.end_m for cut in cuts])):
        others = _cuts(route, start_m, end_m, nearer_m)
        cuts = min(cuts, others, key=lambda each: (len(each), sum(cut.sortie.usage.duration_s for cut in each)))
    return tuple(cut.sortie for cut in cuts)


def _cuts(
    route: Route, start_m: float, end_m: float, not_beyond_m: Sequence[float], to_the_brim: bool = False
) -> list[_Cut]:
    """Filling each `to_the_brim` takes more tries, and may save a last sortie that would spray next to nothing."""
    cutter, cuts = _Cutter(route, route.drone.budget_ah(), to_the_brim), list[_Cut]()
    while end_m - start_m > 1e-3:
        limit_m = not_beyond_m[len(cuts)] if len(cuts) < len(not_beyond_m) else end_m
        cut = cutter.longest(
            start_m, end_m if limit_m == end_m else route.tidy_cut(start_m, limit_m, 0), _SHORTEST_SORTIE_M
        )
        if cut is None:
            raise UnflyableError(route.drone, route.plot_at(start_m), _NO_FIT)
        cuts.append(cut)
        start_m = cut.end_m
    return cuts


class _Cutter:
    """Finds each cut by trying whole sorties, so whatever it returns is known to fit.

    A sortie's utilisation is the greater of its shares of the pack's budget and of the mission storage. It grows
    almost in a line with the length sprayed, and one sortie is much like the last, so most cuts take one or two tries.
    """

    def __init__(self, route: Route, budget_ah: float, to_the_brim: bool = False) -> None:
        self._route, self._budget_ah = route, budget_ah
        self._tank_m = route.dosing.tank_m * (_BRIM if to_the_brim else 1)
        self._full_enough, self._aim = (0.999, 0.9995) if to_the_brim else (_FULL_ENOUGH, _AIM)
        self._usual_m = route.dosing.tank_m
        self._utilisation_a_metre = 0.6 / route.dosing.tank_m

    def longest(self, start_m: float, end_m: float, least_m: float) -> _Cut | None:
        """None if the sortie would spray under `least_m` and leave some."""
        if self._budget_ah <= 0:
            return None
        route, tank_m = self._route, self._tank_m

        def tidy(place_m: float) -> float:
            return end_m if place_m >= end_m else route.tidy_cut(start_m, place_m, LEAST_LOAD * tank_m)

        low_m, full_m = min(start_m + least_m, end_m), tidy(start_m + tank_m)
        aim_m = start_m + self._usual_m
        high_m: float | None = None  # The nearest place that is known not to fit.
        best: _Cut | None = None
        last: tuple[float, float] | None = None
        for step in range(_SEARCH_STEPS):
            place_m = max(low_m, min(full_m, tidy(aim_m)))
            if best is None and step == _SEARCH_STEPS - 1:  # Nothing has fitted, so the last try is the shortest.
                place_m = low_m
            if best and place_m < best.end_m + 1:
                break
            sortie = route.sortie(start_m, place_m)
            utilisation = self._utilisation(sortie)
            if last:
                self._update_slope(*last, place_m, utilisation)
            last = place_m, utilisation
            aim_m = place_m + (self._aim - utilisation) / self._utilisation_a_metre
            if utilisation <= 1:
                best, low_m = _Cut(place_m, sortie), place_m
                if utilisation > self._full_enough or place_m >= full_m:
                    break
            elif place_m <= low_m:
                break
            else:
                high_m = place_m
            # The utilisation jumps at each new patch, which can throw the aim outside what is known.
            if high_m is not None and (aim_m >= high_m or (best and aim_m <= low_m)):
                aim_m = (low_m + high_m) / 2
        self._usual_m = max(least_m, aim_m - start_m)
        if best:
            self._usual_m = max(self._usual_m, best.end_m - start_m)
        return best

    def _utilisation(self, sortie: PackedSortie) -> float:
        storage = self._route.drone.profile.mission_items
        for_ways_home = max(LEAST_ITEMS, _WAYS_HOME_SHARE * storage)
        return max(sortie.usage.charge_ah / self._budget_ah, (sortie.items + for_ways_home) / storage)

    def _update_slope(self, last_m: float, last_utilisation: float, place_m: float, utilisation: float) -> None:
        if abs(place_m - last_m) > 1:
            slope = (utilisation - last_utilisation) / (place_m - last_m)
            if slope > 0:
                self._utilisation_a_metre = slope
