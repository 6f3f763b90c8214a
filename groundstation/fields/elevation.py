"""Elevation models: GeoTIFF, `.hgt` and `.asc`, as one file or a folder of tiles. Only the part asked for is read."""

from __future__ import annotations

import itertools
import math
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from groundstation.errors import BadInputError
from groundstation.fields.frame import Floats, LocalFrame
from groundstation.fields.relief import Elevation, Tile
from groundstation.files import check_readable, is_folder

_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".hgt": "SRTMHGT", ".asc": "AAIGrid"}
_FOOT_M = 0.3048
_UNITS_M = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0) | dict.fromkeys(
    ("ft", "foot", "feet"), _FOOT_M
)
_UNITS_M |= dict.fromkeys(("us survey foot", "us-ft", "ftus", "foot_us"), 1200 / 3937)
_UNITS_M |= {"dm": 0.1, "cm": 0.01, "centimetre": 0.01, "centimeter": 0.01, "mm": 0.001}
_ON_EARTH_M = (-450, 8900)  # Anything else marks a hole, whether or not the file says so.
_AGREE_M, _MOST_COMPARED = 0.5, 16
_MOST_CELLS = 2048  # Along a side. A finer model is thinned as it is read.
_GRID_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:ncols|nrows|[xy]ll|cellsize|d[xy]|nodata)", re.IGNORECASE)
_GRID_HEIGHTS = re.compile(
    rb"(?:\s*+(?:[-+]?(?:\d++[.,]?\d*+|[.,]\d++)(?:e[-+]?\d++)?|-?nan|null)(?!\S))*+", re.IGNORECASE
)


def read_elevation(
    path: Path, around: LocalFrame, reach_m: float | Floats, crs: str | None = None, unit: str | None = None
) -> Elevation:
    """The part within reach of the frame's centre, or so far east and west and so far north and south of it.

    `crs` and `unit` overrule what the files say.
    """
    if unit is not None and unit.lower() not in _UNITS_M:
        raise BadInputError(f"Heights cannot be in {unit!r}. Give m or ft.")
    files = sorted(each for each in path.iterdir() if each.suffix.lower() in _DRIVERS) if is_folder(path) else [path]
    if not files:
        raise BadInputError(f"{path} holds no elevation model. Give GeoTIFF, .hgt or .asc files.")
    rim = around.to_degrees(reach_m * shapely.get_coordinates(shapely.box(-1, -1, 1, 1).segmentize(0.25)))
    tiles = {file: tile for file in files if (tile := _read_tile(file, rim, crs, unit))}
    if not tiles:
        place = f"{around.lat:.5f},{around.lon:.5f}"
        raise BadInputError(
            f"{path} has no ground within {np.max(reach_m) / 1000:.2g} km of {place}. Check the place, and its CRS."
        )
    _check_agree(tiles)
    return Elevation(path.name, tuple(sorted(tiles.values(), key=lambda tile: round(tile.cell_m, 1))))


def _check_agree(tiles: dict[Path, Tile]) -> None:
    """Two surveys may count from different datums, and a surface model holds the trees that a ground model lacks."""
    for (path, one), (other_path, other) in itertools.combinations(list(tiles.items())[:_MOST_COMPARED], 2):
        apart_m = abs(one.above_m(other))
        if apart_m > max(_AGREE_M, Elevation("", (one, other)).usual_error_m):
            raise BadInputError(
                f"{path} and {other_path.name} differ by {apart_m:.1f} m where they overlap. "
                "Give the files of one survey, and of one kind."
            )


def _read_tile(path: Path, rim: Floats, crs: str | None, unit: str | None) -> Tile | None:
    check_readable(path, read_whole=False)
    if path.suffix.lower() not in _DRIVERS:
        raise BadInputError(
            f"{path} is not an elevation model. Give a GeoTIFF, .hgt or .asc file, or a folder of them."
        )
    if path.suffix.lower() == ".asc":
        _check_grid(path)
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=32):
            warnings.simplefilter("error", NotGeoreferencedWarning)
            with rasterio.open(path.absolute(), driver=_DRIVERS[path.suffix.lower()]) as model:
                return _cut(model, path, rim, _crs_of(model, path, crs), unit)
    except NotGeoreferencedWarning:
        raise BadInputError(f"{path} does not say where on Earth it lies. Export it with its georeference.") from None
    except BadInputError:
        raise
    except (RasterioError, ProjError, ValueError):
        named = " A .hgt file must keep its name, such as N13E102.hgt." if path.suffix.lower() == ".hgt" else ""
        raise BadInputError(f"{path} cannot be read as an elevation model. It may be damaged.{named}") from None


def _check_grid(path: Path) -> None:
    """GDAL reads any word as a height of 0."""
    with path.open("rb") as lines:
        for number, line in enumerate(lines, 1):
            if not _GRID_HEADER.match(line) and (rest := _GRID_HEIGHTS.sub(b"", line, count=1).split()):
                word = rest[0][:20].decode(errors="replace")
                raise BadInputError(f"Line {number} of {path} has {word!r} where a height should be. Mend it there.")


def _cut(model: Any, path: Path, rim: Floats, crs: CRS, unit: str | None) -> Tile | None:
    if model.count > 2 or model.dtypes[0] == "uint8":
        raise BadInputError(f"{path} is a picture, and holds no heights. Give the elevation model.")
    from_degrees = Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True)
    rim_on_map = np.array([(x, y, 1) for x, y in from_degrees.itransform(rim.tolist())])
    if not np.isfinite(rim_on_map).all():
        return None
    to_map = np.reshape([*model.transform[:6], 0, 0, 1], (3, 3))
    if crs.is_geographic:  # The same meridian may be written 360 degrees on.
        middle = (to_map @ (model.width / 2, 0, 1))[0]
        first_lon = middle + (rim_on_map[0, 0] - middle + 180) % 360 - 180
        rim_on_map[:, 0] = first_lon + (rim_on_map[:, 0] - rim_on_map[0, 0] + 180) % 360 - 180
    cells = np.linalg.solve(to_map, rim_on_map.T)[:2].T
    size = (model.width, model.height)
    first, last = np.clip(np.floor(cells.min(axis=0)) - 1, 0, size), np.clip(np.ceil(cells.max(axis=0)) + 1, 0, size)
    columns, rows = (last - first).astype(int).tolist()
    if not (columns and rows):
        return None
    thinning = math.ceil(max(columns, rows) / _MOST_CELLS)
    shape = math.ceil(rows / thinning), math.ceil(columns / thinning)
    window = Window(*first.tolist(), columns, rows)
    raw = model.read(1, window=window, out_shape=shape, masked=True, resampling=Resampling.nearest)
    with np.errstate(all="ignore"):
        heights = raw.astype(np.float32).filled(np.nan) * model.scales[0] + model.offsets[0]
        heights_m = (heights * _unit_m(model, path, crs, unit)).astype(np.float32)
    heights_m[~((heights_m > _ON_EARTH_M[0]) & (heights_m < _ON_EARTH_M[1]))] = np.nan
    to_whole = np.array([[columns / shape[1], 0, first[0]], [0, rows / shape[0], first[1]], [0, 0, 1]])
    return Tile(heights_m, crs.to_2d().to_wkt(), np.linalg.inv(to_map @ to_whole).astype(np.float64))


def _crs_of(model: Any, path: Path, given: str | None) -> CRS:
    if not (given or model.crs):
        raise BadInputError(f"{path} does not say its CRS. Put its .prj file beside it, or give --dem-crs.")
    try:
        crs = CRS.from_user_input(given or model.crs.to_wkt())
    except CRSError:
        raise BadInputError(f"{given or path} is not a CRS that is known. Give one such as EPSG:32648.") from None
    if not (crs.is_geographic or crs.is_projected):
        raise BadInputError(f"The CRS of {path} is not tied to the Earth. Give --dem-crs.")
    return crs


def _unit_m(model: Any, path: Path, crs: CRS, given: str | None) -> float:
    """A map in metres or degrees that says nothing has heights in metres. One in feet may have either."""
    if told := (given or model.units[0] or "").strip():
        if told.lower() not in _UNITS_M:
            raise BadInputError(f"{path} gives its heights in {told!r}, which is not known. Give --dem-unit m or ft.")
        return _UNITS_M[told.lower()]
    if len(crs.axis_info) > 2:
        return crs.axis_info[2].unit_conversion_factor
    if crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        raise BadInputError(
            f"{path} is mapped in feet, and does not say what its heights are in. Give --dem-unit m or ft."
        )
    return 1.0
