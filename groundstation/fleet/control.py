"""Commands that move a drone. Each is given up as soon as the drone is in a mode that its sender did not choose."""

from __future__ import annotations

from collections.abc import Collection

from groundstation.arducopter import Mode
from groundstation.errors import OperationError
from groundstation.fleet.drone import Drone
from groundstation.link.channel import NoAnswerError, now
from groundstation.link.commands import send_command
from groundstation.link.dialect import enum_name, mavlink
from groundstation.waypoints.mission import GROUND_SPEED

_PATIENCE_S = 4.0
_FRESH_S = 1.6
_SHOWS_S, _MODE_TRIES = 1.2, 3


class RefusedError(OperationError):
    pass


async def command(drone: Drone, number: int, *params: float, within: Collection[int]) -> None:
    """A copy goes only while a fresh heartbeat shows a mode `within` those, so a pilot wins."""
    name, started = enum_name("MAV_CMD", number).removeprefix("MAV_CMD_"), now()

    def may_send() -> bool:
        if drone.mode not in within:
            mode = drone.firmware.mode_name(drone.mode)
            raise RefusedError(f"Drone {drone.system_id} is in {mode}, which the station did not choose.")
        stops_pump = number == mavlink.MAV_CMD_DO_SPRAYER and not params[0]
        return stops_pump or drone.telemetry.age_s(now(), "HEARTBEAT") < _FRESH_S

    try:
        result = await send_command(drone.channel, number, *params, patience_s=_PATIENCE_S, may_send=may_send)
    except NoAnswerError:
        raise NoAnswerError(f"Drone {drone.system_id} did not answer {name}. Check the radio.") from None
    if result != mavlink.MAV_RESULT_ACCEPTED:
        recent = drone.telemetry.age_s(now(), "STATUSTEXT") <= now() - started
        said = f' It said: "{drone.telemetry.texts[-1]}".' if recent else ""
        raise RefusedError(f"Drone {drone.system_id} refused {name}.{said}")


async def set_mode(drone: Drone, mode: Mode, within: Collection[int]) -> None:
    """It is set once a heartbeat shows it. An acknowledgement names no mode, and may be a late one for another."""
    custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
    for _ in range(_MODE_TRIES):
        try:
            await command(drone, mavlink.MAV_CMD_DO_SET_MODE, custom, mode, within=[*within, mode])
        except NoAnswerError:
            if drone.mode != mode:
                raise
        with drone.channel.inbox("HEARTBEAT") as inbox:
            deadline = now() + _SHOWS_S
            while drone.mode != mode and await inbox.next(deadline):
                pass
        if drone.mode == mode:
            return
    raise NoAnswerError(f"Drone {drone.system_id} acknowledged {mode.name}, and did not show it. Check the radio.")


async def switch_pump(drone: Drone, on: bool, unless: Mode | None = None) -> None:
    """It is switched on only in AUTO."""
    within = [Mode.AUTO] if on else [mode for mode in range(256) if mode != unless]
    await command(drone, mavlink.MAV_CMD_DO_SPRAYER, on, within=within)


async def pause(drone: Drone, paused: bool) -> None:
    """The drone stays in AUTO and on its track. It refuses while it takes off or lands."""
    await command(drone, mavlink.MAV_CMD_DO_PAUSE_CONTINUE, not paused, within=[Mode.AUTO])


async def set_speed(drone: Drone, speed_m_s: float) -> None:
    await command(drone, mavlink.MAV_CMD_DO_CHANGE_SPEED, GROUND_SPEED, speed_m_s, -1, within=[Mode.AUTO])


async def start_mission(drone: Drone) -> None:
    """From the ground, in GUIDED: ArduCopter does not arm in AUTO."""
    await command(drone, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, within=[Mode.GUIDED])
    await command(drone, mavlink.MAV_CMD_MISSION_START, within=[Mode.GUIDED])


async def disarm(drone: Drone) -> None:
    """Only before its mission has started. In the air it refuses this."""
    await command(drone, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, within=[Mode.GUIDED])


async def rewind(drone: Drone, within: Collection[int]) -> None:
    await command(drone, mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, 1, within=within)
