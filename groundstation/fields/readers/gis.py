"""GeoPackages and shapefiles, through GDAL."""

from __future__ import annotations

import warnings
from pathlib import Path

import shapely

from groundstation.errors import BadInputError
from groundstation.fields.readers.geojson import add_geometry
from groundstation.fields.readers.layer import Feature, Layer


def read_geopackage(path: Path) -> list[Layer]:
    return _read(path, b"SQLite format 3\0", "GeoPackage")


def read_shapefile(path: Path) -> list[Layer]:
    return _read(path, b"\0\0\x27\x0a", "shapefile")


def _read(path: Path, magic: bytes, kind: str) -> list[Layer]:
    import pyogrio  # It loads GDAL, which only these formats need.
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        # GDAL picks a driver by content, and some of its drivers follow links to other files or the network.
        with path.open("rb") as file:
            if file.read(len(magic)) != magic:
                raise BadInputError(f"{path} is not a {kind}, though it is named as one. Export it again.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on M values and open rings, which we handle.
            return [_layer(path, name) for name, geometry in pyogrio.list_layers(path.resolve()) if geometry]
    except (DataSourceError, DataLayerError, OSError, UnicodeError, shapely.errors.GEOSException) as error:
        raise BadInputError(f"{path} cannot be read as a {kind}: {str(error).rstrip('.')}. Export it again.") from None


def _layer(path: Path, name: str) -> Layer:
    from pyogrio import raw

    meta, _, geometries, columns = raw.read(path.resolve(), layer=name, force_2d=True, datetime_as_string=True)
    values = [column.tolist() for column in columns]
    features = []
    for row, geometry in enumerate(shapely.from_wkb(geometries, on_invalid="fix")):
        feature = Feature({key: column[row] for key, column in zip(meta["fields"], values, strict=True)})
        if geometry is not None:
            add_geometry(feature, geometry.__geo_interface__)
        features.append(feature)
    crs = meta["crs"]
    return Layer(features, None if not crs or "undefined" in crs[:40].lower() else crs)
