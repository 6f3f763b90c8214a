"""Where drones will be, and whether they stay apart.

A path is a drone's position each `STEP_S` from now until it is down. Drones are separated when 10 m apart
horizontally or 4 m vertically. Paths are held to a little more, with either drone early or late.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.aircraft.profile import Motion
from groundstation.planning.inflight.course import STEP_S, descent

APART_M, ABOVE_M = 10.0, 4.0

_CONE_SLOPE = 3.0  # RTL_CONE_SLOPE: near home, RTL climbs to no more than this times the distance.
_REACTION_S = 1.0


@dataclass(frozen=True)
class SeparationMinima:
    apart_m: float
    above_m: float
    slack_s: float
    drift: float
    """The slack grows by this share of the time ahead."""
    horizon_s: float


AT_LAUNCH = SeparationMinima(13.0, 4.6, 6.0, 0.015, math.inf)
# It looks further ahead than a drone flies on without its station.
IN_FLIGHT = SeparationMinima(11.5, 4.3, 1.5, 0.1, 26.0)


def separation_ratio(one: Floats, other: Floats, minima: SeparationMinima) -> float:
    """How far apart two paths stay at their closest, as a share of what is wanted. Under 1 is a conflict."""
    steps = int(min(len(one), len(other) + minima.slack_s / STEP_S, minima.horizon_s / STEP_S))
    if not steps or not len(other):
        return math.inf
    slack = (minima.slack_s + minima.drift * STEP_S * np.arange(steps)) / STEP_S
    shifts = np.arange(-int(slack[-1]), int(slack[-1]) + 1)
    one, other = one[:steps], other[: steps + len(shifts)]
    if (np.maximum(one.min(0) - other.max(0), other.min(0) - one.max(0))[:2] > 2 * minima.apart_m).any():
        return 2.0
    theirs = np.arange(steps)[:, None] + shifts
    ours, shift = np.nonzero((np.abs(shifts) <= slack[:, None]) & (theirs >= 0) & (theirs < len(other)))
    east, north, up = (one[ours] - other[theirs[ours, shift]]).T
    return float(np.maximum(np.hypot(east, north) / minima.apart_m, np.abs(up) / minima.above_m).min(initial=2.0))


def stopping(point_m: Floats, velocity_m_s: Floats, motion: Motion) -> Floats:
    """From the order to stop until it stands still."""
    braking_s = max(
        math.hypot(*velocity_m_s[:2]) / motion.accel_m_s2, abs(velocity_m_s[2]) / motion.vertical_accel_m_s2
    )
    times_s = np.arange(0, _REACTION_S + braking_s + STEP_S, STEP_S)
    share = np.clip(1 - (times_s - _REACTION_S / 2) / max(braking_s, 0.1), 0, 1)
    return np.asarray(point_m + (np.cumsum(share) - share[0])[:, None] * STEP_S * velocity_m_s)


def hovering(path_m: Floats, seconds: float = 90.0) -> Floats:
    """That path, and then a wait at its end."""
    return np.vstack((path_m, np.tile(path_m[-1], (int(seconds / STEP_S), 1))))


def coasting(point_m: Floats, velocity_m_s: Floats) -> Floats:
    """What a pilot may do next: go on as now."""
    return np.asarray(point_m + np.arange(0, 10, STEP_S)[:, None] * velocity_m_s)


@dataclass(frozen=True)
class StraightReturn:
    """RTL: stop, climb to the return height, fly straight to the pad, wait and land."""

    pad_m: Floats
    height_m: float
    speed_m_s: float
    motion: Motion

    def starting(self, point_m: Floats, velocity_m_s: Floats) -> Floats:
        braking = stopping(point_m, velocity_m_s, self.motion)
        return np.vstack((braking, self._from(braking[-1], 0.0, 0.0)))

    def under_way(self, point_m: Floats, velocity_m_s: Floats) -> list[Floats]:
        """For a drone that is in RTL already. Over the pad, it may start down at any moment."""
        homeward_m = self.pad_m - point_m[:2]
        away_m, (east, north, up) = math.hypot(*homeward_m), velocity_m_s.tolist()
        if away_m < 2.5:
            if up < -0.3:  # It is on its way down.
                return [descent(point_m, self.motion, 0.0)]
            return [descent(point_m, self.motion, wait_s) for wait_s in (0.0, 4.0, 8.0, 12.0)]
        closing_m_s = float(homeward_m @ (east, north)) / away_m
        if math.hypot(east, north) - closing_m_s > 1 or (point_m[2] < self.height_m - 3 and closing_m_s > 1):
            return [self.starting(point_m, velocity_m_s), self._from(point_m, 0.0, max(up, 0.0))]
        return [self._from(point_m, max(closing_m_s, 0.0), max(up, 0.0))]

    def _from(self, point_m: Floats, speed_m_s: float, climb_m_s: float) -> Floats:
        motion, homeward_m = self.motion, self.pad_m - point_m[:2]
        away_m = math.hypot(*homeward_m)
        rise_m = 0.0 if speed_m_s > 3 else max(0.0, min(self.height_m, _CONE_SLOPE * away_m) - point_m[2])
        heights_m = point_m[2] + _run(rise_m, climb_m_s, motion.climb_m_s, motion.vertical_accel_m_s2)
        climb = np.column_stack((np.tile(point_m[:2], (len(heights_m), 1)), heights_m))
        # The jerk limit makes it slower off the mark than its acceleration says.
        shares = _run(away_m, speed_m_s, self.speed_m_s, 0.65 * motion.accel_m_s2) / max(away_m, 1e-6)
        cruise = climb[-1] + shares[:, None] * np.append(homeward_m, 0.0)
        return np.vstack((climb[:-1], cruise, descent(cruise[-1], motion)))


def _run(length_m: float, speed_m_s: float, most_m_s: float, accel_m_s2: float) -> Floats:
    """The distance gone at each step of a straight run that ends at rest."""
    along_m = length_m * (1 - np.cos(np.linspace(0, np.pi, 81))) / 2  # Finer at the ends, where the speed changes.
    squares = np.minimum(speed_m_s**2 + 2 * accel_m_s2 * along_m, 2 * accel_m_s2 * (length_m - along_m))
    speeds = np.minimum(np.sqrt(np.maximum(squares, 0)), most_m_s)
    times_s = np.append(0.0, np.cumsum(np.diff(along_m) / np.maximum((speeds[1:] + speeds[:-1]) / 2, 1e-3)))
    return np.asarray(np.interp(np.arange(0, times_s[-1] + STEP_S, STEP_S), times_s, along_m))
