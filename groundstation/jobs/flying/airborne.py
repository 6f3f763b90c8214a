"""One flight, from its launch until the drone is disarmed."""

from __future__ import annotations

import asyncio
import contextlib
import math
import re
from collections.abc import Coroutine
from typing import Any

from groundstation.aircraft.motion import SPOOL_UP_S, Floats
from groundstation.arducopter import Mode
from groundstation.errors import OperationError, StationError
from groundstation.fleet import control
from groundstation.fleet.drone import Drone
from groundstation.jobs.flying import learning
from groundstation.jobs.flying.day import Day
from groundstation.jobs.flying.ledger import Action, Flight, Lesson
from groundstation.jobs.flying.outlook import Outlook
from groundstation.jobs.flying.steering import Steering
from groundstation.jobs.flying.tracking import Tracker
from groundstation.link.channel import now
from groundstation.link.dialect import Message
from groundstation.planning.inflight.course import STEP_S, Course

_SILENT_S = 2.5
_DISARMED_BEATS = 2
_UNSETTLED_BEATS = 10  # By then the script on board has told where the mission stopped.
_SPARE = 0.012  # It turns home with this much over the reserve.
_WARNING = 0.04
_FLOORED = 0.005  # A charge in whole percent is this much too low, on average.
_FAILSAFES = (Mode.RTL, Mode.LAND)
_FAILSAFE_ACTS_S = 1.0
_WEAK_PACK = re.compile(r"battery (failsafe|\d+ is (low|critical))")
_ON_ITS_OWN: dict[int | None, Action] = {
    Mode.AUTO: Action.FLY,
    Mode.RTL: Action.RETURN,
    Mode.LAND: Action.LAND,
    Mode.BRAKE: Action.HOLD,
}


class Airborne:
    def __init__(self, day: Day, flight: Flight, course: Course | None = None) -> None:
        """With no `course`, the flight is one that an earlier run launched."""
        self._day, self.flight = day, flight
        self.launching = course is not None
        flight.trace.blind |= not self.launching
        site = day.work.site
        self.course = course or Course(flight.sortie.mission, site.frame, flight.drone.profile, flight.sortie.litres)
        self.tracker = Tracker(flight, self.course, site.frame, day.clock)
        self.outlook = Outlook(flight, self.course, self.tracker, site)
        self.yielding_since: float | None = None
        """It is held for another drone."""
        self.drone: Drone | None = None
        self._fix_at = self._beat_at = self._failsafe_at = now()
        self._disarmed_beats = 0
        self._undisturbed = self.launching
        self._was_off_mission = False
        self._unheard: tuple[float, list[Floats]] = (math.nan, [])
        self._steering: tuple[Action | None, asyncio.Task[None] | None] = (None, None)
        self._tasks: set[asyncio.Task[None]] = set()
        self._attach()

    @property
    def action(self) -> Action:
        return self.flight.order if self.yielding_since is None else Action.HOLD

    @property
    def silent(self) -> bool:
        return self.unseen or now() - self._fix_at > _SILENT_S

    @property
    def unseen(self) -> bool:
        """This run does not know where it is at all."""
        return self.tracker.point_m is None and not self.launching

    @property
    def steerable(self) -> bool:
        return (
            not (self.silent or self.launching or self.flight.taken)
            and self.tracker.mode is not None
            and not self._disarmed_beats
        )

    @property
    def may_wait(self) -> bool:
        """It is heard, and a failsafe other than its battery's is returning it."""
        returning = self.flight.taken and self.flight.failsafe and self.tracker.mode == Mode.RTL
        charged = not self.flight.weak_pack and (self.charge or 0) > self._day.plan.settings.reserve
        return returning and charged and not self.silent

    @property
    def landed(self) -> bool:
        return (
            self._disarmed_beats >= (_UNSETTLED_BEATS if self.flight.trace.blind else _DISARMED_BEATS)
            and not self.unseen
        )

    @property
    def charge(self) -> float | None:
        reported = self.drone.telemetry.battery.reported if self.drone else None
        return None if reported is None else reported - self.flight.rigging.overcount

    @property
    def litres(self) -> float:
        """In the tank, by the pump's setting."""
        return max(0.0, self.flight.loaded_l - self.tracker.litres_a_metre * self.tracker.sprayed_m(0))

    @property
    def spare(self) -> float:
        """What it would have over the reserve, if it finished its mission."""
        return self._over_reserve(self.outlook.charge_to_finish())

    def paths(self, action: Action | None = None) -> list[Floats]:
        """What it may do from now on: if it is told `action`, or else as things stand."""
        if self.unseen or self._disarmed_beats:
            return []
        if self.silent and self._unheard[0] == self._fix_at:
            paths = self._unheard[1]
        elif self.flight.taken:
            own = _ON_ITS_OWN.get(self.tracker.mode)
            paths = self.outlook.paths(own) if own else self.outlook.piloted()
        else:
            paths = self.outlook.paths(action or self.action)
        if self.silent and self._unheard[0] != self._fix_at:
            doing = self.flight.doing
            unsure = [] if self.flight.taken or doing == self.action else self.outlook.paths(doing or Action.FLY)
            self._unheard = self._fix_at, (paths := self.outlook.unheard(unsure + paths))
        return [path[int(self._since_fix_s / STEP_S) :] for path in paths]

    async def launch(self, drone: Drone) -> None:
        try:
            await control.start_mission(drone, lambda: self.flight.order == Action.FLY)
            self.flight.trace.started = True
        finally:
            self.launching = False

    def order(self, action: Action, why: str) -> None:
        flight = self.flight
        if flight.order != action:
            flight.held_from = flight.order if action == Action.HOLD else Action.FLY
            flight.order, self.yielding_since = action, None
            flight.why = flight.why or (why if action in (Action.RETURN, Action.LAND) else "")
            self._day.book.keep(flight)

    def take_from_failsafe(self) -> None:
        """It goes on with what the failsafe began, but takes the station's commands again."""
        flight = self.flight
        assert self.drone is not None
        flight.order = flight.doing = Action.LAND if self.drone.mode == Mode.LAND else Action.RETURN
        flight.held_from = Action.FLY
        flight.taken, flight.failsafe, flight.modes = False, False, (self.drone.mode,)

    def watch(self) -> None:
        """Decide what it is to do, but for the other drones."""
        self._attach()
        flight, alerts = self.flight, self._day.alerts
        if not self.silent:
            self.outlook.update()
            self._learn()
        alerts.show("taken", flight.system_id, (flight.taken and self._about_taken()) or None)
        if flight.trace.started:  # Its launch may have gone unanswered.
            alerts.show("blocked", flight.system_id, None)
        removed = ", ".join(plot for plot in flight.sortie.plots if plot in self._day.book.ledger.changes.removed)
        text = f"Its sortie holds plot {removed}, which has been removed. Return it to stop that."
        alerts.show("removed", flight.system_id, text * bool(removed and flight.order == Action.FLY), True)
        if fault := flight.trace.fault:
            alerts.show(
                "fault", flight.system_id, f"{fault}, so that ground is not counted. Check it when it is down.", True
            )
        if self.steerable:
            self._bring_home()

    def _bring_home(self) -> None:
        """Once. If the operator then holds it, that stands, with an alarm."""
        flight, alerts, fault = self.flight, self._day.alerts, self.flight.trace.fault
        lanes_left, held = flight.trace.reached_m < self.course.length_m - 1, self.action == Action.HOLD
        at_work = flight.order in (Action.FLY, Action.HOLD) and flight.held_from == Action.FLY
        spare = self.spare if at_work else -1
        if spare < _WARNING and (lanes_left or held):
            spare = max(spare, self._over_reserve(self.outlook.charge_to_return(self.litres)))
        if flight.order == Action.FLY and lanes_left and fault:
            self.order(Action.RETURN, fault)
        elif at_work and lanes_left and spare < _SPARE:
            alerts.show("battery", flight.system_id, "It turns home, to land with its reserve. Have a pack ready.")
            self.order(Action.RETURN, "Its battery ran low")
        way_out = "Resume it." if self.yielding_since is None else "Move or land the drone that is in its way."
        text = f"It is held, and its battery is near the reserve. {way_out}"
        alerts.show("starving", flight.system_id, text * (self.action == Action.HOLD and spare < _WARNING), True)

    def steer(self) -> None:
        told, task = self._steering
        if task and self.silent:  # Its pilot may take it meanwhile.
            task.cancel()
        if not self.steerable or self.drone is None or (task and not task.done() and told == self.action):
            return
        if task:
            task.cancel()
        if self.flight.doing != self.action:
            self._undisturbed = False
            self._steering = self.action, self._spawn(self._carry_out(self.drone, self.action))

    def close(self, landed: bool) -> None:
        day, flight = self._day, self.flight
        self.let_go()
        day.work.take_back(flight, self.tracker.settle(landed))
        flight.flown_s = max(0, flight.trace.clock_ms - flight.trace.launched_ms) / 1000 * flight.trace.started
        if flight.trace.doubtful or flight.trace.inferred:  # It may have stood on the ground for a long time.
            flight.flown_s = min(flight.flown_s or math.inf, flight.sortie.duration_s)
        flight.why = flight.why or "It did not take off" * (flight.flown_s < SPOOL_UP_S)
        flight.ended_at, flight.landed_charge = day.clock(), self.charge if landed else None
        day.book.keep(flight)
        for topic in ("taken", "battery", "starving", "command", "removed"):
            day.alerts.show(topic, flight.system_id, None)
        with contextlib.suppress(StationError):
            day.fleet.hangar.add_minutes(flight.system_id, flight.flown_s / 60)

    def let_go(self) -> None:
        for task in self._tasks:
            task.cancel()
        if self.drone and self._hear in self.drone.listeners:
            self.drone.listeners.remove(self._hear)

    @property
    def _since_fix_s(self) -> float:
        return (now() - self._fix_at) * (self.drone.telemetry.pace if self.drone else 1)

    def _attach(self) -> None:
        if self.drone is None and (drone := self._day.fleet.drones.get(self.flight.system_id)):
            self.drone = drone
            drone.listeners.append(self._hear)

    def _hear(self, message: Message) -> None:
        drone, kind = self.drone, message.get_type()
        assert drone is not None
        self.tracker.hear(message, self._since_fix_s)
        if kind == "GLOBAL_POSITION_INT":
            self._fix_at = now()
        elif kind == "STATUSTEXT":
            self._hear_text(drone, message.text.lower())
        elif kind == "HEARTBEAT":
            self._hear_heartbeat(drone)

    def _hear_text(self, drone: Drone, text: str) -> None:
        flight = self.flight
        flight.weak_pack |= bool(_WEAK_PACK.match(text))
        if "failsafe" in text and "clear" not in text and "continuing" not in text:
            flight.failsafe |= not flight.taken or drone.mode in _FAILSAFES
            self._failsafe_at = now()

    def _hear_heartbeat(self, drone: Drone) -> None:
        flight = self.flight
        armed, silent_s = drone.telemetry.armed, (now() - self._beat_at) * drone.telemetry.pace
        self._beat_at = now()
        self._disarmed_beats = 0 if armed or self.launching else self._disarmed_beats + 1
        if armed and drone.mode == flight.modes[-1]:
            flight.modes = (drone.mode,)
            if not flight.taken and (now() - self._failsafe_at) * drone.telemetry.pace > _FAILSAFE_ACTS_S:
                flight.failsafe = False  # It changed nothing, so a later change of mode is the pilot's.
        elif armed and drone.mode not in flight.modes:
            unheard = not flight.taken and silent_s > (flight.rigging.link_timeout_s or math.inf) - 1
            flight.failsafe = (flight.failsafe or unheard) and drone.mode in _FAILSAFES
            flight.taken, flight.why = True, flight.why or f"It went into {drone.firmware.mode_name(drone.mode)}"
            self._undisturbed, self.yielding_since = False, None
            if task := self._steering[1]:
                task.cancel()
        off_mission = armed and flight.trace.started and drone.mode != Mode.AUTO
        if off_mission and (self.tracker.pumping or not self._was_off_mission):
            self._spawn(self._cut_pump(drone))
        self._was_off_mission = off_mission

    async def _cut_pump(self, drone: Drone) -> None:
        with contextlib.suppress(OperationError):  # Each heartbeat tries again while the pump runs.
            await control.switch_pump(drone, False, unless=Mode.AUTO)

    async def _carry_out(self, drone: Drone, action: Action) -> None:
        alerts, steering = self._day.alerts, Steering(self._day, self.flight, self.tracker, drone)
        try:
            await steering.carry_out(action, action == Action.RETURN and self.outlook.obstacle_in_the_way())
            alerts.show("command", drone.system_id, None)
        except OperationError as error:
            alerts.show("command", drone.system_id, f"{error} The order to {action} is being sent again.", True)
            await self._day.sleep(1)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)
        return task

    def _learn(self) -> None:
        flight, moment, charge = self.flight, self.outlook.moment, self.charge
        if self._undisturbed and not self._disarmed_beats and not flight.trace.blind and self.tracker.mode == Mode.AUTO:
            flown_s, predicted = (
                (flight.trace.clock_ms - flight.trace.launched_ms) / 1000,
                float(self.course.timeline.charge[moment]),
            )
            used = predicted if charge is None else max(0.0, (flight.drone.charge or 0) - charge - _FLOORED)
            flight.lesson = Lesson(moment * STEP_S, flown_s, predicted, used)

    def _over_reserve(self, predicted: float) -> float:
        if self.charge is None:
            return math.inf
        energy_factor = learning.energy_factor(learning.lessons(self._day.book.ledger.flights, self.flight.system_id))
        return self.charge - energy_factor * predicted - self._day.plan.settings.reserve

    def _about_taken(self) -> str:
        mode = self.drone.firmware.mode_name(self.drone.mode) if self.drone else "another mode"
        if self.flight.failsafe:
            return f"A failsafe has put it in {mode}. Keep its pad clear."
        return f"It is in {mode}, which the station did not choose. It is its pilot's until it is down."
