"""Elevation models of made-up ground around the pads."""

import numpy as np
import rasterio
from msgspec.structs import replace

from groundstation.aircraft import load_profile
from groundstation.aircraft.hangar import Hangar
from tests.support.ground import HOME


def bowl_m(east, north, slope=0.1):
    """Flat for 60 m around the pads."""
    return slope * np.maximum(0, np.hypot(east, north) - 60)


def ridge_m(east, north, slope=0.2):
    """It runs east, 200 m north of the pads, and is 15 m high."""
    return np.maximum(0, 15 - slope * np.abs(north - 200)) + 0 * east


def rolling_m(seed, slope=0.07):
    """Three waves, each as steep as that, 150 to 600 m long."""
    random = np.random.default_rng(seed)
    waves = list(zip(random.uniform(24, 95, 3), *random.uniform(0, 2 * np.pi, (2, 3)), strict=True))

    def ground_m(east, north):
        return sum(slope * m * np.sin((east * np.cos(a) + north * np.sin(a)) / m + at) for m, a, at in waves)

    return ground_m


def give_rangefinder(system_id=1):
    Hangar().set(system_id, profile=replace(load_profile(), rangefinder_m=40))


def write_model(path, heights_m, cell_m=5, reach_m=600):
    east = np.arange(-reach_m + cell_m / 2, reach_m, cell_m)
    grid = heights_m(*np.meshgrid(east, east[::-1])).astype("float32")
    place = {
        "crs": f"+proj=aeqd +lat_0={HOME[0]} +lon_0={HOME[1]} +datum=WGS84",
        "transform": rasterio.Affine(cell_m, 0, -reach_m, 0, -cell_m, reach_m),
    }
    with rasterio.open(path, "w", "GTiff", len(east), len(east), 1, dtype="float32", **place) as model:
        model.write(grid, 1)
    return path
