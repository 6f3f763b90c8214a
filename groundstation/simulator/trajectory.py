"""Where a simulated drone is: the sum of the legs that it has under way."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from groundstation.aircraft.motion import Legs, fly, ramp_distance, ramp_speed
from groundstation.aircraft.profile import Motion

Vector = tuple[float, float, float]  # metres east, north and up from the pad
STILL: Vector = (0.0, 0.0, 0.0)
_UP: Vector = (0.0, 0.0, 1.0)
_BACK_M_S = 2.0


@dataclass(frozen=True)
class _Leg:
    target: Vector
    start_s: float
    end_s: float
    direction: Vector
    length_m: float
    shape: tuple[float, float, float]  # the peak speed, and the times to reach it and to build the acceleration

    @classmethod
    def of(cls, legs: Legs, k: int, target: Vector, start_s: float) -> _Leg:
        shape = float(legs.peak_m_s[k]), float(legs.ramp_s[k]), float(legs.build_s[k])
        east, north, up = legs.direction[k].tolist()
        return cls(target, start_s, start_s + float(legs.alone_s[k]), (east, north, up), float(legs.length_m[k]), shape)

    def progress(self, clock_s: float) -> tuple[float, float]:
        """The distance flown and the speed."""
        flown_s, left_s = clock_s - self.start_s, self.end_s - clock_s
        if left_s < flown_s:
            return self.length_m - ramp_distance(left_s, *self.shape), ramp_speed(left_s, *self.shape)
        return ramp_distance(flown_s, *self.shape), ramp_speed(flown_s, *self.shape)


class Trajectory:
    def __init__(self) -> None:
        self.position = self.velocity = STILL
        self.clock_s = 0.0
        self.paused = False
        """Like the firmware, it brakes by slowing the trajectory's own clock, and so stays on its track."""
        self.floor_m = 0.0
        """The height at which it would touch the ground here."""
        self.lift_m = 0.0
        """By which all its legs are raised, to follow the ground."""
        self._pushed = STILL
        self._pace = 1.0
        self._origin = STILL
        self._legs: list[_Leg] = []

    @property
    def stopped(self) -> bool:
        return not self._legs or self._pace == 0

    def go(self, target: Vector, speed_m_s: float, motion: Motion, then: tuple[Vector, float] | None = None) -> float:
        """Start for `target`, cutting the corner towards `then`. Returns the `clock_s` at which it is reached."""
        target, then = self._lowered(target), then and (self._lowered(then[0]), then[1])
        under_way = bool(self._legs) and self._legs[-1].target == target
        ends = [self._origin, *(leg.target for leg in self._legs)]
        points = [ends[-2 if under_way else -1], target, *([then[0]] if then else [])]
        legs = fly(np.array(points), np.array([speed_m_s, *([then[1]] if then else [])]), motion)
        if not under_way:
            self._legs.append(_Leg.of(legs, 0, target, self.clock_s))
        end_s, overlap_s = self._legs[-1].end_s, float(legs.overlap_s[0])
        if then:
            self._legs.append(_Leg.of(legs, 1, then[0], max(self.clock_s, end_s - overlap_s)))
        return end_s - overlap_s / 2

    def rest(self) -> None:
        """Forget the legs ahead, and stay here."""
        self._origin, self._legs = self._lowered(self.position), []
        self._pushed = STILL
        self.velocity, self._pace, self.paused = STILL, 1.0, False

    def push(self, east_m: float, north_m: float) -> None:
        """Off its track, to which it then flies back."""
        self.position = _along(self.position, (east_m, north_m, 0.0), 1)
        if self.clearance_m > 0:
            self._pushed = _along(self._pushed, (east_m, north_m, 0.0), 1)
        else:
            self._origin = self.position

    def follow_from(self, lift_m: float) -> None:
        """At rest, where the frame of its heights changes."""
        self.lift_m = lift_m
        self.rest()

    def stand_on(self, floor_m: float) -> None:
        self.floor_m, self.lift_m = floor_m, 0.0
        self.position = self._origin = (self.position[0], self.position[1], floor_m)

    def _lowered(self, point: Vector) -> Vector:
        return (point[0], point[1], round(point[2] - self.lift_m, 6)) if self.lift_m else point

    def advance(self, dt_s: float, accel_m_s2: float, lift_m_s: float = 0.0, halts: bool = False) -> None:
        if self.paused or halts or self._pace < 1:
            change = accel_m_s2 * dt_s / max([1.0, *(leg.shape[0] for leg in self._legs[:1])])
            self._pace = min(1.0, max(0.0, self._pace + (-change if self.paused or halts else change)))
        self.clock_s += dt_s * self._pace
        while self._legs and self._legs[0].end_s <= self.clock_s:
            self._origin = self._legs.pop(0).target
        self.lift_m += lift_m_s * dt_s
        position, velocity = _along(self._origin, _UP, self.lift_m), (0.0, 0.0, lift_m_s)
        for leg in self._legs:
            distance, speed = leg.progress(min(self.clock_s, leg.end_s))
            position = _along(position, leg.direction, distance)
            velocity = _along(velocity, leg.direction, speed * self._pace)
        if self._pushed != STILL:
            off_m = math.hypot(*self._pushed)
            back = min(1.0, _BACK_M_S / off_m)
            velocity = _along(velocity, self._pushed, -back)
            self._pushed = _along(self._pushed, self._pushed, -back * dt_s) if off_m > 0.01 else STILL
            position = _along(position, self._pushed, 1)
        self.position, self.velocity = position, velocity

    def sink(self, rate_m_s: float, dt_s: float) -> None:
        """One step of a landing, which has no S-curve."""
        east, north, up = self.position
        self.position = self._origin = (east, north, max(self.floor_m, up - rate_m_s * dt_s))
        self.lift_m, self._pushed = 0.0, STILL
        self.velocity = (0.0, 0.0, -rate_m_s) if self.clearance_m > 0 else STILL

    @property
    def clearance_m(self) -> float:
        """Over the true ground."""
        return self.position[2] - self.floor_m

    @property
    def ground_speed_m_s(self) -> float:
        return math.hypot(self.velocity[0], self.velocity[1])


def _along(start: Vector, direction: Vector, amount: float) -> Vector:
    return (start[0] + direction[0] * amount, start[1] + direction[1] * amount, start[2] + direction[2] * amount)
