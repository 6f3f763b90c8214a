"""Whether two drones stay apart on their ways home, whenever every link may fail.

On level ground, each drone's own height sees to that. Where two share one, and in hills, it is a matter of time.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.planning.inflight.separation import SeparationMinima, separation_ratio
from groundstation.planning.sorties.course import STEP_S

_MINIMA = SeparationMinima(10.6, 4.3, 5.0, 0.03, math.inf)
_EVERY = 8  # steps of a path
_BOX = 8
_BOXES_OF_SLACK = 2
_ROOM_M = np.array([_MINIMA.apart_m, _MINIMA.apart_m, _MINIMA.above_m])


class _Return:
    def __init__(self, path_m: Floats) -> None:
        self.path_m = path_m
        firsts = np.arange(0, len(path_m), _BOX)
        self._low_m = np.minimum.reduceat(path_m[:, :3], firsts)
        self._high_m = np.maximum.reduceat(path_m[:, [0, 1, -1]], firsts)

    def meets(self, other: _Return) -> bool:
        """Boxes around each few seconds of the two rule most pairs out."""
        near = (
            (self._low_m[:, None] - other._high_m < _ROOM_M) & (other._low_m - self._high_m[:, None] < _ROOM_M)
        ).all(2)
        ours, theirs = np.nonzero(near)
        if not (np.abs(ours - theirs) <= _BOXES_OF_SLACK).any():
            return False
        return separation_ratio(self.path_m, other.path_m, _MINIMA) < 1


class Blackouts:
    """One drone's ways home. `turning` gives them, in the common height, for a position and a velocity."""

    def __init__(self, turning: Callable[[Floats, Floats], list[Floats]]) -> None:
        def returns(*motion: float) -> list[_Return]:
            return list(map(_Return, turning(np.array(motion[:3]), np.array(motion[3:]))))

        self._returns = lru_cache(1024)(returns)
        self._met_at = 0

    def may_meet(self, path_m: Floats, other: Blackouts, other_path_m: Floats) -> bool:
        """The steps are counted from each path's end, so that the same ones come again as its drone flies on."""
        steps = range(len(other_path_m) % _EVERY or _EVERY, min(len(other_path_m), len(path_m)), _EVERY)
        for step in sorted(steps, key=lambda step: abs(step - self._met_at)):
            before = step - (step - len(path_m)) % _EVERY
            ours = [each for own in (before, before + _EVERY) for each in self._from(path_m, own)]
            if any(one.meets(two) for one, two in itertools.product(ours, other._from(other_path_m, step))):
                self._met_at = step
                return True
        return False

    def _from(self, path_m: Floats, step: int) -> list[_Return]:
        if not 0 < step < len(path_m):
            return []
        return self._returns(*path_m[step].tolist(), *((path_m[step] - path_m[step - 1]) / STEP_S).tolist())
