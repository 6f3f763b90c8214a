"""How a patch is covered: by one set of lanes, by several at their own angles, or by lanes inside a lap of its edge."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Polygon
from shapely.ops import split

from groundstation.aircraft.motion import Floats, fly
from groundstation.fields.plot import filled, polygons
from groundstation.planning.coverage.lanes import LATE_M, OUTSIDE_M2, PRICES, SECONDS, LaneRules, Lanes, lay_lanes
from groundstation.planning.site.pathfinder import inward_corners

_CONCAVE = 0.87  # A patch that fills less of its hull than this may be quicker in parts.
_SPLIT_DEPTH = 2
_TRANSFER_S = 8.0  # From one part to the next.
_STRAY_M = 0.1  # How far a contained swath may reach over the edge.
_LAP_SMOOTHING_M = 0.3


@dataclass(frozen=True)
class Pattern:
    parts: tuple[Lanes, ...]
    laps: tuple[Floats, ...]
    """Closed rings, flown with the pump on throughout."""
    figures: Floats

    @classmethod
    def of(cls, *parts: Lanes) -> Pattern:
        figures = sum((part.figures for part in parts), np.zeros(len(PRICES)))
        figures[SECONDS] += _TRANSFER_S * (len(parts) - 1)
        return cls(parts, (), figures)

    @property
    def cost(self) -> float:
        return float(self.figures @ PRICES)


def best_pattern(patch: Polygon, rules: LaneRules) -> Pattern | None:
    """The cheapest at the usual prices. None where no lane fits."""
    lanes = lay_lanes(patch, rules)
    plain = _in_parts(patch, rules, lanes, _SPLIT_DEPTH) if lanes else None
    if not rules.contained or (plain and _stays_inside(plain, patch, rules)):
        return plain
    return with_lap(patch, rules)


def _in_parts(area: Polygon, rules: LaneRules, lanes: Lanes, depth: int) -> Pattern:
    """`lanes` cover the whole area. Split it where that is quicker and no worse."""
    whole = Pattern.of(lanes)
    if not depth or rules.angle_rad is not None or filled(area).area > _CONCAVE * area.convex_hull.area:
        return whole
    best = whole
    best_pieces: list[Polygon] = []
    for pieces in _splits(area, rules.swath_m):
        laid = [part for piece in pieces if (part := lay_lanes(piece, rules))]
        if len(laid) < len(pieces):
            continue
        pattern = Pattern.of(*laid)
        if pattern.figures[SECONDS] < whole.figures[SECONDS] and pattern.cost < best.cost:
            best, best_pieces = pattern, pieces
    if not best_pieces:
        return whole
    parts: list[Lanes] = []
    for piece, part in zip(best_pieces, best.parts, strict=True):
        parts += _in_parts(piece, rules, part, depth - 1).parts
    return Pattern.of(*parts)


def _splits(area: Polygon, swath_m: float) -> Iterator[list[Polygon]]:
    """Cut from the deepest inward corner, straight on along either of the edges that meet there."""
    rough = filled(area).simplify(swath_m / 2)
    corners = inward_corners(rough)
    if not len(corners):
        return
    deepest = corners[np.argmax(shapely.distance(area.convex_hull.boundary, shapely.points(corners)))]
    ring = shapely.get_coordinates(rough)[:-1]
    index = int(np.argmin(np.hypot(*(ring - deepest).T)))
    for neighbour in (ring[index - 1], ring[(index + 1) % len(ring)]):
        onward = (deepest - neighbour) / np.hypot(*(deepest - neighbour))
        pieces = polygons(split(area, shapely.LineString([deepest - 1e-6 * onward, deepest + area.length * onward])))
        if len(pieces) > 1 and min(piece.area for piece in pieces) > 8 * swath_m**2:
            yield pieces


def _stays_inside(pattern: Pattern, patch: Polygon, rules: LaneRules) -> bool:
    lines = shapely.linestrings(np.concatenate([part.ends_m() for part in pattern.parts]))
    padded = patch.buffer(_STRAY_M, join_style="mitre")
    return bool(shapely.covers(padded, shapely.buffer(lines, rules.swath_m / 2, cap_style="flat")).all())


def with_lap(patch: Polygon, rules: LaneRules) -> Pattern | None:
    """A lap half a swath inside the edge wets nothing outside, however the edge slants."""
    half_m = rules.swath_m / 2
    smoothing_m = _LAP_SMOOTHING_M / 2 if rules.contained else _LAP_SMOOTHING_M
    spare_m = smoothing_m - _STRAY_M if rules.contained else 0
    track = patch.buffer(-half_m - spare_m, join_style="mitre", mitre_limit=1.5).simplify(smoothing_m)
    laps = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons(track)) if ring.length > rules.swath_m]
    if not laps:
        return None
    # The lanes reach a little way into the lap's swath, which closes most of the gaps at their slanted ends.
    inner = polygons(track.buffer(-0.8 * half_m, join_style="mitre"))
    prices = PRICES.copy()
    prices[OUTSIDE_M2] = 0
    parts = [lanes for area in inner if (lanes := lay_lanes(area, replace(rules, contained=False), prices))]
    legs = [*(part.ends_m() for part in parts), *(np.stack((lap[:-1], lap[1:]), axis=1) for lap in laps)]
    lines = np.asarray(shapely.linestrings(np.concatenate(legs)))
    wet = shapely.union_all(shapely.buffer(lines, half_m, cap_style="flat"))
    wet_inside_m2 = wet.intersection(patch).area
    seconds = sum(part.figures[SECONDS] for part in parts) + _TRANSFER_S * (len(legs) - 1)
    seconds += sum(fly(np.pad(lap, ((0, 0), (0, 1))), rules.speed_m_s, rules.motion).duration_s.sum() for lap in laps)
    sprayed_m2, late_m2 = rules.swath_m * np.array([shapely.length(lines).sum(), LATE_M * len(lines)])
    figures = np.array([seconds, patch.area - wet_inside_m2, wet.area - wet_inside_m2, sprayed_m2, late_m2])
    return Pattern(tuple(parts), tuple(laps), figures)
