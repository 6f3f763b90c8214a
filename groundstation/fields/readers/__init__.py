"""One reader a file format. Each gives the file's features as written, and judges nothing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from groundstation.errors import BadInputError
from groundstation.fields.readers import archive, geojson, gis, gpx, isoxml, kml, poly, table
from groundstation.fields.readers.layer import Layer
from groundstation.fields.readers.source import Source
from groundstation.files import check_readable, is_folder

READERS: dict[str, Callable[[Source], list[Layer]]] = {
    ".geojson": geojson.read,
    ".json": geojson.read,
    ".gpkg": gis.read_geopackage,
    ".shp": gis.read_shapefile,
    ".kml": kml.read,
    ".gpx": gpx.read,
    ".xml": isoxml.read,
    ".poly": poly.read,
    ".csv": table.read,
    ".tsv": table.read,
    ".txt": table.read,
    ".wkt": table.read,
}
ARCHIVES = (".zip", ".kmz")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
_OFTEN_NO_PLOTS = (".csv", ".tsv", ".txt", ".json", ".xml")


def read_layers(source: Source, depth: int = 0) -> list[Layer]:
    path, suffix = source.path, source.path.suffix.lower()
    if is_folder(path):
        return _read_folder(source, depth)
    check_readable(path)
    if suffix in ARCHIVES:
        with archive.unpacked(source, depth) as folder:
            return _read_folder(replace(source, path=folder), depth + 1)
    if suffix in _SHAPEFILE_PARTS and (shapes := archive.sibling(path, f"{path.stem}.shp")):
        return gis.read_shapefile(replace(source, path=shapes))
    if suffix not in READERS:
        known = " ".join([*READERS, *ARCHIVES])
        raise BadInputError(f"{source} is not a kind of plot file that is known. Give one of: {known}.")
    return READERS[suffix](source)


def _read_folder(source: Source, depth: int) -> list[Layer]:
    """Every plot file in it, in order of name. Of ISOXML, only the main file: it names the others."""
    everything = archive.files_in(source)
    for index in (path for path in everything if path.suffix.lower() == ".shx"):
        if not archive.sibling(index, f"{index.stem}.shp"):
            source.warnings.append(f"{source} has {index.name} but not {index.stem}.shp, so those plots are missing.")
    files = [
        path
        for path in everything
        if path.suffix.lower() in (*READERS, *ARCHIVES) and (path.suffix.lower() != ".xml" or isoxml.is_main(path))
    ]
    if not files:
        raise BadInputError(f"{source} holds no file of plots. Give one of: {' '.join(READERS)}.")
    layers = []
    for path in files:
        inner = replace(source, path=path, name=f"{source}/{path.relative_to(source.path).as_posix()}")
        try:
            layers += read_layers(inner, depth)
        except BadInputError as error:
            if len(files) == 1 or path.suffix.lower() not in _OFTEN_NO_PLOTS or isoxml.is_main(path):
                raise
            source.warnings.append(f"A file was left out. {error}")
    return layers
