"""The parameter protocol, by name: a full list takes minutes on a shared radio."""

from __future__ import annotations

import asyncio
import math
from collections.abc import Sequence

from groundstation.errors import OperationError
from groundstation.link.channel import Channel, NoAnswerError, now
from groundstation.link.dialect import Message, mavlink

_ROUNDS = 5
_PACE_S = 0.015  # ArduPilot queues 20 requests, and a radio not many more.


async def read_parameters(channel: Channel, wanted: Sequence[Sequence[str]]) -> dict[str, float]:
    """Read each wanted parameter under whichever of its names the drone knows.

    A name that the firmware lacks may get no answer at all, so what stays unanswered is left out.
    """
    values: dict[str, float] = {}

    def missing() -> list[Sequence[str]]:
        return [names for names in wanted if not any(name in values for name in names)]

    with channel.inbox("PARAM_VALUE") as inbox:
        for repeats in range(_ROUNDS):
            for names in missing():
                await asyncio.sleep(_PACE_S)
                for name in names:
                    channel.send(mavlink.MAVLink_param_request_read_message(*channel.target, name.encode(), -1))
            deadline = now() + channel.round_trip.timeout_s(repeats) + 0.2
            while missing() and (reply := await inbox.next(deadline)):
                # Some releases answer an unknown name with NaN.
                if any(reply.param_id in names for names in wanted) and math.isfinite(reply.param_value):
                    values[reply.param_id] = float(reply.param_value)
    return values


async def write_parameter(channel: Channel, name: str, value: float) -> None:
    """It is set once the drone says so. ArduPilot takes every type as a float."""
    setting = mavlink.MAVLink_param_set_message(*channel.target, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32)

    def confirms(reply: Message) -> bool:
        return bool(reply.param_id == name and math.isclose(reply.param_value, value, rel_tol=1e-5))

    try:
        await channel.request(setting, "PARAM_VALUE", confirms)
    except NoAnswerError:
        raise OperationError(
            f"Drone {channel.system_id} did not confirm {name} = {value:g}. Run preflight again."
        ) from None
