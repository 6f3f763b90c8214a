"""Seeded random plots: concave, holed, in several parts, near and far."""

import numpy as np
import shapely
from hypothesis import strategies as st

from groundstation.fields.plot import polygons
from tests.support.ground import plot


def shape(random, east, north):
    corners = random.integers(4, 12)
    angles = (np.arange(corners) + random.uniform(0, 0.9, corners)) * 2 * np.pi / corners
    radii = random.uniform(25, 70) * random.uniform(0.5, 1, corners)
    area = shapely.Polygon(np.column_stack((east + radii * np.cos(angles), north + radii * np.sin(angles))))
    for _ in range(random.integers(0, 3)):
        area = area.difference(shapely.Point(random.normal((east, north), 15)).buffer(random.uniform(1, 10), 3))
    if random.random() < 0.2:
        area = area.difference(shapely.box(east - 3, north - 99, east + 3, north + 99))
    return shapely.MultiPolygon(polygons(area))


@st.composite
def villages(draw, most=5):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    reach = draw(st.sampled_from([100, 400, 2300]))
    return [plot(str(k), shape(random, *random.uniform(-reach, reach, 2))) for k in range(draw(st.integers(1, most)))]
