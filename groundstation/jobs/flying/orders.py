"""What the operator and the crew can say while a job is flown."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

from groundstation.arducopter import Mode
from groundstation.errors import BadInputError, OperationError
from groundstation.fields.plot import Plot
from groundstation.fleet import control
from groundstation.fleet.drone import Drone
from groundstation.jobs.flying.airborne import Airborne
from groundstation.jobs.flying.dispatch import Dispatch
from groundstation.jobs.flying.ledger import Action, Details
from groundstation.jobs.flying.turnaround import Turnaround
from groundstation.jobs.flying.view import Stage

_SAID = {Action.FLY: "resume", Action.HOLD: "hold", Action.RETURN: "return", Action.LAND: "land"}


class Orders:
    """A `system_id` of None means every drone."""

    def __init__(self, dispatch: Dispatch) -> None:
        self._dispatch, self._day = dispatch, dispatch.day

    async def begin(self) -> None:
        self._dispatch.launches_held = False

    async def serviced(self, system_id: int, litres: float | None = None) -> None:
        turnaround = self._turnaround(system_id)
        tank_l = turnaround.member.drone.profile.sprayer.tank_l
        if litres is not None and not 0.1 <= litres <= tank_l:
            raise BadInputError(f"Drone {system_id} cannot hold {litres:g} L. Give 0.1 to {tank_l:g}.")
        if system_id in self._dispatch.flights or not turnaround.member.queue or self._day.work.owes(system_id):
            raise OperationError(f"Drone {system_id} is not waiting for the crew.")
        if not self._day.heard(system_id):
            raise OperationError(f"Drone {system_id} is not heard. Switch it on first.")
        turnaround.serviced(litres)
        self._day.alerts.note(system_id, "The crew has serviced it" + (f", with {litres:g} L." if litres else "."))

    async def go(self, system_id: int | None) -> None:
        """Only for a drone that is ready, so that the go is for the warnings that the operator has seen."""
        chosen = self._dispatch.turnarounds.values() if system_id is None else [self._turnaround(system_id)]
        flying = self._dispatch.flights
        ready = [each for each in chosen if each.stage == Stage.READY and each.member.drone.system_id not in flying]
        if not ready:
            raise OperationError("No drone is ready." if system_id is None else f"Drone {system_id} is not ready.")
        for each in ready:
            each.go = True
            self._day.alerts.note(each.member.drone.system_id, "The operator gave the go.")

    async def steer(self, action: Action, system_id: int | None) -> None:
        """To all, anything but `FLY` also holds the launches."""
        dispatch, alerts, strays = self._dispatch, self._day.alerts, list[Drone]()
        if system_id is None:
            dispatch.launches_held = action != Action.FLY
        for turnaround in dispatch.turnarounds.values() if system_id is None else [self._turnaround(system_id)]:
            number = turnaround.member.drone.system_id
            each, drone = dispatch.flights.get(number), self._day.heard(number)
            turnaround.go &= action == Action.FLY
            if action == Action.FLY or (
                system_id is not None and (action == Action.HOLD or each is None or each.launching)
            ):
                turnaround.held = action != Action.FLY
            if each:
                self._steer(each, action, named=system_id is not None)
            elif drone and drone.telemetry.armed and action != Action.FLY:
                strays += [drone] * (turnaround.astray and drone.mode == Mode.AUTO)
                if system_id is not None and not strays:
                    raise OperationError(f"Drone {number} was not launched by the station, so it is its pilot's.")
        alerts.note(system_id, f"The operator said: {_SAID[action]}{' all' * (system_id is None)}.")
        dispatch.tick()
        for drone in strays:  # Given up while it was not heard, and still on the sortie that has been handed on.
            with contextlib.suppress(OperationError):
                await control.switch_pump(drone, False)
            await control.set_mode(drone, Mode.LAND if action == Action.LAND else Mode.RTL, [Mode.AUTO])

    def _steer(self, each: Airborne, action: Action, named: bool) -> None:
        flight = each.flight
        if flight.taken and flight.failsafe and named and action != Action.FLY and each.drone:
            each.take_from_failsafe()
        if flight.taken and named:
            raise OperationError(f"Drone {flight.system_id} is its pilot's until it is down.")
        if action == Action.FLY:
            each.order(flight.held_from if flight.order == Action.HOLD else flight.order, "")
        elif not flight.taken and (named or (action, flight.order) != (Action.RETURN, Action.LAND)):
            each.order(action, f"The operator said {_SAID[action]}")

    async def empty(self, system_id: int) -> None:
        """The operator has seen the nozzles run dry."""
        if (each := self._dispatch.flights.get(system_id)) is None:
            raise OperationError(f"Drone {system_id} is not in the air.")
        each.tracker.run_empty(math.inf if each.flight.trace.dry_from_m is not None else each.flight.trace.reached_m)
        self._dispatch.tick()

    async def drop(self, system_id: int) -> None:
        """A drone that is heard finishes its sortie. Any other is taken to have stopped where it was seen."""
        member = self._turnaround(system_id).member
        member.dropped = True
        self._day.book.keep(member)
        self._day.alerts.note(system_id, "The operator dropped it from the job.")
        if (each := self._dispatch.flights.get(system_id)) and not self._day.heard(system_id):
            self._dispatch.close(each, landed=False)
        await self.reallocate()

    async def join(self, system_id: int) -> None:
        async with self._day.work.lock:
            self._day.work.enlist(self._day.fleet.drone(system_id).snapshot(None))
        self._day.alerts.note(system_id, "It has joined the job.")
        await self.reallocate()

    async def add_plots(self, plots: Sequence[Plot]) -> None:
        if not plots or len({plot.id for plot in plots}) < len(plots):
            raise BadInputError("Give at least one plot, and each an id of its own.")
        await self.reallocate(plots)
        self._day.alerts.note(None, f"The operator added plot {', '.join(plot.id for plot in plots)}.")

    async def remove_plot(self, plot: str) -> None:
        await self._day.work.remove(plot)
        self._day.alerts.note(None, f"The operator removed plot {plot}.")
        await self.reallocate()

    async def respray(self) -> None:
        if not self._day.work.respray():
            raise OperationError("No ground is in doubt.")
        await self.reallocate()

    async def describe(self, details: Details) -> None:
        """For the sorties from now on."""
        self._day.book.ledger.changes.details = details
        self._day.book.keep(self._day.book.ledger.changes)

    async def reallocate(self, new: Sequence[Plot] = ()) -> None:
        await self._dispatch.reallocate(new)

    def _turnaround(self, system_id: int) -> Turnaround:
        if system_id not in self._dispatch.turnarounds:
            known = ", ".join(map(str, self._dispatch.turnarounds))
            raise BadInputError(f"Drone {system_id} is not in the job, whose drones are {known}.")
        return self._dispatch.turnarounds[system_id]
