"""The live drones' marks, and the trail behind each that is armed."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF
from PySide6.QtGui import QPainter, QPolygonF

from groundstation.aircraft import DroneSnapshot
from groundstation.fields.frame import LocalFrame
from groundstation.fleet.telemetry import STALE_S
from groundstation.gui.map.overlay import Mark
from groundstation.gui.map.shapes import pen
from groundstation.gui.theme import drone_colour

Trail = deque[tuple[float, QPointF]]  # each point in metres, after the distance flown to it

_TRAIL_M, _TRAIL_STEP_M = 150, 3
_TRAIL_POINTS = 600  # For the whole fleet.


class Trails:
    def __init__(self) -> None:
        self._trails: dict[int, Trail] = {}

    def follow(self, fleet: Sequence[DroneSnapshot], frame: LocalFrame) -> list[Mark]:
        drones = [each for each in fleet if each.lat is not None]
        points = frame.to_metres(np.reshape([(each.lon, each.lat) for each in drones], (-1, 2))).tolist()
        most = min(100, _TRAIL_POINTS // max(1, sum(bool(each.armed) for each in drones)))
        self._trails = {
            each.system_id: deque(self._trails.get(each.system_id, ()), most) for each in drones if each.armed
        }
        for drone, point in zip(drones, points, strict=True):
            if drone.armed:
                _extend(self._trails[drone.system_id], QPointF(*point))
        return [
            Mark(d.system_id, point[0], point[1], d.heading_deg, d.silent_s > STALE_S)
            for d, point in zip(drones, points, strict=True)
        ]

    def draw(self, painter: QPainter) -> None:
        """The painter is in metres."""
        for system_id, trail in self._trails.items():
            painter.setPen(pen(drone_colour(system_id), 2 if len(self._trails) < 10 else 1))
            painter.drawPolyline(QPolygonF([point for _, point in trail]))


def _extend(trail: Trail, point: QPointF) -> None:
    flown_m, last = trail[-1] if trail else (0.0, point)
    step_m = QLineF(last, point).length()
    if step_m > _TRAIL_STEP_M or not trail:
        trail.append((flown_m + step_m, point))
        while len(trail) > 2 and trail[-1][0] - trail[1][0] > _TRAIL_M:
            trail.popleft()
