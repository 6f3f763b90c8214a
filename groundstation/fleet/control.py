"""Commands that move a drone. Each is given up as soon as the drone is in a mode that its sender did not choose."""

from __future__ import annotations

from collections.abc import Collection

from groundstation.errors import OperationError
from groundstation.fleet.drone import Drone
from groundstation.link.channel import NoAnswerError, now
from groundstation.link.commands import send_command
from groundstation.link.dialect import enum_name, mavlink
from groundstation.link.modes import Mode

_PATIENCE_S = 4.0
_ONCE_S = 1e-6


class RefusedError(OperationError):
    pass


async def command(drone: Drone, number: int, *params: float, within: Collection[int]) -> None:
    """It is repeated only while the drone's mode is `within` those, so that no repeat overrules a pilot."""
    name, started = enum_name("MAV_CMD", number).removeprefix("MAV_CMD_"), now()
    while drone.mode in within:
        try:
            result = await send_command(drone.channel, number, *params, patience_s=_ONCE_S)
        except NoAnswerError:
            if now() - started < _PATIENCE_S:
                continue
            raise NoAnswerError(f"Drone {drone.system_id} did not answer {name}. Check the radio.") from None
        if result == mavlink.MAV_RESULT_ACCEPTED:
            return
        recent = drone.telemetry.age_s(now(), "STATUSTEXT") <= now() - started
        said = f' It said: "{drone.telemetry.texts[-1]}".' if recent else ""
        raise RefusedError(f"Drone {drone.system_id} refused {name}.{said}")
    raise RefusedError(
        f"Drone {drone.system_id} is in {drone.firmware.mode_name(drone.mode)}, which is its pilot's choice."
    )


async def set_mode(drone: Drone, mode: Mode, within: Collection[int]) -> None:
    await command(drone, mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, mode, within=within)


async def switch_pump(drone: Drone, on: bool, unless: Mode | None = None) -> None:
    """It is switched on only in AUTO."""
    within = [Mode.AUTO] if on else [mode for mode in range(256) if mode != unless]
    await command(drone, mavlink.MAV_CMD_DO_SPRAYER, on, within=within)


async def pause(drone: Drone, paused: bool) -> None:
    """The drone stays in AUTO and on its track. It refuses while it takes off or lands."""
    await command(drone, mavlink.MAV_CMD_DO_PAUSE_CONTINUE, not paused, within=[Mode.AUTO])


async def start_mission(drone: Drone) -> None:
    """From the ground, in GUIDED: ArduCopter does not arm in AUTO."""
    await command(drone, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, within=[Mode.GUIDED])
    await command(drone, mavlink.MAV_CMD_MISSION_START, within=[Mode.GUIDED, Mode.AUTO])


async def rewind(drone: Drone, within: Collection[int]) -> None:
    await command(drone, mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, 1, within=within)
