"""The shortest way between two points that stays within an area."""

from __future__ import annotations

import numpy as np
import shapely

from groundstation.aircraft.motion import Floats


class Pathfinder:
    """A* over `corners`, testing each line of sight only when it is needed."""

    def __init__(self, free: shapely.Geometry, corners: Floats) -> None:
        shapely.prepare(free)
        self._free, self._corners = free, corners

    def clear(self, starts: Floats, ends: Floats) -> np.typing.NDArray[np.bool_]:
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(starts, ends), axis=1))
        return np.asarray(shapely.covers(self._free, lines))

    def between(self, start: Floats, end: Floats) -> Floats | None:
        """The corners to pass on the way: none where it is straight. None where there is no way."""
        nodes = np.vstack((start, self._corners, end))
        to_end = np.hypot(*(nodes - end).T)
        best = np.full(len(nodes), np.inf)
        best[0] = 0
        came_from = np.zeros(len(nodes), np.intp)
        waiting = np.ones(len(nodes), bool)
        node = 0
        while node != len(nodes) - 1:
            waiting[node] = False
            through = best[node] + np.hypot(*(nodes - nodes[node]).T)
            nearer = np.flatnonzero(waiting & (through < best - 1e-9) & (through + to_end <= best[-1]))
            if len(nearer):
                nearer = nearer[self.clear(nodes[node][None], nodes[nearer])]
            best[nearer], came_from[nearer] = through[nearer], node
            estimates = np.where(waiting, best + to_end, np.inf)
            node = len(nodes) - 1 - int(np.argmin(estimates[::-1]))
            if estimates[node] == np.inf:
                return None
        way = []
        node = int(came_from[node])
        while node != 0:
            way.append(node)
            node = int(came_from[node])
        return nodes[way[::-1]].reshape(-1, 2)


def inward_corners(area: shapely.Geometry) -> Floats:
    """The corners that jut into an area. A shortest way within it bends at no others."""
    corners = [np.empty((0, 2))]
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area))):
        points = shapely.get_coordinates(ring)[:-1]
        before, after = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
        corners.append(points[before[:, 0] * after[:, 1] < before[:, 1] * after[:, 0]])
    return np.concatenate(corners)
