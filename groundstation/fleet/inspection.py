"""Asking a drone what preflight needs to know. Nothing here changes it."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

from groundstation.arducopter import (
    PREFLIGHT,
    PumpOutput,
    Setup,
    board_in,
    find_pump,
    mission_storage_in,
    prearm_failure_in,
    read_setup,
)
from groundstation.fleet import cutoff
from groundstation.fleet.drone import Drone
from groundstation.link.channel import NoAnswerError, now
from groundstation.link.commands import command_message, request_message, send_command
from groundstation.link.dialect import mavlink
from groundstation.link.statustext import Texts

_PATIENCE_S, _BRIEFLY_S = 4.0, 1.5
_TEXTS_S = 0.7


@dataclass(frozen=True)
class Inspection:
    """None means that the drone did not tell."""

    setup: Setup
    pump: PumpOutput | None
    estimator_flags: int | None
    prearm_passed: bool | None
    prearm_texts: tuple[str, ...]
    mission_storage: int | None
    cutoff: cutoff.State
    board: str | None
    """It is asked for only where the firmware lacks something."""


async def inspect(drone: Drone) -> Inspection:
    async with drone.transfer:
        drone.setup = setup = await read_setup(drone.channel, PREFLIGHT)
        flags = None
        with contextlib.suppress(NoAnswerError):
            flags = (await request_message(drone.channel, "EKF_STATUS_REPORT", _PATIENCE_S)).flags
        pump, script = await find_pump(drone.channel, setup), await cutoff.look_for(drone)
        board = await _board(drone) if {"sprayer_enabled", "scripting"} - setup.values.keys() else None
        for kind in ("SERVO_OUTPUT_RAW", "RC_CHANNELS"):  # On the ground they come seldom.
            with contextlib.suppress(NoAnswerError):
                await request_message(drone.channel, kind, _BRIEFLY_S)
        return Inspection(setup, pump, flags, *await _prearm(drone), await _storage(drone), script, board)


async def _board(drone: Drone) -> str | None:
    asking = command_message(drone.channel, mavlink.MAV_CMD_DO_SEND_BANNER)
    with contextlib.suppress(NoAnswerError):
        return board_in(
            (await drone.channel.request(asking, "STATUSTEXT", lambda m: bool(board_in(m.text)), _BRIEFLY_S)).text
        )
    return None


async def _prearm(drone: Drone) -> tuple[bool | None, tuple[str, ...]]:
    passed, heard = None, Texts()
    with drone.channel.inbox("STATUSTEXT") as inbox, contextlib.suppress(NoAnswerError):
        await send_command(drone.channel, mavlink.MAV_CMD_RUN_PREARM_CHECKS, patience_s=_PATIENCE_S)
        deadline = now() + _TEXTS_S
        while said := await inbox.next(deadline):
            heard.hear(said)
        status = await request_message(drone.channel, "SYS_STATUS", _PATIENCE_S)
        if status.onboard_control_sensors_present & mavlink.MAV_SYS_STATUS_PREARM_CHECK:
            passed = bool(status.onboard_control_sensors_health & mavlink.MAV_SYS_STATUS_PREARM_CHECK)
    texts = list(filter(None, map(prearm_failure_in, heard.said)))
    return False if texts else passed, tuple(dict.fromkeys(texts))


async def _storage(drone: Drone) -> int | None:
    """No parameter tells it. ArduPilot refuses a count that cannot fit before it touches its mission, and says why."""
    too_many = mavlink.MAVLink_mission_count_message(*drone.channel.target, 65535)
    with contextlib.suppress(NoAnswerError):
        said = await drone.channel.request(
            too_many, "STATUSTEXT", lambda m: bool(mission_storage_in(m.text)), _PATIENCE_S
        )
        return mission_storage_in(said.text)
    return None
