"""KML: every placemark, in the order of the file, from folders of any depth."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np

from groundstation.errors import BadInputError
from groundstation.fields.readers.layer import LON_LAT, Feature, Layer, Points
from groundstation.fields.readers.markup import parse_xml
from groundstation.fields.readers.source import Source


def read(source: Source) -> list[Layer]:
    root = parse_xml(source)
    features = []
    for number, placemark in enumerate(root.iter("placemark"), 1):
        try:
            features.append(_feature(placemark))
        except ValueError:
            raise BadInputError(f"{source}: placemark {number} has broken coordinates. Draw it again.") from None
    if root.find(".//networklink") is not None:
        source.warnings.append(f"{source} links to other files. Links are not followed.")
    return [Layer(features, LON_LAT)]


def _feature(placemark: Element) -> Feature:
    feature = Feature({"name": placemark.findtext("name")})
    feature.attributes |= {data.get("name", ""): data.findtext("value") for data in placemark.iter("data")}
    feature.attributes |= {data.get("name", ""): data.text for data in placemark.iter("simpledata")}
    for polygon in placemark.iter("polygon"):
        rings = polygon.findall("outerboundaryis//coordinates") + polygon.findall("innerboundaryis//coordinates")
        if rings:
            feature.polygons.append([_points(ring) for ring in rings])
    rings = placemark.findall("linearring/coordinates") + placemark.findall("multigeometry/linearring/coordinates")
    feature.polygons += [[_points(ring)] for ring in rings]
    feature.lines += [_points(line) for line in placemark.findall(".//linestring/coordinates")]
    for track in placemark.iter("track"):  # A phone's recording of a walk.
        positions = filter(None, ((coord.text or "").split() for coord in track.iter("coord")))  # Empty with no fix.
        feature.lines.append(np.array([(float(lon), float(lat)) for lon, lat, *_ in positions]).reshape(-1, 2))
    feature.points += [_points(point) for point in placemark.findall(".//point/coordinates")]
    return feature


def _points(coordinates: Element) -> Points:
    tight = ",".join(part.strip() for part in (coordinates.text or "").split(","))
    tuples = [text.split(",") for text in tight.split()]
    if any(len(numbers) > 3 for numbers in tuples):  # Decimal commas, which cannot be told from separators.
        raise ValueError(tuples)
    return np.array([(float(lon), float(lat)) for lon, lat, *_ in tuples], np.float64).reshape(-1, 2)
