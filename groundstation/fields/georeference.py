"""From a file's coordinates to WGS 84."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from groundstation.errors import BadInputError
from groundstation.fields.readers.layer import LON_LAT, Layer, Points


def to_lon_lat(layer: Layer, crs: str | None, name: object, warnings: list[str]) -> Callable[[Points], Points]:
    """The layer's transformation. The operator's `crs` wins over the file's."""
    stated = _parse(layer.crs, f"{name} states a CRS that is not known. Give the right one with --crs.", crs)
    given = _parse(crs, f"--crs {crs} is not a known CRS. Give a code such as EPSG:32648.")
    if given and stated and not given.equals(stated, ignore_axis_order=True):
        warnings.append(f"The file states {stated.name}, but it was read as {given.name}, as asked.")
    source = given or stated or CRS(LON_LAT)
    if not (source.is_geographic or source.is_projected):
        raise BadInputError(f"{source.name} is not a map CRS. Give the one that {name} is in with --crs.")
    try:
        transformer = Transformer.from_crs(source, LON_LAT, always_xy=True)
    except ProjError:
        raise BadInputError(f"{source.name} cannot be converted to WGS 84. Give another with --crs.") from None

    def transform(points: Points) -> Points:
        lon, lat = transformer.transform(points[:, 0], points[:, 1])
        wrong = ~((np.abs(lat) <= 90) & (np.abs(lon) <= 360))
        if wrong.any():
            x, y = points[np.argmax(wrong)]
            raise BadInputError(_why_not_on_earth(x, y, source if given or stated else None, name))
        return np.column_stack((lon, lat))

    return transform


def _parse(text: str | None, complaint: str, fallback: str | None = None) -> CRS | None:
    try:
        return CRS.from_user_input(text) if text else None
    except CRSError:
        if fallback:
            return None
        raise BadInputError(complaint) from None


def _why_not_on_earth(x: float, y: float, crs: CRS | None, name: object) -> str:
    point = f"{x:.10g}, {y:.10g}"
    if not np.isfinite([x, y]).all():
        return f"{name} has the point {point}, which is not a position. Mend it."
    if abs(x) <= 90 and abs(y) <= 180:
        return f"{name} has the point {point}, so latitude and longitude look swapped. Put longitude first."
    if crs is None:
        return (
            f"{name} states no CRS, and its coordinates ({point}) are not degrees. "
            "Give its CRS with --crs, such as --crs EPSG:32648."
        )
    return f"{name} has the point {point}, which is not a place in {crs.name}. Give the right CRS with --crs."
