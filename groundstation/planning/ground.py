"""From plots as drawn to the ground that is to be sprayed, in metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Polygon

from groundstation.fields.frame import LocalFrame
from groundstation.fields.plot import Plot, polygons
from groundstation.planning.settings import SpraySettings

_WORTH_TELLING_M2 = 10.0  # Neighbours that were digitised apart overlap by slivers.


@dataclass(frozen=True)
class Ground:
    """One plot's connected patches. With none, `why_none` says why."""

    plot: Plot
    patches: tuple[Polygon, ...]
    why_none: str = ""


def prepare(plots: Sequence[Plot], frame: LocalFrame, settings: SpraySettings, warnings: list[str]) -> list[Ground]:
    """Ground that two plots share goes to the first of them, so that it is sprayed once."""
    drawn = [shapely.make_valid(frame.project(plot.outline), method="structure") for plot in plots]
    inside = [area.buffer(-settings.margin_m) if settings.margin_m else area for area in drawn]
    tree = shapely.STRtree(inside)
    grounds = []
    for index, (plot, area) in enumerate(zip(plots, inside, strict=True)):
        earlier = [int(k) for k in np.sort(tree.query(area, "intersects")) if k < index]
        own = area.difference(shapely.union_all([inside[k] for k in earlier])) if earlier else area
        patches = tuple(patch for patch in polygons(own) if _wide_enough(patch, settings))
        shared_m2, why_none = area.area - own.area, ""
        if shared_m2 > min(_WORTH_TELLING_M2, area.area / 2):
            overlaps = [k for k in earlier if area.intersection(inside[k]).area > shared_m2 / (2 * len(earlier))]
            others = ", ".join(plots[k].id for k in overlaps)
            warnings.append(f"Plot {plot.id} shares {shared_m2:.0f} m² with plot {others}. That is sprayed once.")
            why_none = f"It lies within plot {others}, and is sprayed as part of that."
        if not any(_wide_enough(patch, settings) for patch in polygons(area)):
            cause = f"Inside the margin of {settings.margin_m:g} m it" if settings.margin_m else "It"
            why_none = f"{cause} is narrower than half the swath, so most of the spray would miss it."
        narrow_m2 = own.area - sum(patch.area for patch in patches)
        if patches and narrow_m2 > _WORTH_TELLING_M2:
            warnings.append(f"Plot {plot.id}: {narrow_m2:.0f} m² is narrower than half the swath, and stays dry.")
        grounds.append(Ground(plot, patches, "" if patches else why_none or "Nothing of it is left to spray."))
    return grounds


def _wide_enough(patch: Polygon, settings: SpraySettings) -> bool:
    # Twice the area over the perimeter is a cheap lower bound on the width of a plot without holes.
    if not patch.interiors and 2 * patch.area / patch.length > settings.swath_m:
        return True
    return not patch.buffer(-settings.swath_m / 4).is_empty
