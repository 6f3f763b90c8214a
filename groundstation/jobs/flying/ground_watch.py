"""Whether the ground has come too near a drone: by its cut-off's word, or by its rangefinder's reports."""

from __future__ import annotations

import math

from groundstation.aircraft.ground_guard import AROUND_THE_PAD_M, GroundGuard, Sounding
from groundstation.arducopter import RETURNING, Mode
from groundstation.jobs.flying.job_state import LaunchConfig
from groundstation.jobs.flying.prediction import FlightPrediction
from groundstation.jobs.flying.tracking import Tracker
from groundstation.link.dialect import Message, mavlink

TOO_NEAR = "The ground came too near it"

_RADIO_S = 0.8  # For the report to come, and for the pump's command and the order to go.


class GroundWatch:
    def __init__(
        self, tracker: Tracker, prediction: FlightPrediction, config: LaunchConfig, over_unknown_ground: bool
    ) -> None:
        """`over_unknown_ground`, the mission's heights are above the ground, and so must the tracker's be."""
        self._tracker, self._prediction, self._over_unknown_ground = tracker, prediction, over_unknown_ground
        self._is_left_to_the_cutoff = over_unknown_ground and config.guards_height
        self._guard = GroundGuard(_RADIO_S)
        self._fix_ms = 0
        self.too_near = False
        """Until whoever acts on it says otherwise."""

    def hear(self, message: Message) -> None:
        kind = message.get_type()
        if kind == "GLOBAL_POSITION_INT":
            self._fix_ms = message.time_boot_ms
        elif kind == "DISTANCE_SENSOR":
            looks_down = message.orientation == mavlink.MAV_SENSOR_ROTATION_PITCH_270
            if looks_down and message.min_distance < message.current_distance < message.max_distance:
                self._sound(message.time_boot_ms, message.current_distance / 100)

    def _sound(self, clock_ms: int, range_m: float) -> None:
        tracker, course, point_m = self._tracker, self._prediction.course, self._prediction.point_m
        east, north, up = tracker.velocity_m_s.tolist()
        height_m = tracker.above_pad_m + up * min(1.0, max(-1.0, (clock_ms - self._fix_ms) / 1000))
        if self._over_unknown_ground:
            tracker.ground_m = height_m - range_m
        is_away = math.dist(point_m[:2], course.points_m[-1, :2]) > AROUND_THE_PAD_M
        if self._is_left_to_the_cutoff or not is_away or tracker.mode not in (Mode.AUTO, *RETURNING):
            self._guard.stand_by()
            return
        bound_for_m, by_rangefinder = None, False
        if tracker.mode == Mode.AUTO and tracker.item is not None:
            leg = min(course.leg_to(tracker.item), len(course.wet) - 1)
            bound_for_m, by_rangefinder = float(course.written_m[leg]), bool(course.by_rangefinder[leg])
        speed_m_s = math.hypot(east, north)
        sounding = Sounding(clock_ms / 1000, range_m, height_m, speed_m_s, up, bound_for_m, by_rangefinder)
        self.too_near |= self._guard.is_too_near(sounding)
