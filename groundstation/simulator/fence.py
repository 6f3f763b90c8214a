"""A simulated drone obeying its geofence."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import shapely
from shapely.geometry.base import BaseGeometry

from groundstation.arducopter import FenceAction, FenceKind, Mode, Reason
from groundstation.link.dialect import mavlink
from groundstation.waypoints.mission import Item

if TYPE_CHECKING:
    from groundstation.simulator.drone import SimulatedDrone

_VERTICES = (mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION)
_INCLUDING = (mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, mavlink.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION)
_NAMES = {FenceKind.HEIGHT: "Max Alt", FenceKind.CIRCLE: "Circle", FenceKind.POLYGON: "Polygon"}
_MODES: dict[float, Mode] = {FenceAction.LAND: Mode.LAND, FenceAction.BRAKE: Mode.BRAKE}


class FenceWatch:
    """It acts once, when it crosses. Like the firmware it does not say "failsafe", and flags no heartbeat."""

    def __init__(self, drone: SimulatedDrone) -> None:
        self._drone = drone
        self.breach: str | None = None
        self._rows: list[Item] | None = None
        self._allowed: BaseGeometry = shapely.Polygon()

    def tick(self) -> None:
        autopilot, action = self._drone.autopilot, self._drone.parameters["FENCE_ACTION"]
        was, self.breach = self.breach, self._breach()
        if self.breach and not was and autopilot.airborne:
            self._drone.say(f"{self.breach} breached", mavlink.MAV_SEVERITY_NOTICE)
            if action != FenceAction.REPORT:
                autopilot.set_mode(_MODES.get(action, Mode.RTL), Reason.FENCE_BREACHED)

    def _breach(self) -> str | None:
        parameters, autopilot = self._drone.parameters, self._drone.autopilot
        if not parameters["FENCE_ENABLE"]:
            return None
        east, north, up = autopilot.trajectory.position
        outside = {
            FenceKind.HEIGHT: up > parameters["FENCE_ALT_MAX"],
            FenceKind.CIRCLE: math.dist((east, north), autopilot.home[:2]) > parameters["FENCE_RADIUS"],
            FenceKind.POLYGON: not shapely.contains_xy(self._area(), east, north),
        }
        kinds = [kind for kind, is_outside in outside.items() if is_outside and kind & int(parameters["FENCE_TYPE"])]
        return f"{_NAMES[kinds[0]]} fence" if kinds else None

    def _area(self) -> BaseGeometry:
        if self._rows is self._drone.fence.rows:
            return self._allowed
        self._rows = rows = self._drone.fence.rows
        self._allowed = shapely.box(-1e7, -1e7, 1e7, 1e7)
        while rows:
            count = max(1, int(rows[0].params[0])) if rows[0].command in _VERTICES else 1
            points_m = self._drone.autopilot.frame.to_metres([(row.y / 1e7, row.x / 1e7) for row in rows[:count]])
            if len(points_m) >= 3:
                shape = shapely.make_valid(shapely.Polygon(points_m))
            else:
                shape = shapely.Point(points_m[0]).buffer(rows[0].params[0])
            if rows[0].command in _INCLUDING:
                self._allowed = self._allowed.intersection(shape)
            else:
                self._allowed = self._allowed.difference(shape)
            rows = rows[count:]
        return self._allowed
