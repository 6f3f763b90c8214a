"""How long ArduCopter takes to fly a chain of waypoints.

It flies each leg from rest to rest on an S-curve: the acceleration builds at the jerk limit, holds and fades.
At a corner it starts the next leg before this one has ended, as early as keeps the middle of the turn within
the corner radius. The waypoint counts as reached, and its DO commands run, in the middle of that overlap.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from groundstation.aircraft.profile import Motion

Floats = NDArray[np.float64]
N = TypeVar("N", float, Floats)

_SMOOTHING_S = 0.3  # The jerk itself fades in and out, over twice the attitude controller's time constant.
_OVERLAPS = np.linspace(0, 1, 17)[:, None]
SLOW_LANDING_M = 10.0  # LAND_ALT_LOW: below it the drone sinks at its landing speed.
SPOOL_UP_S = 4.0  # From the mission's start until it leaves the ground.
EASING_S = 6.0  # Settling over the pad, and easing into and out of the fast descent. Measured in SITL.
TOUCH_DOWN_S = 2.5  # From the ground until the landing is detected and the motors stop.


@dataclass(frozen=True)
class Legs:
    """One entry a leg. `overlap_s[k]` is how long before leg k ends that leg k + 1 starts."""

    length_m: Floats
    direction: Floats  # (k, 3) unit vectors
    peak_m_s: Floats
    ramp_s: Floats  # from rest to the peak speed
    build_s: Floats  # from no acceleration to the most
    alone_s: Floats  # from rest to rest
    overlap_s: Floats

    @property
    def duration_s(self) -> Floats:
        """From reaching one waypoint to reaching the next."""
        duration = self.alone_s - self.overlap_s / 2
        duration[1:] -= self.overlap_s[:-1] / 2
        return duration

    @property
    def manoeuvring_s(self) -> Floats:
        """The part of each leg that is not steady, level cruise."""
        cruise = np.where(np.abs(self.direction[:, 2]) < 0.1, self.alone_s - 2 * self.ramp_s, 0.0)
        return self.duration_s - cruise


def fly(points_m: Floats, speed_m_s: Floats | float, motion: Motion, stops: NDArray[np.bool_] | None = None) -> Legs:
    """Time the legs between `points_m`, (k + 1, 3) east, north and up, at each leg's horizontal speed limit.

    `stops` tells at which of the k - 1 corners it comes to rest, as it does where the frame of its heights changes.
    """
    step = np.diff(points_m, axis=0)
    length = np.maximum(np.sqrt((step * step).sum(axis=1)), 1e-6)
    direction = step / length[:, None]
    across = np.maximum(np.hypot(direction[:, 0], direction[:, 1]), 1e-9)
    up = np.maximum(np.abs(direction[:, 2]), 1e-9)
    vertical_m_s = np.where(direction[:, 2] > 0, motion.climb_m_s, motion.descent_m_s)
    limit = np.minimum(speed_m_s / across, vertical_m_s / up)
    accel = np.minimum(motion.accel_m_s2 / across, motion.vertical_accel_m_s2 / up)
    peak, ramp = _peak_and_ramp(length, limit, accel, motion.jerk_m_s3)
    build = np.minimum(accel / motion.jerk_m_s3 + _SMOOTHING_S, ramp / 2)

    # Try overlaps from none to the longest possible, and take the longest that keeps the turn in bounds.
    half = _OVERLAPS * np.minimum(ramp[:-1], ramp[1:]) / 2
    before, after = (half, peak[:-1], ramp[:-1], build[:-1]), (half, peak[1:], ramp[1:], build[1:])
    cosine = (direction[:-1] * direction[1:]).sum(axis=1)
    s1, s2, v1, v2 = ramp_distance(*before), ramp_distance(*after), ramp_speed(*before), ramp_speed(*after)
    strain = np.maximum(
        np.sqrt(np.abs(s1 * s1 + s2 * s2 - 2 * s1 * s2 * cosine)) / motion.corner_radius_m,
        np.sqrt(np.abs(v1 * v1 + v2 * v2 + 2 * v1 * v2 * cosine)) / np.minimum(limit[:-1], limit[1:]),
    )
    rise = np.maximum(np.diff(np.maximum.accumulate(strain), axis=0), 1e-12)
    steps = np.clip((1 + 1e-6 - np.maximum.accumulate(strain)[:-1]) / rise, 0, 1).mean(axis=0)
    overlap = np.append((steps if stops is None else steps * ~stops) * 2 * half[-1], 0.0)
    return Legs(length, direction, peak, ramp, build, length / peak + ramp, overlap)


def level_leg_s(length_m: Floats, speed_m_s: float, motion: Motion) -> Floats:
    """The time of level legs flown from rest to rest."""
    length = np.maximum(length_m, 1e-6)
    peak, ramp = _peak_and_ramp(length, speed_m_s, motion.accel_m_s2, motion.jerk_m_s3)
    return length / peak + ramp


def landing_s(height_m: float, motion: Motion) -> float:
    """From arriving over the pad in RTL until the motors stop."""
    slow_m = min(height_m, SLOW_LANDING_M)
    sinking_s = (height_m - slow_m) / motion.descent_m_s + slow_m / motion.landing_m_s
    return motion.return_wait_s + EASING_S + sinking_s + TOUCH_DOWN_S


def ramp_distance(t: N, peak: N, ramp: N, build: N) -> N:
    """The distance covered `t` seconds into a leg's speeding up."""
    a, b, c, d = _knees(t, ramp, build)
    return peak / (6 * build * (ramp - build)) * (a * a * a - b * b * b - c * c * c + d * d * d)


def ramp_speed(t: N, peak: N, ramp: N, build: N) -> N:
    a, b, c, d = _knees(t, ramp, build)
    return peak / (2 * build * (ramp - build)) * (a * a - b * b - c * c + d * d)


def _knees(t: N, ramp: N, build: N) -> tuple[N, N, N, N]:
    """The time since each of the four moments at which the jerk changes, or 0 before it."""
    a, b, c, d = t, t - build, t - ramp + build, t - ramp
    return (a + abs(a)) / 2, (b + abs(b)) / 2, (c + abs(c)) / 2, (d + abs(d)) / 2


def _peak_and_ramp(length: Floats, limit: Floats | float, accel: Floats | float, jerk: float) -> tuple[Floats, Floats]:
    def ramp_to(speed: Floats) -> Floats:
        saturated = speed / accel + accel / jerk
        return np.where(speed * jerk > accel * accel, saturated, 2 * np.sqrt(speed / jerk)) + _SMOOTHING_S

    # A short leg peaks at the speed v for which v × ramp(v) is its length. Each step cuts the error threefold.
    peak = np.minimum(np.cbrt(length * length * jerk / 4), limit)
    for _ in range(3):
        peak = np.minimum(np.cbrt(peak * (length / ramp_to(peak)) ** 2), limit)
    ramp = ramp_to(peak)
    return np.minimum(peak, length / ramp), ramp
