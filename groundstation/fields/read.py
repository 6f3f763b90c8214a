"""From a file's features to plots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from groundstation.errors import BadInputError
from groundstation.fields.georeference import to_lon_lat
from groundstation.fields.plot import Plot, PlotSet
from groundstation.fields.readers import read_layers
from groundstation.fields.readers.layer import Feature
from groundstation.fields.repair import outline


def read_plots(path: Path | str, crs: str | None = None) -> PlotSet:
    """Read a file of plots. `crs` stands in for the file's own. No feature is dropped without a warning."""
    path = Path(path)
    warnings: list[str] = []
    found = []
    number = 0
    for layer in read_layers(path):
        warnings += layer.warnings
        transform = to_lon_lat(layer, crs, path, warnings)
        for feature in layer.features:
            number += 1
            area, repairs = outline([[transform(ring) for ring in rings] for rings in feature.polygons])
            if area is None:
                warnings.append(f"Feature {number}{_label(feature)} {_kind(feature)}, so it is not a plot.")
            else:
                found.append((number, feature, area, repairs))
    if not found:
        held = f"Its {number} features enclose no area" if number else "It has no features"
        raise BadInputError(f"{path} holds no plots. {held}. Draw each plot as a polygon.")
    ids = _ids([feature for _, feature, _, _ in found]) or [str(number) for number, *_ in found]
    plots = []
    for plot_id, (_, _, area, repairs) in zip(ids, found, strict=True):
        plots.append(Plot(plot_id, area))
        warnings += [f"Plot {plot_id}: {repair}." for repair in repairs]
    return PlotSet(tuple(plots), tuple(dict.fromkeys(warnings)))


def _ids(features: Sequence[Feature]) -> list[str] | None:
    for key in ("id", "name"):
        ids = [_attribute(feature, key) for feature in features]
        if all(ids) and len(set(ids)) == len(ids):
            return ids
    return None


def _attribute(feature: Feature, key: str) -> str:
    for name, value in feature.attributes.items():
        if isinstance(value, float):  # GIS formats often hold whole numbers, and gaps, as reals.
            value = None if not math.isfinite(value) else int(value) if value.is_integer() else value
        if name.strip().lower() == key and value is not None:
            return str(value).strip().encode(errors="replace").decode()
    return ""


def _label(feature: Feature) -> str:
    label = _attribute(feature, "id") or _attribute(feature, "name")
    return f" ({label})" if label else ""


def _kind(feature: Feature) -> str:
    if feature.polygons:
        return "encloses no area"
    return "is a line" if feature.lines else "is a point" if feature.points else "is empty"
