"""Asking a drone what preflight needs to know. Nothing here changes it."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

from groundstation.arducopter import (
    PREFLIGHT,
    PumpOutput,
    Setup,
    find_pump,
    mission_storage_in,
    prearm_failure_in,
    read_setup,
)
from groundstation.fleet import cutoff
from groundstation.fleet.drone import Drone
from groundstation.link.channel import NoAnswerError, now
from groundstation.link.commands import request_message, send_command
from groundstation.link.dialect import mavlink
from groundstation.link.statustext import Texts

_PATIENCE_S = 4.0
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


async def inspect(drone: Drone) -> Inspection:
    async with drone.transfer:
        drone.setup = setup = await read_setup(drone.channel, PREFLIGHT)
        flags = None
        with contextlib.suppress(NoAnswerError):
            flags = (await request_message(drone.channel, "EKF_STATUS_REPORT", _PATIENCE_S)).flags
        pump = await find_pump(drone.channel, setup)
        return Inspection(
            setup, pump, flags, *await _prearm(drone), await _storage(drone), await cutoff.look_for(drone)
        )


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
