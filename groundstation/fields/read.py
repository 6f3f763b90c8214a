"""From a file's features to plots."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from groundstation.errors import BadInputError
from groundstation.fields.attributes import attribute, label
from groundstation.fields.georeference import read_features
from groundstation.fields.obstacles import NO_SPRAY, kind_of
from groundstation.fields.plot import Plot, PlotSet
from groundstation.fields.readers.layer import Feature
from groundstation.fields.readers.numbers import number as read_number
from groundstation.fields.readers.source import Hints, Source
from groundstation.fields.repair import outline, walked_outline
from groundstation.fields.review import review

_OWN = {"lane_angle": 360, "pinned_to": 255}
_RATE_KEYS = ("ratelha", "ratelperha", "lha", "lperha", "rate")
_LIKE_A_RATE = re.compile(r"(?i)(?<![a-z])(rate|dose|dosis|dosage|gpa)(?![a-z])")


def read_plots(
    path: Path | str, crs: str | None = None, *, axes: str | None = None, encoding: str | None = None
) -> PlotSet:
    """Read a file, an archive or a folder of plots. No feature is dropped without a warning.

    `crs`, `axes` (`lon,lat` or `lat,lon`) and `encoding` settle what the file leaves unclear.
    """
    source = Source(Path(path), str(path), Hints(crs, axes, encoding))
    features, warnings = read_features(source), source.warnings
    # Among polygons a line is a track or a ditch. Where there are none, lines are how the plots were drawn.
    walked = not any(feature.polygons for feature in features)
    found = []
    for number, feature in enumerate(features, 1):
        area, repairs = walked_outline(feature.lines) if walked else outline(feature.polygons)
        kind = NO_SPRAY if attribute(feature, "nospray").lower() in ("1", "true", "yes") else kind_of(feature)
        if kind in (NO_SPRAY, "obstacle"):
            warnings.append(
                f"Feature {label(feature, number)} is marked as {kind}, so it is not a plot. See --obstacles."
            )
        elif area is None:
            warnings.append(f"Feature {label(feature, number)} {_kind(feature, walked)}, so it is not a plot.")
        else:
            found.append((number, feature, area, repairs))
    if not found:
        held = warnings[-1] if features else "It has no features."
        raise BadInputError(f"{source} holds no plots. {held} Draw each plot as a polygon.")
    ids = _ids([feature for _, feature, _, _ in found]) or [str(number) for number, *_ in found]
    plots = []
    for plot_id, (_, feature, area, repairs) in zip(ids, found, strict=True):
        warnings += [f"Plot {plot_id}: {repair}." for repair in repairs]
        angle_deg, pinned_to = (_figure(feature, key, most, plot_id, source) for key, most in _OWN.items())
        plots.append(Plot(plot_id, area, _rate(feature, plot_id, source), angle_deg, round(pinned_to or 0) or None))
    return PlotSet(tuple(plots), tuple(dict.fromkeys([*warnings, *review(plots)])))


def _ids(features: Sequence[Feature]) -> list[str] | None:
    for key in ("id", "name"):
        ids = [attribute(feature, key) for feature in features]
        if all(ids) and len(set(ids)) == len(ids):
            return ids
    return None


def _rate(feature: Feature, plot_id: str, source: Source) -> float | None:
    """A rate that cannot be read is an error: the job's rate could be many times what this plot is to get."""
    text = attribute(feature, *_RATE_KEYS)
    for name in filter(_LIKE_A_RATE.search, () if text else feature.attributes):
        if feature.attributes[name] not in (None, "") and re.sub(r"[\W_]", "", name.lower()) not in _RATE_KEYS:
            source.warnings.append(
                f"The attribute {name[:40]!r} is not used. If it is a rate, give it in litres a hectare as `rate_l_ha`."
            )
    if text.lower() in ("", "-", "na", "n/a", "nan", "null", "none"):
        return None
    rate = read_number(re.sub(r"(?i)l\s*/\s*ha$", "", text))
    if rate is None or not 0 <= rate <= 2000:
        raise BadInputError(
            f"{source}: plot {plot_id} has the rate {text[:40]!r}. Give 0 to 2000 litres a hectare, or leave it empty."
        )
    return rate


def _figure(feature: Feature, key: str, most: int, plot_id: str, source: Source) -> float | None:
    text = attribute(feature, key.replace("_", ""))
    value = read_number(text)
    if text and (value is None or not 0 <= value <= most):
        raise BadInputError(f"{source}: plot {plot_id} has the {key} {text[:40]!r}. Give 0 to {most}, or nothing.")
    return value


def _kind(feature: Feature, walked: bool) -> str:
    if feature.polygons:
        return "encloses no area"
    if feature.lines:
        return "is a line that does not come back to its start" if walked else "is a line"
    return "is a point" if feature.points else "is empty"
