"""Choosing a sortie's ways home, and where each starts, so that the nearest start is always that of a clear way.

When every link fails, all drones stop at once. Each climbs to its own height, waits until the others have climbed past
that, and flies home at it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from groundstation.aircraft.motion import Floats
from groundstation.fields.frame import LocalFrame
from groundstation.planning.site.approach import Approach
from groundstation.planning.site.planned_drone import PlannedDrone
from groundstation.waypoints.legs import ground_track
from groundstation.waypoints.mission import Command, Frame, Item, Mission
from groundstation.waypoints.ways_home import ITEMS_A_WAY, WayHome, followed_by, sortie_of, ways_in

LEAST_ITEMS = ITEMS_A_WAY + 2

_STEP_M, _RETURN_STEP_M = 4.0, 15.0
_OFF_TRACK_M = 2.0
_LONGER_M, _LONGER_SHARE = 40.0, 0.15  # Than the shortest. A way that serves more ground saves items.
_MOST_WAYS, _MOST_STARTS = 12, 40
_ABOVE_M, _STOPS_S = 4.5, 6.0


@dataclass(frozen=True)
class _Choice:
    ways_m: list[Floats]
    starts_m: list[Floats]
    """Of each way."""
    clears_obstacles: bool = True

    @property
    def items(self) -> int:
        return sum(ITEMS_A_WAY + len(way) + len(starts) for way, starts in zip(self.ways_m, self.starts_m, strict=True))


def with_ways_home(mission: Mission, drone: PlannedDrone, frame: LocalFrame) -> Mission:
    """Where the mission's storage cannot hold enough of them, obstacles come before pads."""
    sortie = sortie_of(mission)
    track_m, room = _track_m(sortie, frame), drone.profile.mission_items - len(sortie.rows)
    if room < LEAST_ITEMS:
        return sortie
    choice = _Choice([drone.pad_m[None]], [drone.pad_m[None]])
    for approach in (drone.approach, drone.approach_alone)[: 1 + drone.approach.has_pads]:
        if approach.is_open(track_m):
            break
        found = _choose(track_m, drone, approach)
        if found.ways_m and found.items <= room:
            choice = found
            if found.clears_obstacles:
                break
    return followed_by(sortie, [_way(*each, drone, frame) for each in zip(choice.ways_m, choice.starts_m, strict=True)])


def clears_obstacles(mission: Mission, drone: PlannedDrone, frame: LocalFrame) -> bool:
    """Whether a failsafe has a clear way from all of the sortie's track."""
    track_m, ways = _track_m(mission, frame), ways_in(mission).values()
    if drone.approach_alone.is_open(track_m) and all(len(way.waypoints) == 1 for way in ways):
        return True
    choice = _Choice([_metres(way.waypoints, frame) for way in ways], [_metres(way.starts, frame) for way in ways])
    return bool(ways) and _is_clear(choice, _along(track_m, _STEP_M), drone.approach_alone)


def _choose(track_m: Floats, drone: PlannedDrone, approach: Approach) -> _Choice:
    """A failsafe may also fire on a way home, or in a straight return, so those count as places to start from."""
    on_track_m, ways_m = _along(track_m, _STEP_M), [drone.pad_m[None]]
    serves = _serving(on_track_m, ways_m, approach, _braking_steps(drone))
    elsewhere = [_along(way_m, _STEP_M) for way_m in ways_m[1:]]
    if not drone.approach_alone.is_open(track_m):
        elsewhere.append(_straight_returns(on_track_m, drone))
    places_m = np.vstack((on_track_m, *elsewhere))
    if elsewhere:
        more = _serving(places_m[len(on_track_m) :], ways_m, approach, 0)
        serves = np.hstack((np.pad(serves, ((0, len(more) - len(serves)), (0, 0))), more))
    starts = _starts(places_m, _short_enough(serves, places_m, ways_m))
    used = sorted(starts)
    choice = _Choice([ways_m[way] for way in used], [places_m[starts[way]] for way in used])
    return _Choice(choice.ways_m, choice.starts_m, bool(used) and _is_clear(choice, on_track_m, approach))


def _serving(places_m: Floats, ways_m: list[Floats], approach: Approach, braking_steps: int) -> NDArray[np.bool_]:
    """By way and place, whether the one is clear from the other. It adds the ways that are needed.

    The firmware picks the way by where the drone can stop, but first flies back to where the failsafe fired. So a way
    should also be clear from the places before.
    """
    clear = [approach.clear(places_m, way_m[0]) for way_m in ways_m]
    untried = np.ones(len(places_m), bool)
    while len(ways_m) < _MOST_WAYS and (unserved := untried & ~np.any(clear, axis=0)).any():
        place = int(np.argmax(np.where(unserved, np.hypot(*(places_m - ways_m[0][0]).T), -1)))
        untried &= np.hypot(*(places_m - places_m[place]).T) > _STEP_M / 2
        way_m = approach.way(places_m[place])
        if way_m is not None and not any(np.array_equal(way_m, known) for known in ways_m):
            ways_m.append(way_m)
            clear.append(approach.clear(places_m, way_m[0]))
    serves = np.array(clear)
    for _ in range(braking_steps):
        longer = serves & np.column_stack((serves[:, 0], serves[:, :-1]))
        serves = np.where(longer.any(axis=0), longer, serves)
    return serves


def _short_enough(serves: NDArray[np.bool_], places_m: Floats, ways_m: list[Floats]) -> NDArray[np.bool_]:
    lengths_m = np.array([np.hypot(*(places_m - way[0]).T) + np.hypot(*np.diff(way, axis=0).T).sum() for way in ways_m])
    shortest_m = np.where(serves, lengths_m, np.inf).min(axis=0)
    return np.asarray(serves & (lengths_m <= shortest_m + np.maximum(_LONGER_M, _LONGER_SHARE * shortest_m)))


def _starts(places_m: Floats, serves: NDArray[np.bool_]) -> dict[int, list[int]]:
    """By way, the places of its starts. One is added wherever the nearest so far might be that of a wrong way."""
    starts: dict[int, list[int]] = {}
    right_m, wrong_m = np.full(len(places_m), 1e6), np.full(len(places_m), 1e6)
    open_to_one = serves.any(axis=0)
    for _ in range(_MOST_STARTS):
        doubt_m = np.where(open_to_one, right_m + 2 * _OFF_TRACK_M - wrong_m, 0)
        place = int(np.argmax(doubt_m))
        if doubt_m[place] <= 0:
            break
        away_m = np.hypot(*(places_m - places_m[place]).T)
        way = int(np.argmax(np.where(serves | ~open_to_one, 1e6, away_m).min(axis=1)))  # It is right furthest around.
        starts.setdefault(way, []).append(place)
        right_m = np.where(serves[way], np.minimum(right_m, away_m), right_m)
        wrong_m = np.where(serves[way], wrong_m, np.minimum(wrong_m, away_m))
        open_to_one &= away_m > _OFF_TRACK_M
    return starts


def _is_clear(choice: _Choice, places_m: Floats, approach: Approach) -> bool:
    away_m = [np.linalg.norm(places_m[:, None] - starts_m, axis=2).min(axis=1) for starts_m in choice.starts_m]
    taken = np.argmin(away_m, axis=0)
    return all(approach.clear_of_obstacles(places_m[taken == k], way[0]).all() for k, way in enumerate(choice.ways_m))


def _straight_returns(on_track_m: Floats, drone: PlannedDrone) -> Floats:
    starts_m = _thinned(on_track_m[drone.approach_alone.clear_of_obstacles(on_track_m, drone.pad_m)])
    return _thinned(np.vstack([_along(np.vstack((start, drone.pad_m)), _RETURN_STEP_M) for start in starts_m]))


def _thinned(places_m: Floats) -> Floats:
    return places_m[np.unique(np.round(places_m / _RETURN_STEP_M) @ (1, 1e5), return_index=True)[1]]


def _braking_steps(drone: PlannedDrone) -> int:
    speed_m_s = drone.profile.transit_speed_m_s
    return math.ceil((speed_m_s**2 / (2 * drone.profile.motion.accel_m_s2) + speed_m_s / 2) / _STEP_M)


def _along(line_m: Floats, step_m: float) -> Floats:
    """Its corners, and a place each step between."""
    corners_m = np.append(0.0, np.cumsum(np.hypot(*np.diff(line_m, axis=0).T)))
    at_m = np.union1d(corners_m, np.arange(0, corners_m[-1], step_m))
    return np.column_stack([np.interp(at_m, corners_m, axis) for axis in line_m.T])


def _track_m(mission: Mission, frame: LocalFrame) -> Floats:
    legs = ground_track(mission)[0]
    return frame.to_metres(np.vstack((legs[:1, 0], legs[:, 1])))


def _metres(items: tuple[Item, ...], frame: LocalFrame) -> Floats:
    return frame.to_metres([(item.y / 1e7, item.x / 1e7) for item in items])


def _way(way_m: Floats, starts_m: Floats, drone: PlannedDrone, frame: LocalFrame) -> WayHome:
    def items(command: Command, above: Frame, points_m: Floats) -> tuple[Item, ...]:
        degrees = np.round(frame.to_degrees(points_m) * 1e7).astype(np.int64).tolist()
        return tuple(Item(command, above, x=lat, y=lon, z=drone.transit_height_m) for lon, lat in degrees)

    return WayHome(
        items(Command.DO_LAND_START, Frame.ABOVE_HOME, starts_m),
        float(math.ceil((drone.transit_height_m + _ABOVE_M) / drone.profile.motion.climb_m_s + _STOPS_S)),
        drone.profile.transit_speed_m_s,
        items(Command.NAV_WAYPOINT, Frame.ABOVE_TERRAIN if drone.terrain else Frame.ABOVE_HOME, way_m),
    )
