"""The day's loop: watch the flights, keep them apart, close those that are down, and save."""

from __future__ import annotations

import asyncio
import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from groundstation.fields.plot import Plot
from groundstation.fleet.fleet import Fleet
from groundstation.fleet.telemetry import STALE_S
from groundstation.jobs.flying.airborne import Airborne
from groundstation.jobs.flying.alerts import Alerts
from groundstation.jobs.flying.day import Consent, Day
from groundstation.jobs.flying.ledger import Flight
from groundstation.jobs.flying.logbook import Logbook
from groundstation.jobs.flying.tracking import PUMP_FAULT
from groundstation.jobs.flying.traffic import Traffic
from groundstation.jobs.flying.turnaround import Turnaround
from groundstation.jobs.flying.workload import Offload, Workload
from groundstation.link.channel import now
from groundstation.planning.inflight.pieces import SHORTEST_M
from groundstation.planning.plan import Plan

_log = logging.getLogger(__name__)

_TICK_S = 0.5
_SAVE_S = 1.0
_FRUITLESS = 3  # After so many flights in a row that sprayed nothing, someone must look at the drone.


class Dispatch:
    def __init__(
        self, fleet: Fleet, plan: Plan, book: Logbook, consent: Consent, clock: Callable[[], float], offload: Offload
    ) -> None:
        changes = book.ledger.changes
        changes.fenced |= consent.fence
        book.keep(changes)
        consent = replace(consent, fence=changes.fenced)
        self.day = Day(fleet, plan, book, Workload(plan, book, offload), Alerts(book, clock), consent, clock, now())
        self.flights = {
            each.system_id: Airborne(self.day, each) for each in book.ledger.flights if each.ended_at is None
        }
        self.turnarounds: dict[int, Turnaround] = {}
        self.launches_held = consent.held
        self._tasks: dict[int, asyncio.Task[None]] = {}
        self._saved_at, self._ticked_at = -math.inf, now()
        self._staff()

    async def run(self) -> None:
        """Until cancelled."""
        try:
            while True:
                try:
                    self.tick()
                except Exception as error:  # The operator's orders must outlive a bug.
                    self.own_fault(error)
                await self.day.sleep(_TICK_S)
        finally:
            for each in self.flights.values():
                each.let_go()
                self.day.book.keep(each.flight)
            for task in self._tasks.values():
                task.cancel()
            self.day.book.save()
            await asyncio.gather(*self._tasks.values(), return_exceptions=True)

    def tick(self) -> None:
        day, flights = self.day, self.flights
        self._staff()
        try:
            for each in list(flights.values()):
                if each.landed:
                    self.close(each, landed=True)
                else:
                    each.watch()
            self._keep_apart()
        finally:
            for each in flights.values():
                each.steer()
        self._watch_links()
        if now() - self._saved_at >= _SAVE_S:
            self._saved_at = now()
            day.book.keep(*(each.flight for each in flights.values()))
            day.book.save()
            advice = (
                "Nothing more is launched, and your orders still work. Free some space, and do not close the station."
            )
            day.alerts.show("disk", None, day.book.failure and f"{day.book.failure} {advice}", True)

    def close(self, airborne: Airborne, landed: bool) -> None:
        flight, turnaround = airborne.flight, self.turnarounds[airborne.flight.system_id]
        del self.flights[flight.system_id]
        airborne.close(landed)
        turnaround.landed()
        turnaround.astray = not landed
        latest = [each for each in self.day.book.ledger.flights if each.system_id == flight.system_id][-_FRUITLESS:]
        if flight.trace.fault == PUMP_FAULT:
            turnaround.grounded = "Its pump did not run"
        elif len(latest) == _FRUITLESS and all(each.trace.reached_m < SHORTEST_M for each in latest):
            turnaround.grounded = f"Its last {_FRUITLESS} sorties sprayed nothing"
        else:
            self.day.alerts.show("fault", flight.system_id, None)
        self.day.alerts.show("yield", flight.system_id, None)
        self.day.alerts.note(flight.system_id, _about(flight, airborne.course.length_m, landed))
        self.day.book.save()

    async def reallocate(self, new: Sequence[Plot] = ()) -> None:
        day = self.day
        heard = {i: drone.snapshot(None) for i in day.book.ledger.members if (drone := day.heard(i))}
        for warning in await day.work.reallocate(heard, new):
            day.alerts.note(None, warning)
        day.alerts.note(None, "The work that is left has been shared out again.")
        day.book.save()
        self._staff()

    def _staff(self) -> None:
        for system_id, member in self.day.book.ledger.members.items():
            if system_id not in self.turnarounds:
                self.turnarounds[system_id] = Turnaround(
                    self.day, member, self.flights, lambda: not self.launches_held, self.reallocate
                )
            task = self._tasks.get(system_id)
            if task is None or task.done():
                self._tasks[system_id] = asyncio.create_task(self.turnarounds[system_id].run())
                if task and not task.cancelled() and (error := task.exception()):
                    self.own_fault(error)

    def _keep_apart(self) -> None:
        day, (elapsed_s, self._ticked_at) = self.day, (now() - self._ticked_at, now())
        pairs = " ".join(f"Drones {a} and {b} may meet." for a, b in Traffic(day, self.flights).sort_out())
        day.alerts.show(
            "conflict", None, pairs and f"{pairs} No order of the station's keeps them apart: take one over.", True
        )
        for system_id, each in self.flights.items():
            yields = each.yielding_since is not None
            each.flight.waited_s += yields * elapsed_s * day.pace
            day.alerts.show(
                "yield", system_id, "It is held to keep clear of another drone, and will go on by itself." * yields
            )

    def _watch_links(self) -> None:
        day, members = self.day, self.day.book.ledger.members
        show = partial(day.alerts.show, "link")
        for system_id in members.keys() | day.fleet.drones.keys():
            member, heard = members.get(system_id), day.heard(system_id)
            if heard and member and self.turnarounds[system_id].astray and heard.telemetry.armed:
                show(system_id, "It is still in the air, and its work has been handed on. Return it.", True)
            elif heard and (member is None or member.dropped) and not heard.firmware.cannot_spray:
                show(system_id, "It is heard, but is not in the job. Have it join, if it is yours.")
            elif heard or member is None or member.dropped or now() - day.began < STALE_S:
                show(system_id, None)
            elif system_id in self.flights:
                show(system_id, "It is in the air and not heard. Watch it. If it is out for good, drop it.", True)
            else:
                show(
                    system_id,
                    "It is not heard. If it is out for good, drop it to hand on its work." * bool(member.queue),
                )
        leftovers = day.book.ledger.changes.leftovers
        for doubtful in (False, True):
            reasons = {
                each.piece.plot: each.reason for each in leftovers if each.owner is None and each.doubtful == doubtful
            }
            text = f"Part of plot {', '.join(list(reasons)[:8])} is in no sortie. {next(iter(reasons.values()), '')}"
            day.alerts.show(f"leftovers {doubtful}", None, text * bool(reasons))

    def own_fault(self, error: BaseException) -> None:
        if not self.launches_held:
            _log.error("The dispatcher failed.", exc_info=error)
        self.launches_held = True
        text = (
            f"This is a fault of groundstation's own: {error!r}. Launches are held. Return the drones, and report it."
        )
        self.day.alerts.show("bug", None, text, True)


def _about(flight: Flight, length_m: float, landed: bool) -> str:
    left_m = sum(end - start for start, end in (*flight.trace.dry, *flight.trace.doubtful))
    sprayed = f"{max(0, 1 - left_m / length_m):.0%} of its sortie sprayed"
    sprayed += "" if flight.landed_charge is None else f" and {flight.landed_charge:.0%} of its charge left"
    return f"{'Down' if landed else 'Given up'}, with {sprayed}.{f' {flight.why}.' * bool(flight.why)}"
