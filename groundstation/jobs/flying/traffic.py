"""Keeping the drones apart: which may take off, and which must wait in the air."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.arducopter import RETURNING, Failsafe
from groundstation.jobs.flying.common_height import NO_LIFT, Lift, lifted, lifts
from groundstation.jobs.flying.day import Day
from groundstation.jobs.flying.follower import FlightFollower
from groundstation.jobs.flying.homing import Homing
from groundstation.jobs.flying.loaded_sortie import LoadedSortie
from groundstation.jobs.flying.machine.events import Released, Requested
from groundstation.jobs.flying.machine.state import Action, Cause, Control, Phase, Request
from groundstation.link.channel import now
from groundstation.planning.inflight.separation import (
    AT_LAUNCH,
    IN_FLIGHT,
    SeparationMinima,
    coasting,
    hovering,
    separation_ratio,
)
from groundstation.planning.sorties.course import STEP_S

Paths = list[Floats]

_TO_GO_ON = replace(IN_FLIGHT, apart_m=12.2, above_m=4.45, slack_s=2.5)  # So that it does not stop again at once.
_NEAR_A_PILOT = SeparationMinima(50.0, np.inf, 0.0, 0.0, np.inf)
_SHORTEST_HOLD_S, _DEADLOCK_S = 4.0, 30.0
_SHORT_OF_CHARGE = 0.03
_AIRBORNE_M = 0.5


def strangers(day: Day, flights: Iterable[int]) -> dict[int, Paths]:
    """Drones in the air that the station did not launch."""
    found = {}
    for system_id in day.fleet.drones.keys() - flights:
        drone = day.heard(system_id)
        if (
            drone
            and drone.telemetry.armed
            and drone.telemetry.position
            and abs(drone.telemetry.height_m or 0) > _AIRBORNE_M
        ):
            fix = drone.telemetry.latest["GLOBAL_POSITION_INT"]
            point_m = np.append(
                day.work.site.frame.to_metres(drone.telemetry.position[::-1]), drone.telemetry.height_m or 0
            )
            found[system_id] = [hovering(point_m[None]), coasting(point_m, np.array([fix.vy, fix.vx, -fix.vz]) / 100)]
    return found


def in_the_way(
    launching: int, loaded: LoadedSortie, day: Day, flights: dict[int, FlightFollower], likeliest: int | None
) -> int | None:
    """The drone for which this launch must wait. All are kept apart even if every link fails."""
    lift, homing, own_m = _lifts(day), loaded.homing, loaded.course.timeline.points_m
    path_m = lifted(homing.columns(own_m), lift[launching])
    pilots, on_course = strangers(day, flights), {}
    for system_id, each in sorted(flights.items(), key=lambda pair: pair[0] != likeliest):
        paths, theirs = each.paths(), each.prediction.homing
        if each.unseen and day.clock() < each.flight.started_at + 2 * each.flight.sortie.duration_s:
            return system_id
        if each.control.action == Action.HOLD and each.state.steerable:  # Nobody can say when it will go on.
            return system_id
        is_taken = each.control.control != Control.STATION and not each.silent
        if is_taken and paths and each.prediction.ends_in_the_air(paths[0]):
            pilots[system_id] = paths
        elif _least_ratio([path_m], [lifted(theirs.columns(p), lift[system_id]) for p in paths], AT_LAUNCH) < 1:
            return system_id
        elif paths and not _return_at_their_own_heights(homing, theirs, lift[launching], lift[system_id]):
            on_course[system_id] = theirs, paths[0]
    for system_id, paths in pilots.items():
        if _least_ratio([path_m], [hovering(paths[0][:1], STEP_S * len(path_m))], _NEAR_A_PILOT) < 1:
            return system_id
    for system_id, (theirs, their_path_m) in on_course.items():
        if homing.blackouts(lift[launching]).may_meet(own_m, theirs.blackouts(lift[system_id]), their_path_m):
            return system_id
    return None


def _lifts(day: Day) -> defaultdict[int, Lift]:
    return defaultdict(lambda: NO_LIFT, lifts(day))


def _return_at_their_own_heights(one: Homing, other: Homing, *both: Lift) -> bool:
    """Or not at all. Nothing more then needs looking at."""
    if not (one.turns_home_unheard and other.turns_home_unheard):
        return True
    is_level = not one.is_in_hills and both == (NO_LIFT, NO_LIFT)
    return is_level and abs(one.unheard_at_m[0] - other.unheard_at_m[0]) >= AT_LAUNCH.above_m


class Traffic:
    """Looks at all the drones in the air, and asks those that must to hold or to return."""

    def __init__(self, day: Day, flights: dict[int, FlightFollower]) -> None:
        self._day, self._flights = day, flights
        self._paths: dict[int, Paths] = {}
        self._lifts = _lifts(day)
        self._held_at: dict[int, float] = {}
        self._looked_at = now()

    def sort_out(self) -> list[tuple[int, int]]:
        """Returns the pairs that no order can keep apart."""
        self._count_waits()
        self._lifts = _lifts(self._day)
        self._paths = {k: self._common(k, paths) for k, paths in strangers(self._day, self._flights).items()}
        if len(self._flights) + len(self._paths) > 1:
            self._paths |= {system_id: self._paths_if(system_id, None) for system_id in self._flights}
        for system_id, since in self._held_at.items():
            held_s = (now() - since) * self._day.pace
            if self._flights[system_id].state.steerable and held_s > _SHORTEST_HOLD_S:
                self._release(system_id, held_s)
        pairs = _neighbours(self._paths)
        return [(a, b) for a, b in pairs if not _clear(self._paths[a], self._paths[b]) and not self._part(a, b)]

    def _paths_if(self, system_id: int, action: Action | None) -> Paths:
        return self._common(system_id, self._flights[system_id].paths(action))

    def _common(self, system_id: int, paths: Paths) -> Paths:
        return [lifted(path_m, self._lifts[system_id]) for path_m in paths]

    def _count_waits(self) -> None:
        self._held_at = {k: self._held_at.get(k, self._looked_at) for k in self._flights if self._yields(k)}
        for system_id in self._held_at:
            self._flights[system_id].flight.waited_s += (now() - self._looked_at) * self._day.pace
        self._looked_at = now()

    def _release(self, system_id: int, held_s: float) -> None:
        each = self._flights[system_id]
        blockers = self._blockers(system_id, paths := self._paths_if(system_id, each.control.intent), _TO_GO_ON)
        if not blockers:
            self._day.report(system_id, Released(Cause.TRAFFIC))
            self._paths[system_id] = paths
        elif each.control.request(Cause.BATTERY) or (held_s > _DEADLOCK_S and all(map(self._yields, blockers))):
            self._send_home(system_id, f"Drone {blockers[0]} stood in its way")

    def _part(self, a: int, b: int) -> bool:
        able = [k for k in (a, b) if k in self._flights and self._flights[k].state.steerable]
        able = sorted((k for k in able if self._flights[k].control.action != Action.LAND), key=self._right_of_way)
        if self._hold_one_or_both(a, b, able):
            return True
        in_failsafe = [k for k in (a, b) if self._may_wait_in_failsafe(k)]
        if in_failsafe and self._hold_one_or_both(a, b, able + in_failsafe):
            return True
        if any(self._send_home(k, f"It was in the way of drone {a + b - k}") for k in able):
            return True
        for system_id, paths in self._if_held(able + in_failsafe).items():  # Nothing is clear, so whatever helps.
            other = self._paths[a + b - system_id]
            if _least_ratio(paths, other) > _least_ratio(self._paths[system_id], other):
                self._hold(system_id, paths)
        return _least_ratio(self._paths[a], self._paths[b]) >= 1

    def _hold_one_or_both(self, a: int, b: int, able: list[int]) -> bool:
        stays = self._if_held(able)
        for system_id, paths in stays.items():
            if not self._blockers(system_id, paths):
                self._hold(system_id, paths)
                return True
        if len(stays) == 2 and _clear(stays[a], stays[b]):
            for system_id, paths in stays.items():
                self._hold(system_id, paths)
            return True
        return False

    def _if_held(self, able: list[int]) -> dict[int, Paths]:
        """Of those that are not held already."""
        return {k: self._paths_if(k, Action.HOLD) for k in able if self._flights[k].control.action != Action.HOLD}

    def _right_of_way(self, system_id: int) -> tuple[bool, bool, bool, float]:
        """The least yields first. A hold on a lane leaves a gap to come back for."""
        each = self._flights[system_id]
        spare = each.spare
        return spare < _SHORT_OF_CHARGE, each.control.intent == Action.RETURN, each.tracker.on_a_lane, -spare

    def _may_wait_in_failsafe(self, system_id: int) -> bool:
        """It is heard, and a failsafe other than its battery's is returning it."""
        each = self._flights.get(system_id)
        if each is None or each.state.phase != Phase.FLYING or not each.in_sight:
            return False
        control = each.control
        returning = control.control == Control.FAILSAFE and control.mode in RETURNING
        charged = Failsafe.BATTERY not in control.failsafes and (each.charge or 0) > self._day.plan.settings.reserve
        return returning and charged

    def _yields(self, system_id: int) -> bool:
        return system_id in self._flights and self._flights[system_id].control.request(Cause.TRAFFIC) is not None

    def _hold(self, system_id: int, paths: Paths) -> None:
        self._day.report(system_id, Requested(Request(Cause.TRAFFIC, Action.HOLD, "Another drone is in its way")))
        self._paths[system_id] = paths

    def _send_home(self, system_id: int, why: str) -> bool:
        is_held = self._flights[system_id].control.intent == Action.HOLD
        if is_held or self._blockers(system_id, paths := self._paths_if(system_id, Action.RETURN)):
            return False
        self._day.report(system_id, Requested(Request(Cause.IN_THE_WAY, Action.RETURN, why)))
        self._day.report(system_id, Released(Cause.TRAFFIC))
        self._paths[system_id] = paths
        return True

    def _blockers(self, system_id: int, paths: Paths, minima: SeparationMinima = IN_FLIGHT) -> list[int]:
        return [k for k, theirs in self._paths.items() if k != system_id and not _clear(paths, theirs, minima)]


def _neighbours(paths: dict[int, Paths]) -> list[tuple[int, int]]:
    """The pairs whose next half minute's boxes are near each other. In a large fleet most are not."""
    steps = int((IN_FLIGHT.horizon_s * (1 + IN_FLIGHT.drift) + IN_FLIGHT.slack_s) / STEP_S) + 1
    soon = {k: np.vstack([path[:steps] for path in own]) for k, own in sorted(paths.items()) if any(map(len, own))}
    low = np.array([points.min(axis=0)[:3] for points in soon.values()]).reshape(-1, 3)
    high = np.array([points.max(axis=0)[[0, 1, -1]] for points in soon.values()]).reshape(-1, 3)
    near = (low[:, None] - high < (IN_FLIGHT.apart_m, IN_FLIGHT.apart_m, IN_FLIGHT.above_m)).all(axis=2)
    ids = list(soon)
    return [(ids[a], ids[b]) for a, b in np.argwhere(np.triu(near & near.T, 1)).tolist()]


def _least_ratio(ours: Sequence[Floats], theirs: Sequence[Floats], minima: SeparationMinima = IN_FLIGHT) -> float:
    return min((separation_ratio(one, other, minima) for one in ours for other in theirs), default=np.inf)


def _clear(ours: Sequence[Floats], theirs: Sequence[Floats], minima: SeparationMinima = IN_FLIGHT) -> bool:
    """Drones that are too near already may move, if they come no nearer."""
    least = _least_ratio(ours, theirs, minima)
    return (
        least >= 1 or least >= _least_ratio([each[:1] for each in ours], [each[:1] for each in theirs], minima) - 0.02
    )
