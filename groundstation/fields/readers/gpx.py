"""GPX: each track or route is a walk around a plot."""

from __future__ import annotations

from collections.abc import Iterable
from xml.etree.ElementTree import Element

import numpy as np

from groundstation.errors import BadInputError
from groundstation.fields.readers.layer import LON_LAT, Feature, Layer, Points
from groundstation.fields.readers.markup import parse_xml, position
from groundstation.fields.readers.source import Source


def read(source: Source) -> list[Layer]:
    root = parse_xml(source)
    try:
        walks = [
            Feature(
                _attributes(walk),
                lines=[_points(part.iter(f"{walk.tag}pt")) for part in walk.findall("trkseg") or [walk]],
            )
            for walk in root
            if walk.tag in ("trk", "rte")
        ]
        marks = [Feature(_attributes(mark), points=[_points([mark])]) for mark in root.iter("wpt")]
    except ValueError:
        raise BadInputError(f"{source} has a point with no valid lat and lon. Export it again.") from None
    if source.corners and not walks and len(marks) > 2:
        source.warnings.append(f"{source} has no track, so its waypoints were taken as one plot's corners, in order.")
        return [Layer([Feature(polygons=[[_points([*root.iter("wpt"), next(root.iter("wpt"))])]])], LON_LAT)]
    return [Layer(walks + marks, LON_LAT)]


def _attributes(element: Element) -> dict[str, object]:
    return {key: element.findtext(key) for key in ("name", "type")}


def _points(elements: Iterable[Element]) -> Points:
    return np.array([position(element, "lon", "lat") for element in elements], np.float64).reshape(-1, 2)
