"""Making a drone in the air hold, fly on, return or land. The pump goes off before anything but flying on."""

from __future__ import annotations

import contextlib
import math

from groundstation.arducopter import Mode
from groundstation.errors import OperationError
from groundstation.fleet import control
from groundstation.fleet.drone import Drone
from groundstation.fleet.missions import upload_mission
from groundstation.jobs.flying.day import Day
from groundstation.jobs.flying.ledger import Action, Flight
from groundstation.jobs.flying.tracking import Tracker
from groundstation.link.channel import now
from groundstation.planning.sorties.mission import way_back

_STILL_M_S = 0.5
_FRESH_S = 2.0


class Steering:
    def __init__(self, day: Day, flight: Flight, tracker: Tracker, drone: Drone) -> None:
        self._day, self._flight, self._tracker, self._drone = day, flight, tracker, drone

    async def carry_out(self, action: Action, around_obstacles: bool) -> None:
        """A disk that cannot be written stops no command."""
        flight = self._flight
        flight.doing = None
        self._save()
        if action != Action.FLY:
            self._tracker.expect_cut()
            with contextlib.suppress(OperationError):  # It may hear the next command, and the script on board helps.
                await control.switch_pump(self._drone, False)
                self._tracker.cut()
        if action == Action.HOLD:
            await self._hold()
        elif action == Action.LAND:
            await self._set_mode(Mode.LAND)
        elif action == Action.FLY or flight.detour:
            await self._fly_on()
        elif around_obstacles:
            await self._detour()
        else:
            await self._set_mode(Mode.RTL)
        flight.doing = action
        self._save()

    async def _hold(self) -> None:
        if self._flight.modes[-1] == Mode.AUTO:
            with contextlib.suppress(control.RefusedError):
                return await control.pause(self._drone, True)
        return await self._set_mode(Mode.BRAKE)

    async def _fly_on(self) -> None:
        """The pump is armed again only at a standstill, so that the command cannot outrun the end of the lane."""
        if self._flight.modes[-1] != Mode.AUTO:
            self._flight.trace.stopped = False
            return await self._set_mode(Mode.AUTO)
        while self._flight.trace.blind and not self._flight.detour:
            await self._day.sleep(0.2)
        if self._tracker.on_a_lane:  # The hold may have been called off before it arrived.
            with contextlib.suppress(control.RefusedError):
                await control.pause(self._drone, True)
        telemetry = self._drone.telemetry
        while self._tracker.on_a_lane and (self._moves or telemetry.age_s(now(), "MISSION_CURRENT") > _FRESH_S):
            await self._day.sleep(0.2)
        if self._tracker.on_a_lane:
            await control.switch_pump(self._drone, True)
            self._tracker.restore()
            self._save()
        return await control.pause(self._drone, False)

    async def _detour(self) -> None:
        """RTL would fly straight through an obstacle, so the way around replaces the mission while the drone waits."""
        day, flight, drone = self._day, self._flight, self._drone
        await self._set_mode(Mode.BRAKE)
        while self._moves:
            await day.sleep(0.2)
        assert self._tracker.point_m is not None
        flyer = day.work.planned_drone(day.book.ledger.members[flight.system_id], 1.0)
        mission = way_back(self._tracker.point_m[:2], flyer, day.work.site.frame)
        if mission is None:
            raise OperationError("It is too near an obstacle to find a way home. Take it over, or land it.")
        if error := (await upload_mission(drone, mission, day.fleet.hangar, lambda _: None, in_flight=True)).error:
            raise OperationError(error)
        await control.rewind(drone, flight.modes)
        flight.detour, self._tracker.item = mission, None
        await self._set_mode(Mode.AUTO)

    @property
    def _moves(self) -> bool:
        return math.hypot(*self._tracker.velocity_m_s[:2]) > _STILL_M_S

    async def _set_mode(self, mode: Mode) -> None:
        flight = self._flight
        flight.modes = (*(each for each in flight.modes if each != mode), int(mode))
        self._save()
        await control.set_mode(self._drone, mode, flight.modes)

    def _save(self) -> None:
        self._day.book.keep(self._flight)
        self._day.book.save()
