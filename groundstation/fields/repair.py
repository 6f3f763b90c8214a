"""Valid outlines from rings as people draw them."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from groundstation.fields.plot import Area, polygons
from groundstation.fields.readers.layer import Points


def outline(parts: list[list[Points]]) -> tuple[Area | None, list[str]]:
    """The area that the rings enclose, if any, and what had to be repaired. Rings are in degrees."""
    repairs: list[str] = []
    first_lon = next((ring[0, 0] for rings in parts for ring in rings if len(ring)), 0.0)
    pieces: list[Polygon] = []
    for rings in parts:
        shell, *holes = (_ring(ring, first_lon, repairs) for ring in rings)
        if shell is None:
            continue
        polygon = Polygon(shell, [hole for hole in holes if hole is not None])
        if polygon.is_valid:
            pieces.append(polygon)
        else:
            repairs.append("its edge touches or crosses itself, and was untangled")
            pieces += polygons(shapely.make_valid(polygon, method="structure", keep_collapsed=False))
    if len(pieces) > 1 and not MultiPolygon(pieces).is_valid:
        repairs.append("its parts overlap or touch, and were merged")
        pieces = polygons(shapely.union_all(pieces))
    area = None if not pieces else pieces[0] if len(pieces) == 1 else MultiPolygon(pieces)
    return area, list(dict.fromkeys(repairs))


def _ring(points: Points, first_lon: float, repairs: list[str]) -> Points | None:
    if len(np.unique(points, axis=0)) < 3:
        repairs.append("a ring with fewer than three corners was left out")
        return None
    points = points.copy()
    points[:, 0] -= 360 * np.round((points[:, 0] - first_lon) / 360)  # No jump at the 180th meridian.
    if (points[0] != points[-1]).any():
        repairs.append("its ring was open, and was closed")
    repeated = np.append(False, (points[1:] == points[:-1]).all(axis=1))
    if repeated.any():
        repairs.append("repeated points were removed")
    return np.compress(~repeated, points, axis=0)
