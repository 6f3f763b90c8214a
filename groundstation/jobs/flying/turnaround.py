"""One drone on the ground: the crew's word, the charge, the upload, preflight, the operator's go, and the launch."""

from __future__ import annotations

import math
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace

from msgspec.structs import replace as replace_fields

from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.aircraft.usage import drawn_ah
from groundstation.arducopter import Mode
from groundstation.errors import BadInputError, OperationError
from groundstation.fields.frame import distance_m
from groundstation.fleet import control
from groundstation.fleet.drone import Drone
from groundstation.fleet.inspection import Inspection, inspect
from groundstation.fleet.missions import download_mission, upload_mission
from groundstation.fleet.preflight import Finding, Needs, apply_fix, judge
from groundstation.fleet.telemetry import STALE_S, Telemetry
from groundstation.jobs import wording
from groundstation.jobs.checking import needs_of
from groundstation.jobs.fencing import upload_fence
from groundstation.jobs.flying.airborne import Airborne
from groundstation.jobs.flying.day import Day
from groundstation.jobs.flying.ledger import Flight, Member, Rigging, Trace
from groundstation.jobs.flying.traffic import in_the_way
from groundstation.jobs.flying.view import Stage
from groundstation.jobs.flying.workload import MARGIN
from groundstation.jobs.loading import check_is_as_planned
from groundstation.link.channel import now
from groundstation.link.crew_call import crew_call
from groundstation.planning.inflight.course import Course
from groundstation.planning.plan import Sortie
from groundstation.planning.sorties.fence import fence_for
from groundstation.planning.sorties.mission import with_run_up
from groundstation.waypoints.compare import first_difference

_STEP_S, _RETRY_S = 0.5, 5.0
_SIMULATED_CREW_S, _CALL_S = 7.0, 15.0
_MOVED_M = 2.0
_TRUSTED_S = 15.0  # After this, another station may have replaced the mission.
_FLOW_SENSOR = 11
_STOCK_RETURN_M, _STOCK_SPEED_M_S = 15.0, 10.0


@dataclass
class _Loaded:
    sortie: Sortie
    course: Course
    needs: Needs
    boot: Telemetry
    verified_at: float
    left_out: list[str]
    inspection: Inspection | None = None


class Turnaround:
    def __init__(
        self,
        day: Day,
        member: Member,
        flights: dict[int, Airborne],
        may_launch: Callable[[], bool],
        reallocate: Callable[[], Awaitable[None]],
    ) -> None:
        self._reallocate = reallocate
        self._day, self.member, self._flights, self._may_launch = day, member, flights, may_launch
        self._id = member.drone.system_id
        self.stage, self.text = Stage.SILENT, "It has not been heard yet."
        self.findings: tuple[Finding, ...] = ()
        self.go = self.held = False
        self.grounded: str | None = None
        """Why it waits for the crew's own word, even where that is assumed."""
        last = next((each for each in day.book.ledger.flights[::-1] if each.system_id == self._id), None)
        self.astray = bool(last and last.ended_at is not None and last.landed_charge is None)
        """Its last flight was given up in the air, and it has not been seen on the ground since."""
        self._litres: float | None = None  # What the crew has loaded. Infinite where that is assumed.
        self._first_asked_l: float | None = None
        self._loaded: _Loaded | None = None
        self._boot: Telemetry | None = None
        self._waits_for: int | None = None
        self._looked_at = 0.0
        self._told: set[str] = set()
        self._since, self._called_at, self._waited_s = -math.inf, -math.inf, 0.0

    def serviced(self, litres: float | None) -> None:
        """With no litres, it has what the crew was told to load."""
        asked_l = wording.load_l(self.member.queue[0].litres)
        if litres is None and self._first_asked_l not in (None, asked_l):
            raise BadInputError(f"Drone {self._id}'s load has changed to {asked_l:.1f} L. Give the litres that it has.")
        self._litres, self._first_asked_l = asked_l if litres is None else litres, None
        self._day.alerts.show("load", self._id, None)
        self.grounded, self._loaded, self.go = None, None, False
        self._boot = self._day.fleet.drone(self._id).telemetry
        self._day.alerts.show("fault", self._id, None)
        self._show(Stage.CHECKING, "The crew has serviced it.")

    def landed(self) -> None:
        self._litres, self._loaded, self.go, self.findings, self._since = None, None, False, (), now()
        self._show(Stage.CHECKING, "It is down.")

    async def run(self) -> None:
        while True:
            try:
                if self._id not in self._flights:
                    await self._step()
            except OperationError as error:
                self.go = False
                self._show(Stage.BLOCKED, str(error))
                self._day.alerts.show("blocked", self._id, str(error))
                await self._day.sleep(_RETRY_S)
            await self._day.sleep(_STEP_S)

    def _show(self, stage: Stage, text: str) -> None:
        self.stage, self.text = stage, text
        if stage not in (Stage.BLOCKED, Stage.CHECKING):
            self._day.alerts.show("blocked", self._id, None)

    async def _step(self) -> None:
        day, member, drone = self._day, self.member, self._day.heard(self._id)
        self.astray &= drone is None or "HEARTBEAT" not in drone.telemetry.latest or bool(drone.telemetry.armed)
        if member.dropped or not member.queue:
            day.alerts.show("load", self._id, None)
        if member.dropped:
            if (member.queue or day.work.owes(self._id)) and not day.work.lock.locked() and now() - day.began > STALE_S:
                await self._reallocate()  # It has come down since it was dropped, or the station was stopped meanwhile.
            return self._show(Stage.DROPPED, "It is out of the job.")
        if day.work.owes(self._id):
            await day.work.recut(member, 1.0)
        if not member.queue:
            return self._show(Stage.DONE, "It has no work left.")
        if drone is None or drone.telemetry is not self._boot:  # Someone may be at its pack.
            self._litres, self.go, self._boot = None, False, drone.telemetry if drone else None
        if drone is None or not drone.introduced:
            return self._show(Stage.SILENT, "It is not heard. It keeps its work until you drop it.")
        if drone.telemetry.armed:
            self.landed()
            return self._show(Stage.PILOTED, "It is armed, and not by the station.")
        if self._litres is None:
            self._await_crew(drone)
        if self._litres is not None and await self._fit_sortie(drone) and (loaded := await self._load(drone)):
            await self._launch_when_free(drone, loaded)
        return None

    def _await_crew(self, drone: Drone) -> None:
        sortie, pace = self.member.queue[0], drone.telemetry.pace
        short = (drone.snapshot(None).charge or 0) < min(
            0.99, self._charge_for(sortie) - MARGIN * (not sortie.swap_first)
        )
        waited_s, called_s = (now() - self._since) * pace, (now() - self._called_at) * pace
        if short and sortie.swap_first and waited_s > _SIMULATED_CREW_S and called_s > 2 * _CALL_S:
            drone.channel.send(crew_call(self._id))
            self._called_at, called_s = now(), 0
        text = f"{'Swap its pack, and fill' if short else 'Fill'} its tank to {wording.litres(sortie.litres)} L."
        self._show(Stage.CREW, f"{self.grounded}. Check it. {text}" if self.grounded else text)
        if not self._day.consent.assume_serviced:
            self._tell_of_a_new_load(wording.load_l(sortie.litres))
        if self._day.consent.assume_serviced and not self.grounded and waited_s > _SIMULATED_CREW_S:
            self._litres = None if short and called_s < _CALL_S else math.inf

    def _tell_of_a_new_load(self, asked_l: float) -> None:
        """The work may be shared out again while the crew fills the tank."""
        first_l = self._first_asked_l = self._first_asked_l or asked_l
        text = (
            f"Its load has changed from {first_l:.1f} L to {asked_l:.1f} L. Tell the crew, and give the litres it has."
        )
        self._day.alerts.show("load", self._id, text * (first_l != asked_l))

    def _charge_for(self, sortie: Sortie) -> float:
        """With the reserve, and for whatever the tank holds beyond the sortie's need."""
        profile = self.member.drone.profile
        extra = (
            max(0.0, (self._litres or 0) - sortie.litres) / profile.sprayer.tank_l if self._litres != math.inf else 0
        )
        used = sortie.energy_wh / profile.battery.energy_wh
        used += drawn_ah(profile, 0.0, extra * sortie.duration_s) / profile.battery.capacity_ah
        return self._day.work.energy_factor(self._id) * used + self._day.plan.settings.reserve + MARGIN

    async def _fit_sortie(self, drone: Drone) -> bool:
        """To its pad, its charge and its load, as they really are. False if it must go back to the crew."""
        member, litres, live = self.member, self._litres or 0, drone.snapshot(None)
        check_is_as_planned(drone, live, member.drone, "Carry it there, or have it join the job again.")
        if live.unfit or live.charge is None:
            raise OperationError(live.unfit or "Its charge is unknown.")
        moved, charge = self._follow_pad(live), live.charge
        for _ in range(8):
            if not member.queue:
                return False
            if (
                not moved
                and self._charge_for(member.queue[0]) <= live.charge + 1e-3
                and member.queue[0].litres <= litres + 0.01
            ):
                return True
            await self._day.work.recut(member, charge, litres)
            if member.queue and member.queue[0].swap_first:
                break
            moved, charge = (
                False,
                charge - max(0.01, self._charge_for(member.queue[0]) - live.charge if member.queue else 0),
            )
        self._day.alerts.note(self._id, f"{live.charge:.0%} is too little for a sortie. Swap its pack.")
        self.landed()
        return False

    def _follow_pad(self, live: DroneSnapshot) -> bool:
        planned, site = self.member.drone, self._day.work.site
        if distance_m(live.lat or 0, live.lon or 0, planned.lat or 0, planned.lon or 0) < _MOVED_M:
            return False
        if solid := site.airspace.solid_at(site.frame.to_metres((live.lon or 0, live.lat or 0))):
            raise OperationError(f"It stands within the clearance of obstacle {solid.name}. Move it.")
        self.member.drone = replace(planned, lat=live.lat, lon=live.lon)
        return True

    async def _load(self, drone: Drone) -> _Loaded | None:
        day, member, loaded = self._day, self.member, self._loaded
        if (
            loaded is None
            or loaded.sortie is not member.queue[0]
            or loaded.boot is not drone.telemetry
            or drone.mission_unverified
        ):
            self._show(Stage.CHECKING, "Uploading its sortie.")
            sortie, boot, self.go, self._loaded = member.queue[0], drone.telemetry, False, None
            mission = with_run_up(sortie.mission, day.work.site.frame, day.plan.settings)
            if error := (await upload_mission(drone, mission, day.fleet.hangar, lambda _: None)).error:
                raise OperationError(error)
            own = member.drone, member.transit_height_m
            left_out = await upload_fence(drone, fence_for(day.plan, *own, [sortie])) if day.consent.fence else []
            profile = replace_fields(member.drone.profile, motion=drone.setup.motion(member.drone.profile.motion))
            course = Course(sortie.mission, day.work.site.frame, profile, sortie.litres)
            needs = replace(needs_of(day.plan, *own, sortie), mission=mission, charge=self._charge_for(sortie) - MARGIN)
            loaded = self._loaded = _Loaded(sortie, course, needs, boot, now(), left_out)
        if loaded.inspection is None or loaded.inspection.setup is not drone.setup:
            self._show(Stage.CHECKING, "Running preflight.")
            loaded.inspection = await inspect(drone)
            for finding in self._judge(drone, loaded.inspection, loaded.needs) if day.consent.fix else ():
                if finding.offer:
                    await apply_fix(drone, finding)
                    day.alerts.note(self._id, f"Fixed: {finding.offer}.")
            if loaded.inspection.setup is not drone.setup:
                loaded.inspection = await inspect(drone)
        unfenced = [Finding(f"These obstacles did not fit its fence: {', '.join(loaded.left_out)}.", False)]
        self.findings = (*self._judge(drone, loaded.inspection, loaded.needs), *unfenced * bool(loaded.left_out))
        if blocking := [finding.text for finding in self.findings if finding.blocks]:
            loaded.inspection = None
            raise OperationError(" ".join(blocking))
        for finding in self.findings:
            if finding.text not in self._told:
                self._told.add(finding.text)
                day.alerts.note(self._id, f"Warning: {finding.text}")
        return loaded if self._loaded is loaded else None

    def _judge(self, drone: Drone, found: Inspection, needs: Needs) -> list[Finding]:
        """Unless each sortie gets a fence, switching it on is no fix: the one on board may be another day's."""
        return [
            replace(each, fix=()) if "FENCE_ENABLE" in dict(each.fix) and not self._day.consent.fence else each
            for each in judge(drone, found, needs)
        ]

    async def _launch_when_free(self, drone: Drone, loaded: _Loaded) -> None:
        day = self._day
        if self.held or not self._may_launch():
            return self._show(
                Stage.HELD, f"Its launch is held until you resume {'it' if self._may_launch() else 'all'}."
            )
        if not (self.go or day.consent.go):
            return self._show(
                Stage.READY,
                f"It is ready, with {wording.counted(len(self.findings), 'warning')}."
                if self.findings
                else "It is ready.",
            )
        if day.work.sharing or self.member.dropped or not any(loaded.sortie is s for s in self.member.queue[:1]):
            return None
        self._waited_s += (now() - self._looked_at) * day.pace * (self.stage == Stage.WAITING)
        other = self._waits_for = in_the_way(loaded.course.timeline.points_m, day, self._flights, self._waits_for)
        self._looked_at = now()
        if other is not None:
            return self._show(
                Stage.WAITING, f"It waits for drone {other} to clear its way. Stand clear: it will launch."
            )
        if now() - loaded.verified_at > _TRUSTED_S:
            on_board = await download_mission(drone, lambda _: None)
            loaded.verified_at = now()
            self._loaded = None if first_difference(loaded.needs.mission.items, on_board.items) else loaded
            return None
        # GUIDED comes before the record, so that a drone found in AUTO after a restart has flown this very sortie.
        if drone.mode != Mode.GUIDED:
            return await control.set_mode(drone, Mode.GUIDED, [drone.mode])
        return await self._launch(drone, loaded)

    async def _launch(self, drone: Drone, loaded: _Loaded) -> None:
        day, member, sortie, live = self._day, self.member, loaded.sortie, drone.snapshot(None)
        assert loaded.inspection is not None
        if not day.book.save():
            raise OperationError("Nothing is launched while the job cannot be saved.")
        clock_ms = int(drone.telemetry.latest["GLOBAL_POSITION_INT"].time_boot_ms)
        flight = Flight(
            len(day.book.ledger.flights) + 1,
            replace(member.drone, charge=live.charge, minutes_flown=live.minutes_flown),
            sortie,
            day.book.ledger.changes.details,
            _rigging(loaded.inspection, (drone.telemetry.battery.reported or 0) - (live.charge or 0)),
            tuple(finding.text for finding in self.findings),
            sortie.litres if self._litres in (None, math.inf) else self._litres or 0,
            day.clock(),
            Trace(clock_ms, clock_ms),
            (int(Mode.GUIDED), int(Mode.AUTO)),
            waited_s=self._waited_s,
        )
        member.queue, self._waited_s, self.go = member.queue[1:], 0.0, False
        day.book.ledger.flights.append(flight)
        day.book.keep(member, flight)
        self._show(Stage.FLYING, "It is being launched.")
        airborne = self._flights[self._id] = Airborne(day, flight, loaded.course)
        try:
            if not day.book.save():
                raise OperationError("Nothing is launched while the job cannot be saved.")
            await airborne.launch(drone)
        finally:
            airborne.launching = False
        day.alerts.note(
            self._id, f"Launched, with {wording.litres(sortie.litres)} L for plot {', '.join(sortie.plots)}."
        )


def _rigging(found: Inspection, overcount: float) -> Rigging:
    values = found.setup.values
    assert found.pump is not None
    return Rigging(
        found.pump.number,
        found.pump.off_us,
        values.get("pump_percent"),
        values.get("second_monitor") == _FLOW_SENSOR,
        values.get("return_height_m", _STOCK_RETURN_M),
        values.get("return_speed_m_s") or values.get("speed_m_s") or _STOCK_SPEED_M_S,
        values.get("link_timeout_s") if found.setup.returns_on_link_loss else None,
        overcount,
    )
