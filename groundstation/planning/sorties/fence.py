"""A geofence around one drone's day."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Polygon

from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.fields.frame import LocalFrame
from groundstation.fields.plot import polygons
from groundstation.planning.plan import Plan, Sortie
from groundstation.waypoints.legs import ground_track
from groundstation.waypoints.mission import Frame, Item

_INCLUDE_VERTEX, _EXCLUDE_VERTEX, _EXCLUDE_CIRCLE = 5001, 5002, 5004
_BUFFER_M = 15.0
_SIDES = 12
_OBSTACLE_BUFFER_M = 1.0  # Around an obstacle. The track keeps at least 3 m away.
_MOST_VERTICES = 255


@dataclass(frozen=True)
class Fence:
    around: tuple[Item, ...]
    """One convex outline: several would intersect, and a straight return never leaves this one."""
    obstacles: tuple[tuple[str, tuple[Item, ...]], ...]
    """By name, the nearest to the drone's track first. With no items, one that no fence can describe."""


def fence_for(plan: Plan, drone: DroneSnapshot, height_m: float, sorties: Sequence[Sortie]) -> Fence:
    """A fence has no height, so an obstacle that this drone may fly over is not in it."""
    frame = LocalFrame(drone.lat or 0, drone.lon or 0)
    legs = frame.to_metres(np.concatenate([ground_track(sortie.mission)[0] for sortie in sorties]))
    track = shapely.multilinestrings(legs)
    # Sides at fixed bearings, each pushed out until the whole track is behind it.
    bearings = np.arange(_SIDES) * 2 * np.pi / _SIDES
    normals = np.column_stack((np.cos(bearings), np.sin(bearings)))
    reach = (legs.reshape(-1, 2) @ normals.T).max(axis=0) + _BUFFER_M
    pairs = np.stack((normals, np.roll(normals, -1, axis=0)), axis=1)
    around = Polygon(np.linalg.solve(pairs, np.column_stack((reach, np.roll(reach, -1)))[..., None])[..., 0])

    def outline(polygon: Polygon, command: int) -> list[Item]:
        corners = (
            np.round(frame.to_degrees(shapely.get_coordinates(polygon.exterior)[:-1]) * 1e7).astype(np.int64).tolist()
        )
        return [Item(command, Frame.ABOVE_SEA, (len(corners), 0, 0, 0), lat, lon) for lon, lat in corners]

    found = []
    for obstacle in plan.obstacles:
        shape, radius_m = frame.project(obstacle.shape), obstacle.radius_m + _OBSTACLE_BUFFER_M
        cleared = (obstacle.height_m or np.inf) + plan.settings.clearance_m <= height_m
        if not obstacle.solid or cleared or shape.distance(around) > radius_m:
            continue
        if len(corners := shapely.get_coordinates(obstacle.shape)) == 1:
            lon, lat = np.round(corners[0] * 1e7).astype(np.int64).tolist()
            items = [Item(_EXCLUDE_CIRCLE, Frame.ABOVE_SEA, (float(np.ceil(radius_m)), 0, 0, 0), lat, lon)]
        else:
            parts = polygons(shape.buffer(radius_m, quad_segs=1).simplify(_OBSTACLE_BUFFER_M / 2))
            # A fence has no holes, so a ring around the drone's own work cannot be one.
            fits = all(
                len(p.exterior.coords) <= _MOST_VERTICES and not Polygon(p.exterior).intersects(track) for p in parts
            )
            items = [item for part in parts for item in outline(part, _EXCLUDE_VERTEX)] if fits else []
        found.append((shape.distance(track), obstacle.name, tuple(items)))
    return Fence(
        tuple(outline(around, _INCLUDE_VERTEX)), tuple(each[1:] for each in sorted(found, key=lambda each: each[:2]))
    )
