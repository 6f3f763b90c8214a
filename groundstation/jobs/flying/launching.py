"""Arming a drone and starting its mission, and disarming it where that has failed."""

from __future__ import annotations

import contextlib

from groundstation.arducopter import Mode
from groundstation.errors import OperationError
from groundstation.fleet import control
from groundstation.jobs.flying.day import Day
from groundstation.jobs.flying.follower import FlightFollower
from groundstation.jobs.flying.job_state import Flight
from groundstation.jobs.flying.loaded_sortie import holds
from groundstation.jobs.flying.machine.events import LaunchFailed
from groundstation.jobs.flying.track_watch import REPLACED
from groundstation.planning.sorties.mission import with_run_up

UNSAVED = "Nothing is launched while the job cannot be saved."

_STARTS_S = 3.0


async def launch(day: Day, flight: Flight) -> None:
    """Only a heartbeat that shows the drone on its mission ends a launch well, and that cancels this."""
    reason = "It did not start its mission."
    try:
        if day.store.failure:
            raise OperationError(UNSAVED)
        await control.start_mission(day.fleet.drone(flight.system_id))
        flight.trace.started = True
        await day.sleep(_STARTS_S * day.pace)
    except OperationError as error:
        reason = str(error)
    day.report(flight.system_id, LaunchFailed(reason))


async def prove_in_flight(day: Day, follower: FlightFollower) -> None:
    """Read its mission back. That may have been replaced as it armed, or at any time before it takes a way home."""
    flight, on_way_home = follower.flight, follower.tracker.mode == Mode.AUTO_RTL
    mission = flight.detour or with_run_up(flight.sortie.mission, day.work.site.frame, day.plan.settings)
    with contextlib.suppress(OperationError):
        if not await holds(day.fleet.drone(flight.system_id), mission):
            follower.tracker.stray(REPLACED)
        follower.way_home_proved = on_way_home


async def disarm(day: Day, system_id: int) -> None:
    """It is sent even to a drone that looks disarmed, since the command to arm may still be on its way."""
    if drone := day.heard(system_id):
        with contextlib.suppress(OperationError):
            await control.disarm(drone)
