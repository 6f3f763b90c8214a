"""GeoJSON, with the `crs` member of the 2008 specification where there is one."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from groundstation.errors import BadInputError
from groundstation.fields.readers.layer import Feature, Layer, Points
from groundstation.files import decode, parse_json, read_bytes

MAX_NESTING = 32


def read(path: Path) -> list[Layer]:
    text, certain = decode(read_bytes(path))
    document = parse_json(text, path)
    if not isinstance(document, dict) or not isinstance(document.get("type"), str):
        raise BadInputError(f'{path} is JSON but not GeoJSON: it has no "type". Export the plots as GeoJSON.')
    entries = document.get("features") if document["type"].lower() == "featurecollection" else [document]
    if not isinstance(entries, list):
        raise BadInputError(f'{path} has no list of "features". Export the plots again.')
    features = []
    for number, entry in enumerate(entries, 1):
        try:
            features.append(_feature(entry))
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            raise BadInputError(f"{path}: feature {number} has a broken geometry. Draw it again.") from None
    warnings = [] if certain else [f"{path.name} is not in Unicode. Its names were read as Windows-1252."]
    return [Layer(features, _crs(document.get("crs")), warnings)]


def _crs(member: Any) -> str | None:
    # With no member it should be WGS 84, but many exports hold metres. The coordinates tell which.
    properties = member.get("properties") if isinstance(member, dict) else None
    if not isinstance(properties, dict):
        return None
    return f"EPSG:{properties['code']}" if "code" in properties else str(properties.get("name") or "") or None


def _feature(entry: Any) -> Feature:
    feature = Feature()
    if entry is None:
        return feature
    if "geometry" in entry or entry["type"].lower() == "feature":
        feature.attributes = dict(entry.get("properties") or {})
        if entry.get("id") is not None and "id" not in map(str.lower, feature.attributes):
            feature.attributes["id"] = entry["id"]
        entry = entry.get("geometry")
    add_geometry(feature, entry)
    return feature


def add_geometry(feature: Feature, geometry: Any, depth: int = 0) -> None:
    """Add a GeoJSON geometry, or anything's `__geo_interface__`, to the feature."""
    if not geometry:
        return
    kind = geometry["type"].lower()
    if kind == "geometrycollection" and depth < MAX_NESTING:
        for part in geometry["geometries"]:
            add_geometry(feature, part, depth + 1)
        return
    coordinates = geometry["coordinates"] or []
    for part in filter(None, coordinates if kind.startswith("multi") else [coordinates]):
        match kind.removeprefix("multi"):
            case "polygon":
                feature.polygons.append([_points(ring) for ring in part])
            case "linestring":
                feature.lines.append(_points(part))
            case "point":
                feature.points.append(_points([part]))
            case _:
                raise ValueError(kind)


def _points(positions: Any) -> Points:
    return np.array([(x, y) for x, y, *_ in positions], np.float64).reshape(-1, 2)
