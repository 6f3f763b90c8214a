"""Asking a drone what preflight needs to know. Nothing here changes it."""

from __future__ import annotations

import contextlib
import re
from dataclasses import dataclass

from groundstation.fleet import cutoff
from groundstation.fleet.drone import Drone
from groundstation.fleet.setup import PREFLIGHT, Setup, read_setup
from groundstation.link.channel import NoAnswerError, now
from groundstation.link.commands import request_message, send_command
from groundstation.link.dialect import PUMP_FUNCTION, mavlink
from groundstation.link.parameters import read_parameters
from groundstation.link.statustext import Texts

_PATIENCE_S = 4.0
_TEXTS_S = 0.7


@dataclass(frozen=True)
class Inspection:
    """None means that the drone did not tell."""

    setup: Setup
    pump: tuple[int, float] | None
    """Its output, and the microseconds on it that mean off."""
    pump_full_us: float | None
    pump_reversed: bool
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
        pump = await _pump(drone, setup)
        full, reversal = (f"SERVO{pump[0] if pump else 0}_{name}" for name in ("MAX", "REVERSED"))
        output = await read_parameters(drone.channel, [[full], [reversal]]) if pump else {}
        return Inspection(
            setup,
            pump,
            output.get(full),
            bool(output.get(reversal)),
            flags,
            *await _prearm(drone),
            await _storage(drone),
            await cutoff.look_for(drone),
        )


async def _pump(drone: Drone, setup: Setup) -> tuple[int, float] | None:
    if setup.values.get("output_9") == PUMP_FUNCTION and "output_9_min" in setup.values:
        return 9, setup.values["output_9_min"]
    functions = await read_parameters(drone.channel, [[f"SERVO{number}_FUNCTION"] for number in range(1, 17)])
    number = next((k for k in range(1, 17) if functions.get(f"SERVO{k}_FUNCTION") == PUMP_FUNCTION), 0)
    least = await read_parameters(drone.channel, [[f"SERVO{number}_MIN"]]) if number else {}
    return (number, least.popitem()[1]) if least else None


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
    texts = [text.removeprefix("PreArm:").strip() for text in heard.said if text.startswith("PreArm:")]
    return False if texts else passed, tuple(dict.fromkeys(texts))


async def _storage(drone: Drone) -> int | None:
    """No parameter tells it. ArduPilot refuses a count that cannot fit before it touches its mission, and says why."""
    too_many = mavlink.MAVLink_mission_count_message(*drone.channel.target, 65535)
    pattern = re.compile(r"Only (\d+) items")
    with contextlib.suppress(NoAnswerError):
        said = await drone.channel.request(too_many, "STATUSTEXT", lambda m: bool(pattern.match(m.text)), _PATIENCE_S)
        return int(pattern.findall(said.text)[0])
    return None
