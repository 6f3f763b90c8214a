"""The parameter protocol, by name: a full list takes minutes on a shared radio."""

from __future__ import annotations

from collections.abc import Sequence

from groundstation.link.channel import Channel, now
from groundstation.link.dialect import mavlink

_ROUNDS = 5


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
                for name in names:
                    channel.send(mavlink.MAVLink_param_request_read_message(*channel.target, name.encode(), -1))
            deadline = now() + channel.round_trip.timeout_s(repeats) + 0.2
            while missing() and (reply := await inbox.next(deadline)):
                # Some releases answer an unknown name with NaN.
                if any(reply.param_id in names for names in wanted) and reply.param_value == reply.param_value:
                    values[reply.param_id] = float(reply.param_value)
    return values
