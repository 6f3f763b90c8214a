"""Seeded random plots: concave, holed, in several parts, near and far."""

import numpy as np
import shapely
from hypothesis import strategies as st

from groundstation.fields import Obstacle
from groundstation.fields.plot import polygons
from tests.support.ground import FRAME, plot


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


def scattered_obstacles(plots, seed):
    """Trees, wires, sheds and ponds, in the plots and on the ways to them, but clear of the pads."""
    random, found = np.random.default_rng(seed), []
    for number in range(random.integers(1, 12)):
        centre = np.array(FRAME.project(plots[number % len(plots)].outline).centroid.coords[0])
        place = centre * random.choice([1, random.random()]) + random.normal(0, 25, 2)
        thing = [
            shapely.Point(place),
            shapely.LineString(place + np.cumsum(random.normal(0, 50, (3, 2)), axis=0)),
            shapely.box(*place, *(place + random.uniform(3, 30, 2))),
        ][random.integers(3)]
        radius, solid = random.choice([0, 2, 12]), random.random() < 0.7
        if thing.distance(shapely.LineString([(0, 0), (30, 0)])) > radius + 8:
            height = random.choice([None, 4, 8, 40]) if solid else None
            found.append(Obstacle(str(number), FRAME.unproject(thing), float(radius), height, solid))
    return found
