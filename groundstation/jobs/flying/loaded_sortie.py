"""A sortie that is on board and read back, and what preflight finds of it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from msgspec.structs import replace as replace_fields

from groundstation.errors import OperationError
from groundstation.fleet.drone import Drone
from groundstation.fleet.findings import Finding, Needs
from groundstation.fleet.inspection import Inspection, inspect
from groundstation.fleet.missions import download_mission, upload_mission
from groundstation.fleet.preflight import apply_fix, judge
from groundstation.jobs.checking import needs_of
from groundstation.jobs.fencing import upload_fence
from groundstation.jobs.flying.day import Day
from groundstation.jobs.flying.fitting import SortieFit
from groundstation.jobs.flying.job_state import LaunchConfig, Member
from groundstation.jobs.flying.machine.state import Service
from groundstation.jobs.flying.workload import MARGIN
from groundstation.link.channel import now
from groundstation.planning.inflight.course import Course
from groundstation.planning.plan import Sortie
from groundstation.planning.sorties.fence import fence_for
from groundstation.planning.sorties.mission import with_run_up
from groundstation.waypoints.compare import first_difference

_TRUSTED_S = 15.0  # After this, another station may have replaced the mission.


@dataclass
class LoadedSortie:
    day: Day
    member: Member
    service: Service
    sortie: Sortie
    course: Course
    needs: Needs
    unfenced: list[str]
    """The obstacles that did not fit its fence."""
    verified_at: float = field(default_factory=now)
    inspection: Inspection | None = None
    findings: tuple[Finding, ...] = ()

    @classmethod
    async def upload(cls, day: Day, member: Member, service: Service, drone: Drone) -> LoadedSortie:
        sortie, frame, own = member.queue[0], day.work.site.frame, (member.drone, member.transit_height_m)
        mission = with_run_up(sortie.mission, frame, day.plan.settings)
        if error := (await upload_mission(drone, mission, day.fleet.hangar, lambda _: None)).error:
            raise OperationError(error)
        unfenced = await upload_fence(drone, fence_for(day.plan, *own, [sortie])) if day.consent.fence else []
        profile = replace_fields(member.drone.profile, motion=drone.setup.motion(member.drone.profile.motion))
        charge = SortieFit(day, member, service).charge_for(sortie) - MARGIN
        needs = replace(needs_of(day.plan, *own, sortie), mission=mission, charge=charge)
        return cls(day, member, service, sortie, Course(sortie.mission, frame, profile, sortie.litres), needs, unfenced)

    @property
    def needs_reading_back(self) -> bool:
        return now() - self.verified_at > _TRUSTED_S

    def is_on_board(self, drone: Drone) -> bool:
        """And is still the next in its queue."""
        return bool(self.member.queue) and self.member.queue[0] is self.sortie and not drone.mission_unverified

    async def read_back(self, drone: Drone) -> bool:
        on_board = await download_mission(drone, lambda _: None)
        self.verified_at = now()
        return first_difference(self.needs.mission.items, on_board.items) is None

    async def check(self, drone: Drone) -> None:
        """Run preflight, with its fixes if the operator has allowed them. Raises what blocks a launch."""
        found = await inspect(drone)
        if self.day.consent.fix:
            for finding in self._judge(drone, found):
                if finding.offer:
                    await apply_fix(drone, finding)
                    self.day.alerts.note(drone.system_id, f"Fixed: {finding.offer}.")
        if found.setup is not drone.setup:
            found = await inspect(drone)
        self.inspection, self.findings = found, self._judge(drone, found)
        if blocking := [finding.text for finding in self.findings if finding.blocks]:
            raise OperationError(" ".join(blocking))

    def still_passes(self, drone: Drone) -> bool:
        """By what the drone has said since. Nothing is asked of it."""
        if self.inspection is None or self.inspection.setup is not drone.setup or not self.is_on_board(drone):
            return False
        self.findings = self._judge(drone, self.inspection)
        return not any(finding.blocks for finding in self.findings)

    def config(self, overcount: float) -> LaunchConfig:
        assert self.inspection is not None
        setup, pump = self.inspection.setup, self.inspection.pump
        assert pump is not None
        return LaunchConfig(
            pump.number,
            pump.off_us,
            setup.values.get("pump_percent"),
            setup.has_flow_sensor,
            setup.return_height_m,
            setup.return_speed_m_s,
            setup.values.get("link_timeout_s") if setup.returns_on_link_loss else None,
            overcount,
        )

    def _judge(self, drone: Drone, found: Inspection) -> tuple[Finding, ...]:
        findings = judge(drone, found, self.needs)
        if not self.day.consent.fence:  # Switching the fence on is then no fix: the one on board may be another day's.
            switch = found.setup.names.get("fence_enabled")
            findings = [replace(each, fix=()) if switch in dict(each.fix) else each for each in findings]
        if self.unfenced:
            findings.append(Finding(f"These obstacles did not fit its fence: {', '.join(self.unfenced)}.", False))
        return tuple(findings)
