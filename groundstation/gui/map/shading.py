"""An elevation model as a picture: light and shade, contours, and where it has no height. It takes a while."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from groundstation.fields.frame import Floats, LocalFrame
from groundstation.fields.relief import Elevation, Relief, Tile

_MOST_POINTS = 500  # Along a side.
_MOST_CONTOURS, _LEAST_INTERVAL_M = 24, 0.5
_MOST_PIECES = 20_000  # Of all contours. A noisy model gets fewer of them.
_SUN = np.array([-0.5, 0.5, math.sqrt(0.5)])  # From the north-west, as on printed maps.
_USUAL_SLOPE, _MOST_EXAGGERATION = 0.45, 6.0
_SHADE, _LIGHT = 150, 130  # The greatest alpha of each.


@dataclass(frozen=True)
class Shading:
    area_m: QRectF
    image: QImage
    """Black and white of varying alpha, so it suits any theme or imagery. Its first row is the southernmost."""
    unknown_m: Floats
    """Rectangles within the area: west, south, width and depth."""
    contours: dict[float, Floats]
    """By height: the two ends of each piece, (k, 2, 2)."""
    interval_m: float


def shading_of(elevation: Elevation, frame: LocalFrame) -> Shading:
    relief = Relief(elevation, frame)
    corners_m = np.vstack([_corners_m(tile, frame) for tile in elevation.tiles])
    low_m, size_m = corners_m.min(axis=0), np.ptp(corners_m, axis=0)
    step_m = max(float(size_m.max()) / _MOST_POINTS, min(tile.cell_m for tile in elevation.tiles) / 2)
    columns, rows = np.maximum(size_m // step_m, 2).astype(int).tolist()
    points_m = low_m + (np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1) + 0.5) * step_m
    heights_m = np.vstack([relief.at(band) for band in np.array_split(points_m, 1 + rows // 50)])
    for tile in elevation.tiles:  # A hole may be small enough to fall between the points.
        rims_m = _rims_of_holes_m(tile, frame)
        column, row = ((rims_m[np.isnan(relief.at(rims_m))] - low_m) // step_m).astype(int).T
        heights_m[row.clip(0, rows - 1), column.clip(0, columns - 1)] = np.nan
    interval_m, contours = _contours(heights_m)
    return Shading(
        QRectF(low_m[0], low_m[1], columns * step_m, rows * step_m),
        _light_and_shade(heights_m, step_m),
        _runs(np.isnan(heights_m)) * step_m + (*low_m, 0, 0),
        {level_m: low_m + (pieces + 0.5) * step_m for level_m, pieces in contours.items()},
        interval_m,
    )


def _corners_m(tile: Tile, frame: LocalFrame) -> Floats:
    rows, columns = tile.heights_m.shape
    return frame.to_metres(tile.degrees_of(np.array([[0, columns, columns, 0], [0, 0, rows, rows]], np.float64)))


def _rims_of_holes_m(tile: Tile, frame: LocalFrame) -> Floats:
    holes = np.pad(np.isnan(tile.heights_m), 1, constant_values=True)
    within = holes[:-2, 1:-1] & holes[2:, 1:-1] & holes[1:-1, :-2] & holes[1:-1, 2:]
    cells = np.argwhere(holes[1:-1, 1:-1] & ~within)[:, ::-1].T.astype(np.float64) + 0.5
    return frame.to_metres(tile.degrees_of(cells)) if cells.size else np.zeros((0, 2))


def _light_and_shade(heights_m: Floats, step_m: float) -> QImage:
    """Gentle ground is made steeper, or it would look level."""
    north, east = np.nan_to_num(np.gradient(heights_m, step_m))
    steep = float(np.percentile(np.hypot(east, north), 95))
    east, north = np.array([east, north]) * min(_MOST_EXAGGERATION, _USUAL_SLOPE / max(steep, 1e-6))
    lit = (_SUN[2] - east * _SUN[0] - north * _SUN[1]) / np.sqrt(1 + east**2 + north**2) - _SUN[2]
    alpha = (np.clip(np.abs(lit) * 1.6, 0, 1) * np.where(lit > 0, _LIGHT, _SHADE)).astype(np.uint32)
    alpha[np.isnan(heights_m)] = 0
    pixels = np.where(lit > 0, alpha * 0x01010101, alpha << 24).astype(np.uint32)
    rows, columns = pixels.shape
    return QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_ARGB32_Premultiplied).copy()


def _runs(mask: NDArray[np.bool_]) -> Floats:
    """Each stretch of a row that is set: its column, its row, its length and 1."""
    starts, ends = np.argwhere(np.diff(mask, axis=1, prepend=False, append=False)).reshape(-1, 2, 2).transpose(1, 0, 2)
    return np.column_stack((starts[:, 1], starts[:, 0], ends[:, 1] - starts[:, 1], np.ones(len(starts))))


def _contours(heights_m: Floats) -> tuple[float, dict[float, Floats]]:
    """Marching squares, in columns and rows. A square with an unknown corner gets no line."""
    squares_m = np.stack((heights_m[:-1, :-1], heights_m[:-1, 1:], heights_m[1:, 1:], heights_m[1:, :-1]), axis=-1)
    known = np.isfinite(squares_m).all(axis=-1)
    origins, squares_m = np.argwhere(known)[:, ::-1], squares_m[known]
    if not len(squares_m):
        return _LEAST_INTERVAL_M, {}
    lowest_m, highest_m = squares_m.min(axis=1), squares_m.max(axis=1)
    bottom_m, top_m = float(lowest_m.min()), float(highest_m.max())
    crowded_m = float((highest_m - lowest_m).sum()) / _MOST_PIECES
    interval_m = round_step(max((top_m - bottom_m) / _MOST_CONTOURS, crowded_m, _LEAST_INTERVAL_M))
    corners, contours = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]), {}
    for number in range(math.ceil(bottom_m / interval_m + 1e-6), math.floor(top_m / interval_m - 1e-6) + 1):
        level_m = number * interval_m
        crossed = (lowest_m < level_m) & (highest_m >= level_m)
        over_m = squares_m[crossed][:, [0, 1, 2, 3, 0]] - level_m
        square, side = np.nonzero(np.diff(over_m < 0, axis=1))  # Two sides of each square, or all four.
        shares = over_m[square, side] / (over_m[square, side] - over_m[square, side + 1])
        ends = origins[crossed][square] + corners[side] + shares[:, None] * (corners[side + 1] - corners[side])
        if len(ends):
            contours[level_m] = ends.reshape(-1, 2, 2)
    return interval_m, contours


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10 and so on, in any decade, that is no less."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= least)
