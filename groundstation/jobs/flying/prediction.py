"""Where one drone in the air is going, and what that will take of its pack."""

from __future__ import annotations

import math

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.aircraft.usage import drawn_ah
from groundstation.arducopter import RETURNING, Mode
from groundstation.jobs.flying.job_state import Flight, LaunchConfig
from groundstation.jobs.flying.machine.state import Action
from groundstation.jobs.flying.tracking import Tracker
from groundstation.planning.inflight.replanning import Site
from groundstation.planning.inflight.returns import PlannedReturn, StraightReturn
from groundstation.planning.inflight.separation import coasting, columns, hovering, stopping
from groundstation.planning.sorties.course import STEP_S, Course, descent
from groundstation.waypoints.mission import Mission
from groundstation.waypoints.ways_home import way_home_height_m

_OFF_COURSE_M = 6.0
_RESTART_STEPS = 7  # What it loses in getting up to speed after a hold.
_FAILSAFE_SPREAD_S = (-1.5, 0.5)
_LONGEST_HOVER_S = 900.0
_DETOUR_S = 10.0  # To stop, take a new mission and start again.


def if_unheard(path_m: Floats, pad_m: Floats, config: LaunchConfig, mission: Mission) -> Floats:
    """The path, with the heights that its link-loss failsafe would take it through."""
    if not config.link_timeout_s:
        return path_m
    planned_m = way_home_height_m(mission) if config.takes_way_home_unheard else None
    return columns(path_m, pad_m, planned_m or config.return_height_m)


class FlightPrediction:
    def __init__(self, flight: Flight, course: Course, tracker: Tracker, site: Site) -> None:
        self._flight, self._tracker, self._site = flight, tracker, site
        self.course, self.moment = course, 0
        self._motion, config = flight.drone.profile.motion, flight.config
        self._home = StraightReturn(
            course.points_m[0, :2], config.return_height_m, config.return_speed_m_s, self._motion
        )
        self._ways = PlannedReturn(flight.sortie.mission, site.frame, self._home)
        self._to_return: tuple[tuple[int, int | None, float], float] | None = None
        self._hurries = False
        self._detour: Mission | None = None
        self._clock_ms = flight.trace.launched_ms

    @property
    def point_m(self) -> Floats:
        return self.course.points_m[0] if self._tracker.point_m is None else self._tracker.point_m

    @property
    def left_s(self) -> float:
        """Until it is down, on its mission."""
        return STEP_S * (len(self.course.timeline.legs) - self.moment)

    def update(self, hurries: bool) -> None:
        """It `hurries` once its battery's failsafe has fired: the cut-off then skips the wait on a way home."""
        flight, tracker, self._hurries = self._flight, self._tracker, hurries
        if flight.detour and flight.detour is not self._detour:
            self._detour, self.moment = flight.detour, 0
            self.course = Course(flight.detour, self._site.frame, flight.drone.profile)
            self._ways = PlannedReturn(flight.detour, self._site.frame, self._home)
        if tracker.mode in (None, Mode.AUTO) and tracker.point_m is not None:
            expected = self.moment + (flight.trace.clock_ms - self._clock_ms) / 1000 / STEP_S
            self.moment = self.course.moment(
                None if tracker.item is None else self.course.leg_to(tracker.item), self.point_m, expected
            )
            self._clock_ms = flight.trace.clock_ms

    def paths(self, action: Action, restarting: bool) -> list[Floats]:
        """What it may do if it is told this, from its last known position. It is `restarting` after a hold."""
        point_m, velocity_m_s = self.point_m, self._tracker.velocity_m_s
        if action == Action.HOLD:
            return [hovering(stopping(point_m, velocity_m_s, self._motion))]
        if action == Action.LAND:
            braking = stopping(point_m, velocity_m_s, self._motion)
            return [np.vstack((braking, descent(braking[-1], self._motion, 0)))]
        on_mission = self._tracker.mode in (Mode.AUTO, Mode.AUTO_RTL) and not self._flight.detour
        if self._flight.trace.strayed and on_mission:
            return [*self.piloted(), self._home.starting(point_m, velocity_m_s)]
        resumes_way_home = self._tracker.way_home_item and (action == Action.FLY or self._flight.detour)
        if self._tracker.mode == Mode.AUTO_RTL or resumes_way_home:
            return self._ways.under_way(self._tracker.way_home_item, point_m, velocity_m_s, self._hurries)
        if action == Action.RETURN and not self._flight.detour:
            if self._tracker.mode == Mode.RTL:
                return self._home.under_way(point_m, velocity_m_s)
            return [self._home.starting(point_m, velocity_m_s)]
        timeline = self.course.timeline
        ahead = timeline.points_m[self.moment :]
        if timeline.legs[self.moment] == len(self.course.wet) and self._tracker.mode == Mode.AUTO:
            return [ahead, *self._home.under_way(point_m, velocity_m_s)[:1]]
        if math.dist(ahead[0, :2], point_m[:2]) > _OFF_COURSE_M:
            return [ahead, *self.piloted()]
        slow = math.hypot(*velocity_m_s) < 1 or restarting
        if not slow:
            return [ahead]
        return [ahead, np.vstack((np.tile(point_m, (_RESTART_STEPS, 1)), ahead))]

    def piloted(self) -> list[Floats]:
        return [hovering(self.point_m[None]), coasting(self.point_m, self._tracker.velocity_m_s)]

    def unheard(self, paths: list[Floats]) -> list[Floats]:
        """With no link it goes on as it was, or its failsafe turns it home."""
        timeout_s, turned = self._flight.config.link_timeout_s, []
        paths = [hovering(path, _LONGEST_HOVER_S) if path[-1, 2] > 0.5 else path for path in paths]
        if not timeout_s:
            return paths
        for step in (round((timeout_s + off_s) / STEP_S) for off_s in _FAILSAFE_SPREAD_S):
            for path in paths:
                if 0 < step < len(path):
                    velocity_m_s = (path[step] - path[step - 1]) / STEP_S
                    turned += [np.vstack((path[:step], rest)) for rest in self._turning(path[step], velocity_m_s)]
        return paths + turned

    def _turning(self, point_m: Floats, velocity_m_s: Floats) -> list[Floats]:
        if not self._flight.config.takes_way_home_unheard:
            return [self._home.starting(point_m, velocity_m_s)]
        if self._tracker.mode == Mode.AUTO_RTL:  # A second failsafe changes nothing.
            return []
        return self._ways.starting(point_m, velocity_m_s)

    def columns(self, path_m: Floats) -> Floats:
        return if_unheard(path_m, self._home.pad_m, self._flight.config, self._flight.sortie.mission)

    def obstacle_in_the_way(self) -> bool:
        """Of a straight return."""
        level = self._site.airspace.level(max(self._home.height_m, self.point_m[2]))
        return bool(len(level.blocked(self.point_m[:2], self._home.pad_m[None])))

    def charge_to_finish(self) -> float:
        charge = self.course.timeline.charge
        return float(charge[-1] - charge[self.moment])

    def charge_to_return(self, litres: float) -> float:
        """It is asked several times for each position."""
        asked = (self._flight.trace.clock_ms, self._tracker.mode, litres)
        if self._to_return is None or self._to_return[0] != asked:
            self._to_return = asked, self._charge_to_return(litres)
        return self._to_return[1]

    def _charge_to_return(self, litres: float) -> float:
        profile, path = self._flight.drone.profile, self._home.starting(self.point_m, self._tracker.velocity_m_s)
        level_load, around_s = litres / profile.sprayer.tank_l, self._seconds_around()
        load = np.where(np.diff(path[:, 2]) > 0.1, 1, level_load)
        used_ah = drawn_ah(profile, STEP_S * len(path) + around_s, STEP_S * float(load.sum()) + around_s * level_load)
        return used_ah / profile.battery.capacity_ah

    def _seconds_around(self) -> float:
        """What the way around the obstacles takes beyond a straight return."""
        if self._tracker.mode in RETURNING or not self.obstacle_in_the_way():
            return 0.0
        here_m, pad_m = self.point_m[:2], self._home.pad_m
        corners_m = self._site.airspace.level(self._home.height_m).way(here_m, pad_m)
        if corners_m is None:
            return _DETOUR_S
        way_m = float(np.hypot(*np.diff(np.vstack((here_m, corners_m, pad_m)), axis=0).T).sum())
        speed_m_s = self._flight.drone.profile.transit_speed_m_s
        turns_s = len(corners_m) * speed_m_s / self._motion.accel_m_s2
        return _DETOUR_S + turns_s + (way_m - math.dist(here_m, pad_m)) / speed_m_s
