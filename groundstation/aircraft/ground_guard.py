"""Whether a drone must be stopped before the ground comes too near. `spray-cutoff.lua` has the same rule.

It goes by the rangefinder alone, so a barometer that drifts cannot hide the ground.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

AROUND_THE_PAD_M = 8.0
"""Within this it takes off and lands, and is not guarded."""

_LOWEST_M, _LOWEST_WHEN_LEAVING_M, _CLEAR_M = 1.5, 0.5, 0.5
_SHORT_STEP_S, _LONG_STEP_S, _STEEP_M_S = 0.25, 0.55, 0.9
_REACTS_S, _BRAKES_M_S2 = 0.8, 2.5
_MOVING_M_S = 0.3


@dataclass(frozen=True)
class Sounding:
    clock_s: float
    range_m: float
    height_m: float
    """Above its pad."""
    speed_m_s: float
    climb_m_s: float
    bound_for_m: float | None = None
    """The height of the waypoint that it flies to, if it does."""
    follows_ground: bool = False
    """That height is above the ground, and not above its pad."""


class GroundGuard:
    def __init__(self, delay_s: float = 0.0) -> None:
        """`delay_s` is what a radio adds before the drone brakes."""
        self._delay_s = delay_s
        self._ground: deque[tuple[float, float]] = deque(maxlen=16)  # when, and its height above the pad
        self._leaving = self._was_near = False

    def stand_by(self) -> None:
        """It is not to be stopped now. If it is low when it goes on, it may fly clear."""
        self._leaving, self._was_near = True, False
        self._ground.clear()

    def is_too_near(self, now: Sounding) -> bool:
        """It takes two soundings in a row, so that one stray echo stops nothing."""
        self._ground.append((now.clock_s, now.height_m - now.range_m))
        lowest_m = min(_LOWEST_M, now.bound_for_m / 2) if now.bound_for_m and now.bound_for_m >= 1 else _LOWEST_M
        self._leaving = self._leaving and now.range_m < lowest_m + _CLEAR_M
        if self._leaving:
            lowest_m = min(lowest_m, _LOWEST_WHEN_LEAVING_M)
        is_moving = now.speed_m_s > _MOVING_M_S or now.climb_m_s < -_MOVING_M_S
        was_near, self._was_near = self._was_near, is_moving and self._clearance_when_stopped_m(now) < lowest_m
        return was_near and self._was_near

    def _clearance_when_stopped_m(self, now: Sounding) -> float:
        ahead_s = self._delay_s + _REACTS_S + math.hypot(now.speed_m_s, now.climb_m_s) / (2 * _BRAKES_M_S2)
        climb_m = now.climb_m_s * ahead_s
        if now.bound_for_m is not None:  # A descent ends at its waypoint.
            climb_m = max(climb_m, min(0.0, now.bound_for_m - (now.range_m if now.follows_ground else now.height_m)))
        # Ground that falls makes up for a descent along it, and for no more.
        return now.range_m + climb_m - max(self._rise_m_s() * ahead_s, min(0.0, climb_m))

    def _rise_m_s(self) -> float:
        """A steep slope is believed sooner than a gentle one."""
        steep_m_s = self._rise_over_m_s(_SHORT_STEP_S)
        return max(self._rise_over_m_s(_LONG_STEP_S), steep_m_s if steep_m_s > _STEEP_M_S else -math.inf)

    def _rise_over_m_s(self, step_s: float) -> float:
        """The less of the last two steps' rises or falls. A slope shows in both, and the edge of a crop in one."""
        later_s, later_m = self._ground[-1]
        rises: list[float] = []
        for at_s, ground_m in reversed(self._ground):
            if later_s - at_s >= step_s:
                rises.append((later_m - ground_m) / (later_s - at_s))
                later_s, later_m = at_s, ground_m
        return sorted((*rises[:2], 0.0))[1] if len(rises) >= 2 else 0.0
