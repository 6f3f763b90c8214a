"""What is wrong with a drone before it flies, in plain words, and what would mend it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from groundstation.aircraft.profile import SLOWEST_SPRAY_M_S
from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.arducopter import (
    CARRY_ON_IN_AUTO,
    LINK_LOSS_ACTIONS,
    PUMP_FUNCTION,
    BatteryAction,
    FenceKind,
    LinkLossAction,
    Setup,
)
from groundstation.errors import OperationError
from groundstation.fleet import cutoff
from groundstation.fleet.battery import UNKNOWN_CHARGE
from groundstation.fleet.drone import DISABLED, UNSAFE, Drone
from groundstation.fleet.inspection import Inspection, inspect
from groundstation.fleet.missions import download_mission
from groundstation.link.dialect import STATION_SYSTEM, USE_MAVLINK_2, mavlink
from groundstation.link.parameters import write_parameter
from groundstation.waypoints.compare import first_difference
from groundstation.waypoints.mission import Mission

_STAYS_OUT: dict[float, str] = {
    BatteryAction.LAND: "land in the crop",
    BatteryAction.TERMINATE: "stop its motors in the air",
    BatteryAction.BRAKE: "land in the crop",
}
_LOW_SHARE = 0.15
_PUMP_OFF_US, _PUMP_FULL_US, _PUMP_FROM_M_S = 1000, 2000, 1.0
_MAVLINK_1_OUTPUTS = 8
_MOST_INSTALLS = 3  # In one boot, so that a card that spoils every copy is not written to for ever.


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
    snapshot = drone.snapshot(None)
    return [
        *_readiness(snapshot, found),
        *_sprayer(found, needs),
        *_pump_output(drone, found),
        *_pump_speed(snapshot, found.setup, needs),
        *_cutoff(drone, found),
        *_battery_failsafe(snapshot, found),
        *_link_failsafe(found.setup),
        *_return(snapshot, found.setup),
        *(_for_sortie(snapshot, found, needs) if needs else ()),
    ]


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


def _readiness(snapshot: DroneSnapshot, found: Inspection) -> Iterator[Finding]:
    for problem in snapshot.problems:
        if problem != DISABLED:
            yield Finding(problem, problem in (snapshot.unfit, UNSAFE, UNKNOWN_CHARGE))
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
    capacity_mah, expected_mah = found.setup.values.get("capacity_mah"), snapshot.profile.battery.capacity_ah * 1000
    if capacity_mah is not None and abs(capacity_mah / expected_mah - 1) > 0.02:
        yield Finding(
            f"It counts on a pack of {capacity_mah:.0f} mAh, and its profile on {expected_mah:.0f}. If the profile is "
            "right, set BATT_CAPACITY; if the drone is, give it another profile.",
            False,
        )
    if found.mission_storage is not None and found.mission_storage < snapshot.profile.mission_items:
        yield Finding(
            f"It holds {found.mission_storage} mission items. Set `mission_items` in its profile to that.", False
        )


def _sprayer(found: Inspection, needs: Needs | None) -> Iterator[Finding]:
    setup, values = found.setup, found.setup.values
    if values.get("sprayer_enabled") != 1:
        text = DISABLED if "sprayer_enabled" in values else "It did not tell whether its sprayer is enabled."
        yield Finding(text, True, setup.change(sprayer_enabled=1))
    if not found.pump:
        # Output 9 is offered only if it is free: it may drive a motor.
        fix = (
            setup.change(output_9_min=_PUMP_OFF_US, output_9_max=_PUMP_FULL_US, output_9=PUMP_FUNCTION)
            if values.get("output_9") == 0
            else ()
        )
        yield Finding(
            "No output is known to drive the pump. Wire it to output 9, or set its own to function 22.", True, fix
        )
    if found.pump and found.pump.reversed:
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


def _pump_output(drone: Drone, found: Inspection) -> Iterator[Finding]:
    if not found.pump:
        return
    output, off_us, full_us = found.pump.number, found.pump.off_us, found.pump.full_us
    if output > _MAVLINK_1_OUTPUTS and drone.channel.speaks_mavlink_1():
        yield Finding(
            f"It speaks MAVLink 1, which does not show output {output}, so its pump would look dead and ground would "
            f"be sprayed twice. {USE_MAVLINK_2}",
            True,
        )
    if off_us != _PUMP_OFF_US or full_us not in (None, _PUMP_FULL_US):
        # No fix is offered: only the operator knows what the pump does at another signal.
        span = f"from {off_us:g}" + (f" to {full_us:g}" if full_us is not None else "")
        yield Finding(
            f"Its pump's output runs {span} µs, and the station counts on {_PUMP_OFF_US} to {_PUMP_FULL_US}, so the "
            f"rate may be wrong. If the pump takes that range, set {found.pump.range_names} to it.",
            False,
        )


def _pump_speed(snapshot: DroneSnapshot, setup: Setup, needs: Needs | None) -> Iterator[Finding]:
    from_m_s, lane_m_s = setup.values.get("pump_from_m_s", 0), snapshot.profile.spray_speed_m_s
    if needs:  # A high rate is sprayed more slowly, at the pump's full output.
        lane_m_s = min(lane_m_s, 100 / needs.pump_percent)
    text, fix = f"Its pump runs only above {from_m_s:g} m/s", setup.change(pump_from_m_s=_PUMP_FROM_M_S)
    if from_m_s >= lane_m_s:
        yield Finding(f"{text}, and it sprays at {lane_m_s:.1f}, so it would fly dry.", True, fix)
    elif from_m_s >= SLOWEST_SPRAY_M_S:
        yield Finding(f"{text}, so the ends of each lane would stay dry.", False, fix)


def _cutoff(drone: Drone, found: Inspection) -> Iterator[Finding]:
    setup, values = found.setup, found.setup.values
    risk = "Without it, an interrupted drone sprays all the way home."
    installs = cutoff.FILE if values.get("scripting") else None
    match found.cutoff:
        case cutoff.State.UNKNOWN:
            yield Finding(f"{cutoff.FILE} could not be looked for. {risk}", False)
        case cutoff.State.MISSING:
            yield Finding(f"{cutoff.FILE} is not on board. {risk}", False, installs=installs)
        case _ if cutoff.is_running(drone):
            pass
        case cutoff.State.DAMAGED if drone.cutoff_installs < _MOST_INSTALLS:
            text = "Its spray cut-off is not running, and its file is damaged. Install it again, and reboot it."
            yield Finding(text, False, installs=installs)
        case cutoff.State.DAMAGED:
            text = "Its spray cut-off is still damaged after being installed again. Check its SD card, and reboot it."
            yield Finding(text, False)
        case cutoff.State.ON_BOARD if values.get("scripting"):
            yield Finding("Its spray cut-off is on board, but is not running. Reboot it.", False)
    if values.get("scripting") == 0:
        yield Finding(
            "Scripts are off, so the spray cut-off cannot run. Reboot it after the fix.",
            False,
            setup.change(scripting=1),
        )


def _battery_failsafe(snapshot: DroneSnapshot, found: Inspection) -> Iterator[Finding]:
    setup, values, pack = found.setup, found.setup.values, snapshot.profile.battery
    triggers = values.get("low_mah", 0) > 0 or values.get("low_v", 0) > 3 * pack.cells
    if not (values.get("low_action") and triggers):
        fix = setup.change(low_mah=round(_LOW_SHARE * pack.capacity_ah * 1000), low_action=BatteryAction.RETURN)
        yield Finding("It has no battery failsafe, so it would fly until it fell.", False, fix)
    elif values["low_action"] in _STAYS_OUT:
        text = f"On a low battery it would {_STAYS_OUT[values['low_action']]}, and not return."
        yield Finding(text, False, setup.change(low_action=BatteryAction.RETURN))
    if values.get("critical_action") == BatteryAction.TERMINATE:
        text = f"On a critical battery it would {_STAYS_OUT[BatteryAction.TERMINATE]}, and not land."
        yield Finding(text, False, setup.change(critical_action=BatteryAction.LAND))


def _link_failsafe(setup: Setup) -> Iterator[Finding]:
    action, to_return = setup.values.get("link_failsafe"), setup.change(link_failsafe=LinkLossAction.RETURN)
    if not action:
        yield Finding("It has no link-loss failsafe.", False, to_return)
    elif action in LINK_LOSS_ACTIONS:
        yield Finding(
            f"With no link it would {LINK_LOSS_ACTIONS[action]}, and not fly straight home.", False, to_return
        )
    elif action == LinkLossAction.REMOVED:
        yield Finding("Its link-loss failsafe has a setting that Copter 4.0 removed.", False, to_return)
    if not setup.watches_this_station:
        yield Finding("Its link-loss failsafe watches another station.", False, setup.change(station_id=STATION_SYSTEM))
    if setup.carries_on_without_link:
        fix = setup.change(failsafe_options=int(setup.values["failsafe_options"]) & ~CARRY_ON_IN_AUTO)
        yield Finding("With no link it would carry on with its sortie, and nothing would keep it apart.", False, fix)


def _return(snapshot: DroneSnapshot, setup: Setup) -> Iterator[Finding]:
    values, most_m_s = setup.values, snapshot.profile.transit_speed_m_s
    key = "return_speed_m_s" if values.get("return_speed_m_s", 0) > 0 else "speed_m_s"  # 0 means the waypoint speed.
    if key in values and not most_m_s / 2 <= values[key] <= most_m_s:
        text = f"It would return at {values[key]:g} m/s, and its profile transits at {most_m_s:g}."
        yield Finding(text, False, setup.change(**{key: most_m_s}))
    if (hover_m := values.get("return_hover_m", 0)) > 0:
        text = f"It would end each return hovering at {hover_m:g} m, and not land."
        yield Finding(text, False, setup.change(return_hover_m=0))


def _for_sortie(snapshot: DroneSnapshot, found: Inspection, needs: Needs) -> Iterator[Finding]:
    setup, values = found.setup, found.setup.values
    if snapshot.charge is not None and snapshot.charge < needs.charge - 0.005:
        yield Finding(
            f"The sortie needs {needs.charge:.0%} with the reserve, and it has {snapshot.charge:.0%}. Swap its pack.",
            True,
        )
    height_m = values.get("return_height_m")
    if height_m is None or abs(height_m - needs.return_height_m) > 0.5:
        at = "an unknown height" if height_m is None else f"{height_m:g} m"
        text = (
            f"It would return at {at}. Its own, clear of other drones and of obstacles, is {needs.return_height_m:g} m."
        )
        yield Finding(text, False, setup.change(return_height_m=needs.return_height_m))
    kinds = int(values.get("fence_kinds", 0)) * bool(values.get("fence_enabled"))
    if not kinds & FenceKind.POLYGON:
        fix = setup.change(fence_kinds=kinds | FenceKind.POLYGON, fence_enabled=1)
        yield Finding("Its polygon fence is off. Upload a fence with its sorties, and switch it on.", False, fix)
    for kind, key, reach_m, what in (
        (FenceKind.CIRCLE, "fence_radius_m", needs.furthest_m, "from the pad"),
        (FenceKind.HEIGHT, "fence_height_m", needs.highest_m, "high"),
    ):
        if kinds & kind and values.get(key, reach_m + 5) < reach_m + 2:
            yield Finding(
                f"The sortie goes {reach_m:.0f} m {what}, and its fence would turn it back at {values[key]:g} m.", False
            )
