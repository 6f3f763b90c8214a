"""What is odd about plots that are each valid."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from groundstation.fields.plot import Plot

SLIVER_M2 = 10.0  # Neighbours that were digitised apart overlap by this much.
_M2_A_SQUARE_DEGREE = 111_195.0**2
_NEIGHBOURS = 8
_LONGEST_DEG = 0.2


def review(plots: Sequence[Plot]) -> Iterator[str]:
    outlines = np.array([plot.outline for plot in plots], object)
    scale = _M2_A_SQUARE_DEGREE * np.cos(np.radians(shapely.bounds(outlines)[:, 1]))
    areas_m2 = shapely.area(outlines) * scale
    typical_m2 = float(np.median(areas_m2))
    if not 1 <= typical_m2 <= 1e8:
        yield f"A typical plot has {typical_m2:.3g} m², which no field has. Is the CRS right? See --crs."
    tree = shapely.STRtree(outlines)
    for index, plot in enumerate(plots):
        west, south, east, north = plot.outline.bounds
        if max(east - west, north - south) > _LONGEST_DEG:
            corners = shapely.get_coordinates(plot.outline)
            lon, lat = corners[np.argmax(np.hypot(*(corners - np.median(corners, axis=0)).T))]
            yield f"Plot {plot.id} is far longer than any field. Is its corner at {lat:.5f}, {lon:.5f} mistyped?"
        near = np.sort(tree.query(plot.outline))
        near = near[near < index][: 10 * _NEIGHBOURS]
        near = near[shapely.intersects(plot.outline, outlines[near])][:_NEIGHBOURS]
        for other, shared_m2 in zip(
            near, shapely.area(shapely.intersection(plot.outline, outlines[near])) * scale[index], strict=True
        ):
            if shared_m2 > 0.999 * max(areas_m2[index], areas_m2[other]):
                yield f"Plot {plot.id} is a double of plot {plots[other].id}. Their ground is sprayed once."
                break
            if shared_m2 > SLIVER_M2:
                yield f"Plot {plot.id} overlaps plot {plots[other].id} by {shared_m2:,.0f} m². That is sprayed once."
