"""Parallel lanes across a patch, at the angle that is quickest to fly. All angles are tried at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon

from groundstation.aircraft.motion import Floats, level_leg_s
from groundstation.aircraft.profile import Motion

Indices = NDArray[np.intp]

_INSET_M = 0.03  # Keeps a lane's ends inside the plot once they are rounded to 1e-7 degrees.
_SHORTEST_M = 1.0
_MAX_ANGLES = 16
_OVERLAP_S = 5.4  # What the two corners of a turn save on flying each leg from rest to rest.
_SLACK = 0.05  # A strip narrower than this share of the swath earns no lane of its own.


@dataclass(frozen=True)
class Lanes:
    """Stretches of lane inside a patch, in order of lane and then along it."""

    angle_rad: float  # anticlockwise from east
    lane: Indices
    across_m: Floats
    start_m: Floats
    end_m: Floats

    def points(self, stretches: Indices, along_m: Floats) -> Floats:
        cos, sin, across = np.cos(self.angle_rad), np.sin(self.angle_rad), self.across_m[stretches]
        return np.column_stack((along_m * cos - across * sin, along_m * sin + across * cos))


def lay_lanes(patch: Polygon, swath_m: float, speed_m_s: float, motion: Motion) -> Lanes:
    inner = patch.buffer(-_INSET_M, join_style="mitre")
    corners, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(inner)), return_index=True)
    edges = np.flatnonzero(ring[1:] == ring[:-1])
    angles = _candidate_angles(patch)
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    along, across = corners[:, 0] * cos + corners[:, 1] * sin, corners[:, 1] * cos - corners[:, 0] * sin

    # The outer lanes lie half a swath inside the edges, and the others are spread evenly between them.
    low, width = across.min(axis=1), np.ptp(across, axis=1)
    count = np.maximum(1, np.ceil(width / swath_m - _SLACK))
    spacing = np.where(count > 1, np.minimum(swath_m, (width - swath_m) / np.maximum(count - 1, 1)), swath_m)
    first = low + (width - spacing * (count - 1)) / 2

    angle, lane, start, end = _clip(along, (across - first[:, None]) / spacing[:, None], edges, count)
    seconds = _seconds(angle, lane, start, end, spacing, speed_m_s, motion)
    # An angle whose lanes miss a narrow arm of the patch is quick for the wrong reason.
    reach = np.bincount(angle, end - start, len(angles)) * spacing
    seconds = np.where(reach >= 0.9 * min(reach.max(), patch.area), seconds, np.inf)
    best = int(np.argmin(seconds))
    own = angle == best
    return Lanes(float(angles[best]), lane[own], first[best] + lane[own] * spacing[best], start[own], end[own])


def _candidate_angles(patch: Polygon) -> Floats:
    """The directions of the longest edges of the patch and of its hull."""
    rings = (patch.exterior, shapely.get_exterior_ring(patch.convex_hull))
    steps = np.concatenate([np.diff(shapely.get_coordinates(ring), axis=0) for ring in rings])
    angles = (np.arctan2(steps[:, 1], steps[:, 0]) % np.pi)[np.argsort(-np.hypot(*steps.T), kind="stable")]
    _, firsts = np.unique(np.round(angles * 500), return_index=True)
    return np.asarray(angles[np.sort(firsts)[:_MAX_ANGLES]])


def _clip(along: Floats, lanes: Floats, edges: Indices, count: Floats) -> tuple[Indices, Indices, Floats, Floats]:
    """Where each angle's lanes enter and leave the patch. `lanes` is each corner's place, in lane numbers."""
    a, b = lanes[:, edges], lanes[:, edges + 1]
    # An edge owns its lower end and not its upper, so a lane through a corner crosses an even number of times.
    first = np.clip(np.ceil(np.minimum(a, b)), 0, count[:, None]).astype(np.intp).ravel()
    crossings = np.clip(np.ceil(np.maximum(a, b)), 0, count[:, None]).astype(np.intp).ravel() - first
    pair = np.repeat(np.arange(len(first)), crossings)
    lane = first[pair] + np.arange(len(pair)) - np.repeat(np.cumsum(crossings) - crossings, crossings)
    angle, corner = pair // len(edges), edges[pair % len(edges)]
    share = (lane - a.ravel()[pair]) / (b - a).ravel()[pair]
    x = along[angle, corner] + share * (along[angle, corner + 1] - along[angle, corner])
    order = np.lexsort((x, lane, angle))
    enters, leaves = order[0::2], order[1::2]
    kept = x[leaves] - x[enters] >= _SHORTEST_M
    return angle[enters[kept]], lane[enters[kept]], x[enters[kept]], x[leaves[kept]]


def _seconds(
    angle: Indices, lane: Indices, start: Floats, end: Floats, spacing: Floats, speed_m_s: float, motion: Motion
) -> Floats:
    """Each angle's flying time: its stretches, and the step from each to the nearest one in the next lane."""
    row = angle * (lane.max(initial=0) + 2) + lane
    place = np.arange(len(row)) - np.searchsorted(row, row)
    follower = np.minimum(np.searchsorted(row, row + 1) + place, np.searchsorted(row, row + 1, "right") - 1)
    followed = row[follower] == row + 1
    shift = (np.abs(start[follower] - start) + np.abs(end[follower] - end)) / 2
    legs = level_leg_s(np.concatenate((end - start, np.hypot(shift, spacing[angle]))), speed_m_s, motion)
    seconds = legs[: len(row)] + followed * (legs[len(row) :] - _OVERLAP_S)
    return np.bincount(angle, seconds, len(spacing)).astype(np.float64)
