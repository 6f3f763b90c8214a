"""Commands that move a drone. Each is given up as soon as the drone is in a mode that its sender did not choose."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection

from groundstation.arducopter import Mode
from groundstation.errors import OperationError
from groundstation.fleet.drone import Drone
from groundstation.link.channel import NoAnswerError, now
from groundstation.link.commands import send_command
from groundstation.link.dialect import enum_name, mavlink

_PATIENCE_S = 4.0
_FRESH_S = 1.6


class RefusedError(OperationError):
    pass


async def command(
    drone: Drone, number: int, *params: float, within: Collection[int], wanted: Callable[[], bool] = lambda: True
) -> None:
    """A copy goes only while `wanted`, and while a fresh heartbeat shows a mode `within` those, so a pilot wins."""
    name, started = enum_name("MAV_CMD", number).removeprefix("MAV_CMD_"), now()

    def may_send() -> bool:
        if drone.mode not in within:
            raise RefusedError(
                f"Drone {drone.system_id} is in {drone.firmware.mode_name(drone.mode)}, by its pilot's choice."
            )
        if not wanted():
            raise RefusedError("It was called off.")
        return (number == mavlink.MAV_CMD_DO_SPRAYER and not params[0]) or drone.telemetry.age_s(
            now(), "HEARTBEAT"
        ) < _FRESH_S

    try:
        result = await send_command(drone.channel, number, *params, patience_s=_PATIENCE_S, may_send=may_send)
    except NoAnswerError:
        raise NoAnswerError(f"Drone {drone.system_id} did not answer {name}. Check the radio.") from None
    if result != mavlink.MAV_RESULT_ACCEPTED:
        recent = drone.telemetry.age_s(now(), "STATUSTEXT") <= now() - started
        said = f' It said: "{drone.telemetry.texts[-1]}".' if recent else ""
        raise RefusedError(f"Drone {drone.system_id} refused {name}.{said}")


async def set_mode(drone: Drone, mode: Mode, within: Collection[int]) -> None:
    custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
    await command(drone, mavlink.MAV_CMD_DO_SET_MODE, custom, mode, within=[*within, mode])


async def switch_pump(drone: Drone, on: bool, unless: Mode | None = None) -> None:
    """It is switched on only in AUTO."""
    within = [Mode.AUTO] if on else [mode for mode in range(256) if mode != unless]
    await command(drone, mavlink.MAV_CMD_DO_SPRAYER, on, within=within)


async def pause(drone: Drone, paused: bool) -> None:
    """The drone stays in AUTO and on its track. It refuses while it takes off or lands."""
    await command(drone, mavlink.MAV_CMD_DO_PAUSE_CONTINUE, not paused, within=[Mode.AUTO])


async def start_mission(drone: Drone, wanted: Callable[[], bool]) -> None:
    """From the ground, in GUIDED: ArduCopter does not arm in AUTO. A launch that fails leaves it disarmed."""
    try:
        await command(drone, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, within=[Mode.GUIDED], wanted=wanted)
        await command(drone, mavlink.MAV_CMD_MISSION_START, within=[Mode.GUIDED], wanted=wanted)
    except OperationError:
        if drone.mode == Mode.AUTO and drone.telemetry.armed:  # Only its answer was lost.
            return
        with contextlib.suppress(OperationError):  # In the air it refuses this.
            await command(drone, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, within=[Mode.GUIDED])
        raise


async def rewind(drone: Drone, within: Collection[int]) -> None:
    await command(drone, mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, 1, within=within)
