"""One reader a file format. Each gives the file's features as written, and judges nothing."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from groundstation.errors import BadInputError
from groundstation.fields.readers import geojson, gis, kml
from groundstation.fields.readers.layer import Layer
from groundstation.files import check_readable

READERS: dict[str, Callable[[Path], list[Layer]]] = {
    ".geojson": geojson.read,
    ".json": geojson.read,
    ".gpkg": gis.read_geopackage,
    ".shp": gis.read_shapefile,
    ".kml": kml.read,
}


def read_layers(path: Path) -> list[Layer]:
    check_readable(path)
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        raise BadInputError(f"{path} is not a kind of plot file that is known. Give one of: {' '.join(READERS)}.")
    return reader(path)
