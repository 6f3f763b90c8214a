"""Parallel lanes across an area: the angle and the spacing that cost least. Many layouts are weighed at once.

The cost is the flying time, plus a price in seconds on ground that is missed, wetted outside or wetted twice.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from groundstation.aircraft.motion import Floats, level_leg_s
from groundstation.aircraft.profile import Motion

Indices = NDArray[np.intp]

_INSET_M = 0.03  # Keeps a lane's ends inside the plot once they are rounded to 1e-7 degrees.
_TURN_OVERLAP_S = 5.4  # What the two corners of a turn save on flying each leg from rest to rest.
_SHORTEST_M = 1.0
# A layout's figures, and their usual prices in seconds. Flying a square metre takes about 0.05 s.
SECONDS, MISSED_M2, OUTSIDE_M2, SPRAYED_M2, LATE_M2 = range(5)
PRICES = np.array([1.0, 1.6, 0.2, 0.1, 0.6])

LATE_M = 0.6  # In flight the pump starts about this late on each lane, which counts against many short ones.
_MAX_ANGLES = 12
_FINALISTS = 2
_EDGE_GAPS = (0.5, 0.3, 0.7)  # From the area's edge to its outer lane, in swaths.
_SLACK = 0.05  # A strip narrower than this share of the swath earns no lane of its own.
_SAMPLE_M, _MOST_SAMPLES = 1.7, 500


@dataclass(frozen=True, eq=False)
class Slopes:
    """In hills a lane is flown the more slowly, the more it rises or falls."""

    gradients: Floats
    speed_on: Callable[[Floats], Floats]

    def speeds_m_s(self, angles_rad: Floats) -> Floats:
        """Each lane's steepest stretch sets its speed."""
        along = np.abs(np.column_stack((np.cos(angles_rad), np.sin(angles_rad))) @ self.gradients.T)
        return self.speed_on((along.max(axis=1) + along.mean(axis=1)) / 2)

    @property
    def contour_rad(self) -> float:
        """The direction in which the ground is most nearly level."""
        east, north = np.linalg.eigh(self.gradients.T @ self.gradients)[1][:, 0]
        return float(np.arctan2(north, east) % np.pi)


@dataclass(frozen=True)
class LaneRules:
    swath_m: float
    speed_m_s: float
    motion: Motion
    angle_rad: float | None = None
    """Anticlockwise from east, where the operator has fixed it."""
    contained: bool = False
    """The whole swath stays inside the area, and not only the track."""
    slopes: Slopes | None = None


@dataclass(frozen=True)
class Lanes:
    """Stretches of lane, in order of lane and then along it."""

    angle_rad: float
    lane: Indices
    across_m: Floats
    start_m: Floats
    end_m: Floats
    figures: Floats

    def ends_m(self) -> Floats:
        """(k, 2, 2): each stretch's start and end, east and north."""
        cos, sin = np.cos(self.angle_rad), np.sin(self.angle_rad)
        along, across = np.column_stack((self.start_m, self.end_m)), self.across_m[:, None]
        return np.stack((along * cos - across * sin, along * sin + across * cos), axis=2)


def lay_lanes(area: BaseGeometry, rules: LaneRules, prices: Floats = PRICES) -> Lanes | None:
    """The cheapest layout at these prices. None where the area is too small for any lane."""
    outline = _Outline(area, rules)
    if not len(outline.edges):
        return None
    figures, lanes = outline.weigh(_spreads(outline.finalists(prices), rules.contained))
    best = int(np.argmin(np.where(figures[:, SPRAYED_M2] > 0, figures @ prices, np.inf)))
    return lanes(best) if figures[best, SPRAYED_M2] else None


def other_layouts(area: BaseGeometry, rules: LaneRules) -> tuple[Floats, Callable[[int], Lanes]]:
    """A wider choice, for a caller with prices of its own: the figures of each, and a way to get its lanes."""
    outline = _Outline(area, rules)
    simple = [(angle, gap, gap, extra) for angle in outline.angles for gap, extra in ((0.5, 0), (0.5, 1), (0.7, 0))]
    layouts = np.vstack((_spreads(outline.finalists(PRICES), contained=False), simple))
    figures = outline.weigh(layouts)[0]
    layouts, figures = layouts[figures[:, SPRAYED_M2] > 0], figures[figures[:, SPRAYED_M2] > 0]
    return figures, lambda index: _Outline(area, rules).weigh(layouts[index : index + 1])[1](0)


def _spreads(angles: Floats, contained: bool) -> Floats:
    """Layouts: an angle, the gap from either edge to its outer lane, and how many lanes more than the fewest."""
    gaps = _EDGE_GAPS[:1] if contained else _EDGE_GAPS
    return np.array(list(itertools.product(angles.tolist(), gaps, gaps, (0, 1))))


def _candidate_angles(area: BaseGeometry) -> Floats:
    """The directions of the longest edges of the area and of its hull."""
    steps = np.concatenate([np.diff(shapely.get_coordinates(shape), axis=0) for shape in (area, area.convex_hull)])
    angles = (np.arctan2(steps[:, 1], steps[:, 0]) % np.pi)[np.argsort(-np.hypot(*steps.T), kind="stable")]
    distinct: dict[int, float] = {}
    for angle in angles.tolist():
        distinct.setdefault(round(angle * 200), angle)
    return np.array(list(distinct.values())[:_MAX_ANGLES])


class _Outline:
    def __init__(self, area: BaseGeometry, rules: LaneRules) -> None:
        self.rules = rules
        self.angles = _candidate_angles(area) if rules.angle_rad is None else np.array([rules.angle_rad])
        if rules.slopes and rules.angle_rad is None and rules.slopes.speeds_m_s(self.angles).min() < rules.speed_m_s:
            self.angles = np.append(self.angles, rules.slopes.contour_rad)
        inner = shapely.orient_polygons(area.buffer(-_INSET_M, join_style="mitre"))
        simple = inner.geom_type == "Polygon" and not shapely.get_num_interior_rings(inner)
        rings = inner if simple else shapely.get_rings(shapely.get_parts(inner))
        self.corners, ring = shapely.get_coordinates(rings, return_index=True)
        self.edges = np.flatnonzero(ring[1:] == ring[:-1])
        steps = self.corners[self.edges + 1] - self.corners[self.edges]
        lengths = np.hypot(*steps.T)
        pieces = np.ceil(lengths / max(_SAMPLE_M, lengths.sum() / _MOST_SAMPLES)).astype(np.intp)
        edge, piece = _spread(pieces)
        self.sample_steps = steps[edge] / pieces[edge, None]
        self.samples = self.corners[self.edges[edge]] + self.sample_steps * (piece[:, None] + 0.5)

    def finalists(self, prices: Floats) -> Floats:
        """The angles that are cheapest with evenly spread lanes."""
        if len(self.angles) <= _FINALISTS:
            return self.angles
        costs = self.weigh(np.array([(angle, 0.5, 0.5, 0) for angle in self.angles.tolist()]))[0] @ prices
        return self.angles[np.argsort(costs, kind="stable")[:_FINALISTS]]

    def weigh(self, layouts: Floats) -> tuple[Floats, Callable[[int], Lanes]]:
        """Each layout's figures, and a way to get its lanes."""
        angles, low_gap, high_gap, extra = layouts.T
        swath = self.rules.swath_m
        forward, sideways = (
            np.column_stack((np.cos(angles), np.sin(angles))),
            np.column_stack((-np.sin(angles), np.cos(angles))),
        )
        along, across = forward @ self.corners.T, sideways @ self.corners.T
        low, high = across.min(axis=1) - _INSET_M + low_gap * swath, across.max(axis=1) + _INSET_M - high_gap * swath
        gaps = np.maximum(0, np.ceil((high - low) / swath - _SLACK)) + extra * (high > low)
        spacing = np.where(gaps > 0, np.minimum(swath, (high - low) / np.maximum(gaps, 1)), swath)
        first = (low + high - spacing * gaps) / 2

        layout, lane, start, end = self._clip(along, (across - first[:, None]) / spacing[:, None], gaps + 1)
        seconds = self._seconds(layout, lane, start, end, spacing)
        missed, outside = self._errors(forward, sideways, first, spacing, gaps)
        sprayed = swath * np.bincount(layout, end - start, len(angles))
        if self.rules.slopes:
            slower = 1 / self.rules.slopes.speeds_m_s(angles) - 1 / self.rules.speed_m_s
            seconds += np.maximum(slower, 0) * sprayed / swath
        late = LATE_M * swath * np.bincount(layout, minlength=len(angles))
        figures = np.column_stack((seconds, missed, outside, sprayed, late))

        def lanes(index: int) -> Lanes:
            own = layout == index
            across_m = first[index] + lane[own] * spacing[index]
            return Lanes(float(angles[index]), lane[own], across_m, start[own], end[own], figures[index].copy())

        return figures, lanes

    def _clip(self, along: Floats, lanes: Floats, count: Floats) -> tuple[Indices, Indices, Floats, Floats]:
        """Where each layout's lanes enter and leave the area. `lanes` is each corner's place, in lane numbers."""
        edges = self.edges
        a, b = lanes[:, edges], lanes[:, edges + 1]
        # An edge owns its lower end and not its upper, so a lane through a corner crosses an even number of times.
        above = np.minimum(np.maximum(np.ceil(lanes), 0), count[:, None]).astype(np.intp)
        start, end = above[:, edges].ravel(), above[:, edges + 1].ravel()
        first, (pair, nth) = np.minimum(start, end), _spread(np.abs(end - start))
        lane, layout, corner = first[pair] + nth, pair // len(edges), edges[pair % len(edges)]
        share = (lane - a.ravel()[pair]) / (b - a).ravel()[pair]
        x = along[layout, corner] + share * (along[layout, corner + 1] - along[layout, corner])
        order = np.argsort((layout * count.max() + lane) * (np.ptp(along) + 1) + x, kind="stable")  # `lexsort`, quicker
        enters, leaves = order[0::2], order[1::2]
        kept = x[leaves] - x[enters] >= _SHORTEST_M
        return layout[enters[kept]], lane[enters[kept]], x[enters[kept]], x[leaves[kept]]

    def _seconds(self, layout: Indices, lane: Indices, start: Floats, end: Floats, spacing: Floats) -> Floats:
        """Each layout's flying time: its stretches, and the step from each to the one beside it in the next lane."""
        row = layout * (lane.max(initial=0) + 2) + lane
        place = np.arange(len(row)) - np.searchsorted(row, row)
        follower = np.minimum(np.searchsorted(row, row + 1) + place, np.searchsorted(row, row + 1, "right") - 1)
        followed = row[follower] == row + 1
        shift = (np.abs(start[follower] - start) + np.abs(end[follower] - end)) / 2
        lengths = np.concatenate((end - start, np.hypot(shift, spacing[layout])))
        legs = np.interp(lengths, *_leg_times(self.rules.speed_m_s, self.rules.motion))
        seconds = legs[: len(row)] + followed * (legs[len(row) :] - _TURN_OVERLAP_S)
        return np.bincount(layout, seconds, len(spacing)).astype(np.float64)

    def _errors(
        self, forward: Floats, sideways: Floats, first: Floats, spacing: Floats, gaps: Floats
    ) -> tuple[Floats, Floats]:
        """The areas missed and wetted outside, summed along the edge.

        Seen across the lanes, each piece of edge lies either beyond the swath of the last lane inside it, or within.
        """
        run = forward @ self.sample_steps.T  # Negative where the area lies below the edge.
        place = (sideways @ self.samples.T - first[:, None]) / spacing[:, None]
        place = np.where(run < 0, place, gaps[:, None] - place)
        last_inside = np.minimum(np.maximum(np.floor(place), -1), gaps[:, None])
        beyond = (place - last_inside) * spacing[:, None] - self.rules.swath_m / 2
        errors = beyond * np.abs(run)
        missed = np.maximum(errors, 0).sum(axis=1)
        return missed, missed - errors.sum(axis=1)


@lru_cache(maxsize=64)
def _leg_times(speed_m_s: float, motion: Motion) -> tuple[Floats, Floats]:
    """A table of lengths and their seconds, close enough to compare layouts by."""
    lengths_m = np.geomspace(0.01, 1e6, 600)
    return lengths_m, level_leg_s(lengths_m, speed_m_s, motion)


def _spread(counts: Indices) -> tuple[Indices, Indices]:
    """For counts 2, 0 and 3: which count each item is of (0 0 2 2 2), and its number there (0 1 0 1 2)."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
