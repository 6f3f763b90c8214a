"""Keeping the drones apart: which may take off, and which must wait in the air."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.jobs.flying.airborne import Airborne
from groundstation.jobs.flying.day import Day
from groundstation.jobs.flying.ledger import Action
from groundstation.link.channel import now
from groundstation.planning.inflight.course import STEP_S
from groundstation.planning.inflight.separation import (
    AT_LAUNCH,
    IN_FLIGHT,
    SeparationMinima,
    coasting,
    hovering,
    separation_ratio,
)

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
            and (drone.telemetry.height_m or 0) > _AIRBORNE_M
        ):
            fix = drone.telemetry.latest["GLOBAL_POSITION_INT"]
            point_m = np.append(
                day.work.site.frame.to_metres(drone.telemetry.position[::-1]), drone.telemetry.height_m or 0
            )
            found[system_id] = [hovering(point_m[None]), coasting(point_m, np.array([fix.vy, fix.vx, -fix.vz]) / 100)]
    return found


def in_the_way(path_m: Floats, day: Day, flights: dict[int, Airborne], likeliest: int | None) -> int | None:
    """The drone for which a launch along this path must wait."""
    pilots = strangers(day, flights)
    for system_id, each in sorted(flights.items(), key=lambda pair: pair[0] != likeliest):
        paths = each.paths()
        if each.unseen and day.clock() < each.flight.started_at + 2 * each.flight.sortie.duration_s:
            return system_id
        if each.action == Action.HOLD and not each.silent:  # Nobody can say when it will go on.
            return system_id
        if each.flight.taken and not each.silent and paths and paths[0][-1:, 2].any():
            pilots[system_id] = paths
        elif _room([path_m], paths, AT_LAUNCH) < 1:
            return system_id
    for system_id, paths in pilots.items():
        if _room([path_m], [hovering(paths[0][:1], STEP_S * len(path_m))], _NEAR_A_PILOT) < 1:
            return system_id
    return None


class Traffic:
    """One look at all the drones in the air. It sets which of them yield."""

    def __init__(self, day: Day, flights: dict[int, Airborne]) -> None:
        self._day, self._flights = day, flights
        self._paths = strangers(day, flights)
        if len(flights) + len(self._paths) > 1:
            self._paths |= {system_id: each.paths() for system_id, each in flights.items()}

    def sort_out(self) -> list[tuple[int, int]]:
        """Returns the pairs that no order can keep apart."""
        for system_id, each in self._flights.items():
            if (
                each.yielding_since is not None
                and each.steerable
                and (now() - each.yielding_since) * self._day.pace > _SHORTEST_HOLD_S
            ):
                self._release(system_id, each, each.yielding_since)
        pairs = _neighbours(self._paths)
        return [(a, b) for a, b in pairs if not _clear(self._paths[a], self._paths[b]) and not self._part(a, b)]

    def _release(self, system_id: int, each: Airborne, since: float) -> None:
        blockers = self._blockers(system_id, paths := each.paths(each.flight.order), _TO_GO_ON)
        if not blockers:
            each.yielding_since, self._paths[system_id] = None, paths
        elif (now() - since) * self._day.pace > _DEADLOCK_S and all(self._stands(other) for other in blockers):
            self._send_home(system_id, f"Drone {blockers[0]} stood in its way")

    def _part(self, a: int, b: int) -> bool:
        able = [k for k in (a, b) if k in self._flights and self._flights[k].steerable]
        able = sorted((k for k in able if self._flights[k].action != Action.LAND), key=self._right_of_way)
        stays = {k: self._flights[k].paths(Action.HOLD) for k in able if self._flights[k].action != Action.HOLD}
        for system_id, paths in stays.items():
            if not self._blockers(system_id, paths):
                self._yield(system_id, paths)
                return True
        if len(stays) == 2 and _clear(stays[a], stays[b]):
            for system_id, paths in stays.items():
                self._yield(system_id, paths)
            return True
        if waiting := [self._flights[k] for k in (a, b) if k in self._flights and self._flights[k].may_wait]:
            for each in waiting:
                each.take_from_failsafe()
            return self._part(a, b)
        if any(self._send_home(k, f"It was in the way of drone {a + b - k}") for k in able):
            return True
        for system_id, paths in stays.items():  # Nothing is clear, so whatever leaves the most room.
            other = self._paths[a + b - system_id]
            if _room(paths, other) > _room(self._paths[system_id], other):
                self._yield(system_id, paths)
        return _room(self._paths[a], self._paths[b]) >= 1

    def _right_of_way(self, system_id: int) -> tuple[bool, bool, bool, float]:
        """The least yields first. A hold on a lane leaves a gap to come back for."""
        each = self._flights[system_id]
        return each.flight.order == Action.RETURN, each.spare < _SHORT_OF_CHARGE, each.tracker.on_a_lane, -each.spare

    def _stands(self, system_id: int) -> bool:
        return system_id in self._flights and self._flights[system_id].yielding_since is not None

    def _yield(self, system_id: int, paths: Paths) -> None:
        self._flights[system_id].yielding_since, self._paths[system_id] = now(), paths

    def _send_home(self, system_id: int, why: str) -> bool:
        each = self._flights[system_id]
        if each.flight.order == Action.HOLD or self._blockers(system_id, paths := each.paths(Action.RETURN)):
            return False
        each.order(Action.RETURN, why)
        each.yielding_since, self._paths[system_id] = None, paths
        self._day.alerts.note(system_id, f"{why}, so it returns.")
        return True

    def _blockers(self, system_id: int, paths: Paths, minima: SeparationMinima = IN_FLIGHT) -> list[int]:
        return [k for k, theirs in self._paths.items() if k != system_id and not _clear(paths, theirs, minima)]


def _neighbours(paths: dict[int, Paths]) -> list[tuple[int, int]]:
    """The pairs whose next half minute's boxes are near each other. In a large fleet most are not."""
    steps = int((IN_FLIGHT.horizon_s * (1 + IN_FLIGHT.drift) + IN_FLIGHT.slack_s) / STEP_S) + 1
    soon = {k: np.vstack([path[:steps] for path in own]) for k, own in sorted(paths.items()) if any(map(len, own))}
    low, high = (np.array([end(points, axis=0) for points in soon.values()]).reshape(-1, 3) for end in (np.min, np.max))
    near = (low[:, None] - high < (IN_FLIGHT.apart_m, IN_FLIGHT.apart_m, IN_FLIGHT.above_m)).all(axis=2)
    ids = list(soon)
    return [(ids[a], ids[b]) for a, b in np.argwhere(np.triu(near & near.T, 1)).tolist()]


def _room(ours: Sequence[Floats], theirs: Sequence[Floats], minima: SeparationMinima = IN_FLIGHT) -> float:
    return min((separation_ratio(one, other, minima) for one in ours for other in theirs), default=np.inf)


def _clear(ours: Sequence[Floats], theirs: Sequence[Floats], minima: SeparationMinima = IN_FLIGHT) -> bool:
    """Drones that are too near already may move, if they come no nearer."""
    least = _room(ours, theirs, minima)
    return least >= 1 or least >= _room([each[:1] for each in ours], [each[:1] for each in theirs], minima) - 0.02
