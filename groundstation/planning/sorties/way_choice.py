"""Choosing ways home, and where each starts, so that a failsafe takes a clear one from any moment of a sortie.

ArduCopter takes the way whose start is nearest to where the drone can stop. It then flies back to where the failsafe
fired, and from there straight to the way's first corner.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from groundstation.aircraft.motion import Floats
from groundstation.planning.site.approach import Approach
from groundstation.waypoints.ways_home import ITEMS_A_WAY

Flags = NDArray[np.bool_]

_BRAKING_SHARES = (0.0, 0.5, 1.0)  # It may be slower than planned, or held.
_GRID_M = 3.0
_MARGIN_M = 4.0  # By so much the right start must be the nearer, for a drone that is a little off its track.
_ROOMY_M, _NEARBY_M = 14.0, 40.0
_LONGER_M, _LONGER_SHARE = 60.0, 0.25  # Than the shortest. A way that serves more ground saves items.
_BACK_M = 75.0
_MOST_WAYS, _MOST_STARTS = 16, 70
_AROUND_M = np.array([[r * np.cos(a), r * np.sin(a)] for r in (12, 25) for a in np.arange(8) * np.pi / 4] + [[0, 0]])


@dataclass(frozen=True)
class Moments:
    """At which a failsafe may fire."""

    fired_m: Floats
    stops_m: Floats
    of_stop: NDArray[np.intp]
    """For each place to stop, the row of `fired_m` that leads to it."""

    @classmethod
    def of(cls, points_m: Floats, velocities_m_s: Floats, accel_m_s2: float) -> Moments:
        braking_m = velocities_m_s * np.hypot(*velocities_m_s.T)[:, None] / (2 * accel_m_s2)
        pairs = np.vstack([np.hstack((points_m, points_m + share * braking_m)) for share in _BRAKING_SHARES])
        cells = np.round(pairs / _GRID_M) @ (1, 4099, 4099**2, 4099**3)
        kept = np.unique(cells, return_index=True)[1]
        rows, of_stop = np.unique(kept % len(points_m), return_inverse=True)
        return cls(points_m[rows], pairs[kept, 2:], of_stop)


@dataclass(frozen=True)
class WayChoice:
    ways_m: list[Floats]
    """Each one's corners, and then the pad."""
    starts_m: list[Floats]

    @property
    def items(self) -> int:
        return sum(ITEMS_A_WAY + len(way) + len(starts) for way, starts in zip(self.ways_m, self.starts_m, strict=True))

    def places_taking_each(self, moments: Moments) -> list[Floats]:
        """For each way, where a drone that may take it is when its failsafe fires, and where it stops."""
        away_m = np.array([np.linalg.norm(moments.stops_m[:, None] - s, axis=2).min(axis=1) for s in self.starts_m])
        takers = away_m <= away_m.min(axis=0) + _MARGIN_M
        return [np.vstack((moments.stops_m[each], moments.fired_m[moments.of_stop[each]])) for each in takers]

    def is_clear(self, moments: Moments, approach: Approach) -> bool:
        """Of the obstacles."""
        away_m = [np.linalg.norm(moments.stops_m[:, None] - each, axis=2).min(axis=1) for each in self.starts_m]
        taken = np.argmin(away_m, axis=0)
        return all(
            approach.is_safe(moments.fired_m[np.unique(moments.of_stop[taken == number])], way_m[0])
            for number, way_m in enumerate(self.ways_m)
        )


def choose_ways(moments: Moments, pad_m: Floats, approach: Approach, short_only: bool, effort: int = 1) -> WayChoice:
    """A start is added wherever the nearest so far might be that of a way that does not serve.

    `effort` multiplies the number of ways and starts that it may take.
    """
    ways = _Ways(moments, pad_m, approach, short_only, effort * _MOST_WAYS)
    stops_m, starts = moments.stops_m, dict[int, list[int]]()
    right_m, wrong_m = np.full(len(stops_m), 1e6), np.full(len(stops_m), 2e6)
    untried = np.ones(len(stops_m), bool)
    for _ in range(effort * _MOST_STARTS):
        doubt_m = np.where(untried, np.where(right_m < 1e6, right_m + _MARGIN_M - wrong_m, 1e6), 0)
        stop = int(np.argmax(doubt_m))
        if doubt_m[stop] <= 0:
            break
        away_m = np.hypot(*(stops_m - stops_m[stop]).T)
        untried[stop] = False
        if (way := ways.roomiest(stop, away_m)) is None:
            untried &= (away_m > _GRID_M) | np.any(ways.serves, axis=0)
            continue
        starts.setdefault(way, []).append(stop)
        right_m = np.where(ways.serves[way], np.minimum(right_m, away_m), right_m)
        wrong_m = np.where(ways.serves[way], wrong_m, np.minimum(wrong_m, away_m))
        untried &= (away_m > _GRID_M / 2) | ~ways.serves[way]
    used = sorted(starts)
    return WayChoice([ways.ways_m[way] for way in used], [stops_m[starts[way]] for way in used])


class _Ways:
    """Those that have been found so far."""

    def __init__(self, moments: Moments, pad_m: Floats, approach: Approach, short_only: bool, most: int) -> None:
        self._moments, self._approach, self._most = moments, approach, most
        self.ways_m: list[Floats] = [pad_m[None]]
        clear = self._add_shortest()
        lengths_m = np.where(clear, [_lengths_m(moments.fired_m, way_m) for way_m in self.ways_m], np.inf)
        shortest_m = lengths_m.min(axis=0)
        self._longest_m = shortest_m + np.maximum(_LONGER_M if short_only else np.inf, _LONGER_SHARE * shortest_m)
        short = [self._is_short(way_m, np.arange(len(moments.fired_m))) for way_m in self.ways_m]
        self.serves: list[Flags] = list((clear & short)[:, moments.of_stop])
        """By way and by place to stop, whether it is clear and not too long."""

    def roomiest(self, stop: int, away_m: Floats) -> int | None:
        """The way that serves the furthest around this stop. Where none serves far, one more is looked for."""
        rooms_m = [_room_m(serves, away_m) if serves[stop] else -1.0 for serves in self.serves]
        if max(rooms_m) < _ROOMY_M and len(self.ways_m) < self._most:
            way_m = self._by_a_vantage(stop, away_m, max(rooms_m) + _GRID_M)
            if way_m is not None:
                self.ways_m.append(way_m)
                self.serves.append(self._served(way_m, np.arange(len(away_m))))
                return len(self.ways_m) - 1
        return int(np.argmax(rooms_m)) if max(rooms_m) >= 0 else None

    def _add_shortest(self) -> Flags:
        """From the furthest place that has none yet, until all have one."""
        fired_m, approach = self._moments.fired_m, self._approach
        clear, untried = [approach.clear(fired_m, self.ways_m[0][0])], np.ones(len(fired_m), bool)
        while len(self.ways_m) < self._most // 2 and (unserved := untried & ~np.any(clear, axis=0)).any():
            place = int(np.argmax(np.where(unserved, np.hypot(*(fired_m - self.ways_m[0][0]).T), -1)))
            untried &= np.hypot(*(fired_m - fired_m[place]).T) > _GRID_M
            way_m = approach.way(fired_m[place])
            if way_m is not None and not any(np.array_equal(way_m, known) for known in self.ways_m):
                self.ways_m.append(way_m)
                clear.append(approach.clear(fired_m, way_m[0]))
        return np.array(clear)

    def _by_a_vantage(self, stop: int, away_m: Floats, least_room_m: float) -> Floats | None:
        """A way that first goes to an open place nearby, which can be reached from both sides of an obstacle."""
        moments, nearby = self._moments, np.flatnonzero(away_m < _NEARBY_M)
        fired_m = moments.fired_m[moments.of_stop[nearby]]
        vantages_m = self._approach.open_among(moments.stops_m[stop] + _AROUND_M)
        seen = self._approach.clear_to_each(fired_m, vantages_m)
        rooms_m = np.where(seen, _NEARBY_M, away_m[nearby]).min(axis=1, initial=_NEARBY_M)
        for best in np.argsort(-rooms_m, kind="stable")[:3].tolist():
            onward_m = self._approach.way(vantages_m[best]) if rooms_m[best] >= least_room_m else None
            if onward_m is not None:
                serves = self._served(way_m := np.vstack((vantages_m[best], onward_m)), nearby)
                if serves[nearby == stop].all() and _room_m(serves, away_m[nearby]) >= least_room_m:
                    return way_m
        return None

    def _served(self, way_m: Floats, stops: NDArray[np.intp]) -> Flags:
        rows, of_stop = np.unique(self._moments.of_stop[stops], return_inverse=True)
        serves = self._approach.clear(self._moments.fired_m[rows], way_m[0]) & self._is_short(way_m, rows)
        return np.asarray(serves[of_stop])

    def _is_short(self, way_m: Floats, rows: NDArray[np.intp]) -> Flags:
        """Going back to a corner just passed counts as short: a drone yet to pass it may stop at the same place."""
        fired_m = self._moments.fired_m[rows]
        by_its_corner = np.hypot(*(fired_m - way_m[0]).T) < _BACK_M
        return np.asarray(by_its_corner | (_lengths_m(fired_m, way_m) <= self._longest_m[rows]))


def _room_m(serves: Flags, away_m: Floats) -> float:
    return float(away_m[~serves].min(initial=1e6))


def _lengths_m(from_m: Floats, way_m: Floats) -> Floats:
    return np.asarray(np.hypot(*(from_m - way_m[0]).T) + np.hypot(*np.diff(way_m, axis=0).T).sum())
