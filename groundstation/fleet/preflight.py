"""What is wrong with a drone before it flies, in plain words, and what would mend it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.errors import OperationError
from groundstation.fleet import cutoff
from groundstation.fleet.drone import DISABLED, UNSAFE, Drone
from groundstation.fleet.inspection import PUMP_FUNCTION, Inspection, inspect
from groundstation.fleet.missions import download_mission
from groundstation.link.dialect import STATION_SYSTEM, mavlink
from groundstation.link.parameters import write_parameter
from groundstation.waypoints.compare import first_difference
from groundstation.waypoints.mission import Mission

_STAYS_OUT = {1.0: "land in the crop", 5.0: "stop its motors in the air", 7.0: "land in the crop"}
_RETURN, _LOW_SHARE, _POLYGON_FENCE, _HEIGHT_FENCE, _CIRCLE_FENCE = 2, 0.15, 4, 1, 2


@dataclass(frozen=True)
class Finding:
    text: str
    blocks: bool
    """It stops a launch. The rest are warnings."""
    fix: tuple[tuple[str, float], ...] = ()
    """The parameters that would mend it, under the names and in the units of this drone."""
    installs: str | None = None
    """The file that its fix puts on board."""

    @property
    def offer(self) -> str:
        """Its fix in words, or nothing where it has none."""
        changes = [f"set {name} to {value:g}" for name, value in self.fix]
        return ", ".join(changes + [f"install {self.installs}"] * bool(self.installs))


@dataclass(frozen=True)
class Needs:
    """What one sortie asks of its drone."""

    mission: Mission
    charge: float
    pump_percent: float
    return_height_m: float
    highest_m: float
    furthest_m: float


async def preflight(drone: Drone, needs: Needs | None = None) -> list[Finding]:
    """Those that block come first."""
    await drone.greeted.wait()
    unfit = drone.snapshot(None).unfit
    if unfit and (drone.firmware.cannot_spray or drone.telemetry.armed or drone.is_lost or drone.has_twin):
        return [Finding(unfit, True)]
    findings = judge(drone, await inspect(drone), needs)
    if needs:
        try:
            difference = first_difference(needs.mission.items, (await download_mission(drone, lambda _: None)).items)
        except OperationError as error:
            difference = str(error).rstrip(".")
        if difference:
            findings.append(
                Finding(
                    f"The mission on board is not this sortie: {difference}. Upload it, or let `fly` do that.", True
                )
            )
    return sorted(findings, key=lambda finding: not finding.blocks)


def judge(drone: Drone, found: Inspection, needs: Needs | None) -> list[Finding]:
    """All but the mission on board."""
    now = drone.snapshot(None)
    findings = [*_readiness(now, found), *_sprayer(found, needs), *_failsafes(now, found)]
    if found.has_cutoff and found.setup.values.get("scripting") and not cutoff.is_running(drone):
        findings.append(Finding("Its spray cut-off is on board, but is not running. Reboot it.", False))
    return findings + (list(_for_sortie(now, found, needs)) if needs else [])


async def apply_fix(drone: Drone, finding: Finding) -> None:
    """Only ever on the operator's word."""
    drone.check_is_one()
    if drone.telemetry.armed:
        raise OperationError(f"Drone {drone.system_id} is armed, so its parameters stay as they are. Land it first.")
    drone.setup = replace(drone.setup)  # Whoever holds the old one must ask again.
    for name, value in finding.fix:
        await write_parameter(drone.channel, name, value)
    if finding.installs:
        await cutoff.install(drone)


def _readiness(now: DroneSnapshot, found: Inspection) -> Iterator[Finding]:
    for problem in now.problems:
        if problem != DISABLED:
            yield Finding(problem, problem in (now.unfit, UNSAFE) or (now.charge is None and "charge" in problem))
    flags = found.estimator_flags
    if flags is None:
        yield Finding("It did not tell whether its position estimate has settled.", False)
    elif not flags & mavlink.EKF_POS_HORIZ_ABS or flags & mavlink.EKF_CONST_POS_MODE:
        yield Finding("Its position estimate has not settled. Leave it still, under open sky, for a minute.", True)
    yield from (Finding(f'It refuses to arm: "{text}".', True) for text in found.prearm_texts)
    if found.prearm_passed is None:
        yield Finding("It did not tell the result of its own pre-arm checks.", False)
    elif not found.prearm_passed and not found.prearm_texts:
        yield Finding("It refuses to arm, and did not say why. Run preflight again.", True)
    capacity_mah, expected_mah = found.setup.values.get("capacity_mah"), now.profile.battery.capacity_ah * 1000
    if capacity_mah is not None and abs(capacity_mah / expected_mah - 1) > 0.02:
        yield Finding(
            f"It counts on a pack of {capacity_mah:.0f} mAh, and its profile on {expected_mah:.0f}. If the profile is "
            "right, set BATT_CAPACITY; if the drone is, give it another profile.",
            False,
        )


def _sprayer(found: Inspection, needs: Needs | None) -> Iterator[Finding]:
    setup, values = found.setup, found.setup.values
    if values.get("sprayer_enabled") != 1:
        text = DISABLED if "sprayer_enabled" in values else "It did not tell whether its sprayer is enabled."
        yield Finding(text, True, setup.change(sprayer_enabled=1))
    if not found.pump:
        # Output 9 is offered only if it is free: it may drive a motor.
        fix = (
            setup.change(output_9_min=1000, output_9_max=2000, output_9=PUMP_FUNCTION)
            if values.get("output_9") == 0
            else ()
        )
        yield Finding(
            "No output is known to drive the pump. Wire it to output 9, or set its own to function 22.", True, fix
        )
    if found.pump_reversed:
        yield Finding(
            "Its pump's output is reversed, so the station would read off as on. Reverse it at the pump.", True
        )
    if least := values.get("pump_least"):
        text = f"Its pump never runs under {least:g}%, so the ends of each lane get more than the rate."
        yield Finding(text, False, setup.change(pump_least=0))
    percent = values.get("pump_percent")
    if needs and (percent is None or abs(percent / needs.pump_percent - 1) > 0.01):
        text = (
            "Its pump rate is unknown."
            if percent is None
            else f"It would spray {percent / needs.pump_percent:.0%} of the rate."
        )
        yield Finding(text, False, setup.change(pump_percent=needs.pump_percent))
    if not found.has_cutoff:
        state = "is not on board" if found.has_cutoff is False else "could not be looked for"
        text = f"{cutoff.FILE} {state}. Without it, an interrupted drone sprays all the way home."
        yield Finding(
            text, False, installs=cutoff.FILE if found.has_cutoff is False and values.get("scripting") else None
        )
    if values.get("scripting") == 0:
        yield Finding(
            "Scripts are off, so the spray cut-off cannot run. Reboot it after the fix.",
            False,
            setup.change(scripting=1),
        )


def _failsafes(now: DroneSnapshot, found: Inspection) -> Iterator[Finding]:
    setup, values, pack = found.setup, found.setup.values, now.profile.battery
    triggers = values.get("low_mah", 0) > 0 or values.get("low_v", 0) > 3 * pack.cells
    if not (values.get("low_action") and triggers):
        fix = setup.change(low_mah=round(_LOW_SHARE * pack.capacity_ah * 1000), low_action=_RETURN)
        yield Finding("It has no battery failsafe, so it would fly until it fell.", False, fix)
    elif values["low_action"] in _STAYS_OUT:
        text = f"On a low battery it would {_STAYS_OUT[values['low_action']]}, and not return."
        yield Finding(text, False, setup.change(low_action=_RETURN))
    if not values.get("link_failsafe"):
        yield Finding("It has no link-loss failsafe.", False, setup.change(link_failsafe=1))
    elif values.get("station_id", STATION_SYSTEM) != STATION_SYSTEM:
        yield Finding("Its link-loss failsafe watches another station.", False, setup.change(station_id=STATION_SYSTEM))
    speed_m_s, most_m_s = values.get("speed_m_s"), now.profile.transit_speed_m_s
    if speed_m_s is not None and not most_m_s / 2 <= speed_m_s <= most_m_s:
        text = f"It would return at {speed_m_s:g} m/s, and its profile transits at {most_m_s:g}."
        yield Finding(text, False, setup.change(speed_m_s=most_m_s))
    if found.mission_storage is not None and found.mission_storage < now.profile.mission_items:
        yield Finding(
            f"It holds {found.mission_storage} mission items. Set `mission_items` in its profile to that.", False
        )


def _for_sortie(now: DroneSnapshot, found: Inspection, needs: Needs) -> Iterator[Finding]:
    setup, values = found.setup, found.setup.values
    if now.charge is not None and now.charge < needs.charge - 0.005:
        yield Finding(
            f"The sortie needs {needs.charge:.0%} with the reserve, and it has {now.charge:.0%}. Swap its pack.", True
        )
    height_m = values.get("return_height_m")
    if height_m is None or abs(height_m - needs.return_height_m) > 0.5:
        at = "an unknown height" if height_m is None else f"{height_m:g} m"
        text = (
            f"It would return at {at}. Its own, clear of other drones and of obstacles, is {needs.return_height_m:g} m."
        )
        yield Finding(text, False, setup.change(return_height_m=needs.return_height_m))
    kinds = int(values.get("fence_kinds", 0)) * bool(values.get("fence_enabled"))
    if not kinds & _POLYGON_FENCE:
        fix = setup.change(fence_kinds=kinds | _POLYGON_FENCE, fence_enabled=1)
        yield Finding("Its polygon fence is off. Upload a fence with its sorties, and switch it on.", False, fix)
    for kind, key, reach_m, what in (
        (_CIRCLE_FENCE, "fence_radius_m", needs.furthest_m, "from the pad"),
        (_HEIGHT_FENCE, "fence_height_m", needs.highest_m, "high"),
    ):
        if kinds & kind and values.get(key, reach_m + 5) < reach_m + 2:
            yield Finding(
                f"The sortie goes {reach_m:.0f} m {what}, and its fence would turn it back at {values[key]:g} m.", False
            )
