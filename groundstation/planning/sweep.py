"""One way to fly all of a patch's lanes, keeping within the patch between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon

from groundstation.aircraft.motion import Floats
from groundstation.planning.lanes import Lanes
from groundstation.planning.pathfinder import Pathfinder, inward_corners

_LEEWAY_M = 1.0  # With the pump off, a step between lanes may cut this far across the outer edge.


@dataclass(frozen=True)
class Sweep:
    points_m: Floats  # (k + 1, 2)
    wet: NDArray[np.bool_]  # (k,): whether the pump is on along each leg

    @property
    def lengths_m(self) -> Floats:
        return np.asarray(np.hypot(*np.diff(self.points_m, axis=0).T))

    def reversed(self) -> Sweep:
        return Sweep(self.points_m[::-1], self.wet[::-1])


def sweeps(patch: Polygon, lanes: Lanes) -> tuple[Sweep, ...]:
    """The ways to fly the patch: from either end of the first lane, and each of those backwards."""
    if not len(lanes.lane):
        return ()
    blocks, steps = _blocks(lanes), _Steps(patch)
    forwards = [steps.join(_ends(lanes, blocks, from_start)) for from_start in (True, False)]
    return (*forwards, *(sweep.reversed() for sweep in forwards))


def _blocks(lanes: Lanes) -> list[list[int]]:
    """Runs of stretches in neighbouring lanes that can be flown back and forth without a break."""
    lane, start, end = lanes.lane.tolist(), lanes.start_m.tolist(), lanes.end_m.tolist()
    rows: dict[int, list[int]] = {}
    for stretch, number in enumerate(lane):
        rows.setdefault(number, []).append(stretch)

    def beside(stretch: int, step: int) -> list[int]:
        return [k for k in rows.get(lane[stretch] + step, []) if start[k] < end[stretch] and start[stretch] < end[k]]

    blocks: list[list[int]] = []
    block_of: dict[int, list[int]] = {}
    for stretch in range(len(lane)):
        before = beside(stretch, -1)
        if len(before) == 1 and beside(before[0], +1) == [stretch]:
            block_of[stretch] = block_of[before[0]]
        else:
            blocks.append(block_of.setdefault(stretch, []))
        block_of[stretch].append(stretch)
    return blocks


def _ends(lanes: Lanes, blocks: list[list[int]], from_start: bool) -> Floats:
    """The two ends of each stretch in the order flown. After each block comes the one with the nearest corner."""
    outermost = np.array([(block[0], block[-1]) for block in blocks])
    across = np.repeat(lanes.across_m[outermost], 2, axis=1)
    along = np.stack((lanes.start_m[outermost], lanes.end_m[outermost]), axis=2).reshape(-1, 4)
    taken = np.zeros((len(blocks), 1))
    stretches: list[int] = []
    forward: list[bool] = []
    block, corner = 0, 0 if from_start else 1
    for _ in blocks:
        taken[block] = np.inf
        run = blocks[block] if corner < 2 else blocks[block][::-1]
        stretches += run
        forward += [(k + corner) % 2 == 0 for k in range(len(run))]
        here = (lanes.end_m if forward[-1] else lanes.start_m)[run[-1]]
        block, corner = divmod(int(np.argmin(np.hypot(along - here, across - lanes.across_m[run[-1]]) + taken)), 4)
    ends = np.column_stack((lanes.start_m[stretches], lanes.end_m[stretches]))
    return lanes.points(np.repeat(stretches, 2), np.where(np.array(forward)[:, None], ends, ends[:, ::-1]).ravel())


class _Steps:
    """The dry steps between stretches, led around holes and inside concave edges."""

    def __init__(self, patch: Polygon) -> None:
        self._patch = patch
        self._free: shapely.Geometry = Polygon(patch.exterior).buffer(_LEEWAY_M, join_style="mitre", mitre_limit=1.5)
        if patch.interiors:
            self._free = self._free.difference(shapely.union_all([Polygon(h).buffer(-0.01) for h in patch.interiors]))
        self._sight = Pathfinder(self._free, np.empty((0, 2)))

    @cached_property
    def _pathfinders(self) -> tuple[Pathfinder, Pathfinder]:
        """A few corners with room to spare, and for narrow necks every corner."""
        roomy = self._patch.buffer(-0.6, join_style="mitre").simplify(0.5)
        return Pathfinder(self._free, inward_corners(roomy)), Pathfinder(self._free, inward_corners(self._patch))

    def join(self, ends: Floats) -> Sweep:
        points, wet = ends, np.arange(len(ends) - 1) % 2 == 0
        blocked = np.flatnonzero(~self._sight.clear(ends[1:-1:2], ends[2::2]))
        for leg in reversed([2 * step + 1 for step in blocked]):
            ways = (pathfinder.between(ends[leg], ends[leg + 1]) for pathfinder in self._pathfinders)
            way = next(way for way in ways if way is not None)  # A patch is connected.
            points, wet = np.insert(points, leg + 1, way, axis=0), np.insert(wet, leg, [False] * len(way))
        return Sweep(points, wet)
