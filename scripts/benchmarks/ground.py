"""What an elevation model costs in planning, and how real ArduCopter flies over hills and in wind."""

from __future__ import annotations

import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import Window
from shapely import Point

from benchmarks.figure import Figure, path_from, run_command
from make_examples import MISSIONS, valley_m, village, write, write_ground

_BASE = (32.85, 119.9)
_RUNS = 3
_SIDE, _ROWS = 16_384, 32  # As 32-bit heights, 1.07 GB.


def _planned(scratch: Path, drones: int, *variants: tuple[object, ...]) -> list[tuple[float, float]]:
    """The median time and the peak memory with each set of flags. They take turns, so that load hits all alike."""
    fleet, runs = ("--drones", drones, "--base", f"{_BASE[0]},{_BASE[1]}"), []
    for _ in range(_RUNS):
        jobs = (Path(tempfile.mkdtemp(dir=scratch)) / "job" for _ in variants)
        runs.append(
            [
                run_command("plan", scratch / "plots.geojson", "--out", job, *fleet, *flags)
                for job, flags in zip(jobs, variants, strict=True)
            ]
        )
    return [(statistics.median(s for s, _ in own), max(mb for _, mb in own)) for own in zip(*runs, strict=True)]


def _write_a_gigabyte(path: Path) -> Path:
    """Cells of half a metre, so that the part which the job needs is large too."""
    place = {
        "crs": f"+proj=aeqd +lat_0={_BASE[0]} +lon_0={_BASE[1]} +datum=WGS84",
        "transform": rasterio.Affine(0.5, 0, -_SIDE / 4, 0, -0.5, _SIDE / 4),
    }
    east = (np.arange(_SIDE, dtype="float32") - _SIDE / 2) / 2
    with (
        rasterio.Env(GDAL_CACHEMAX=32),
        rasterio.open(path, "w", "GTiff", _SIDE, _SIDE, 1, dtype="float32", **place) as out,
    ):
        for row in range(0, _SIDE, _ROWS):
            heights_m = valley_m(east[None], -east[row : row + _ROWS, None])
            out.write(heights_m.astype("float32"), 1, window=Window(0, row, _SIDE, _ROWS))
    return path


def planning() -> Iterator[Figure]:
    for count, drones, width_m in ((50, 5, 800), (300, 10, 1800)):
        with tempfile.TemporaryDirectory() as name:
            scratch = Path(name)
            plots = sorted(
                village(1, width_m, width_m, count // 10), key=lambda plot: plot.centroid.distance(Point(0, 0))
            )
            write(scratch / "plots.geojson", _BASE, plots[:count])
            write_ground(scratch / "ground.tif", _BASE, width_m, width_m)
            (level_s, level_mb), (hilly_s, _) = _planned(scratch, drones, (), ("--dem", scratch / "ground.tif"))
            yield Figure(f"plan, {count} plots and {drones} drones, on level ground", level_s, "s")
            yield Figure("  with a model, as a multiple of that", hilly_s / level_s, at_most=1.5)
            if count == 300:
                ((huge_s, huge_mb),) = _planned(scratch, drones, ("--dem", _write_a_gigabyte(scratch / "huge.tif")))
                yield Figure("  with a model of 1 GB, as a multiple", huge_s / level_s, at_most=1.5)
                yield Figure("  the memory that this adds", huge_mb - level_mb, "MB", at_most=200)


def flying() -> Iterator[Figure]:
    binary = path_from("ARDUCOPTER")
    sys.path.append(str(MISSIONS.parent))
    from tests.support.real_ground import spray_a_bowl, spray_in_wind

    for slope in (0.1, 0.2):
        with tempfile.TemporaryDirectory() as scratch:
            bowl = spray_a_bowl(Path(scratch), binary, slope)
        yield Figure(f"a bowl with {slope:.0%} sides: covered", 100 * bowl.covered, "%", at_least=98)
        yield Figure("  spray within 1 m of its height", 100 * bowl.at_height, "%", at_least=98)
        yield Figure("  least height away from the pads", bowl.lowest_m, "m", at_least=1.5)
        yield Figure("  nearest approach", bowl.nearest, at_least=1)
    with tempfile.TemporaryDirectory() as scratch:
        windy = spray_in_wind(Path(scratch), binary)
    yield Figure("a gusty 6 m/s: worst error of a sortie's time", 100 * windy.worst_time, "%", at_most=5)
    yield Figure("  least charge on landing", 100 * windy.least_charge, "%", at_least=20)


def run() -> Iterator[Figure]:
    yield from planning()
    yield from flying()
