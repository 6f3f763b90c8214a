"""The command protocol: COMMAND_LONG, answered by COMMAND_ACK."""

from __future__ import annotations

from collections.abc import Callable

from groundstation.link.channel import PATIENCE_S, Channel
from groundstation.link.dialect import Message, mavlink


def command_message(channel: Channel, command: int, *params: float) -> Message:
    return mavlink.MAVLink_command_long_message(*channel.target, command, 0, *params, *[0] * (7 - len(params)))


async def send_command(
    channel: Channel,
    command: int,
    *params: float,
    patience_s: float = PATIENCE_S,
    may_send: Callable[[], bool] = lambda: True,
) -> int:
    """Returns the MAV_RESULT. An acknowledgement names only the command, so send one of a kind at a time."""
    reply = await channel.request(
        command_message(channel, command, *params),
        "COMMAND_ACK",
        lambda ack: ack.command == command and ack.result != mavlink.MAV_RESULT_IN_PROGRESS,
        patience_s,
        may_send=may_send,
    )
    return int(reply.result)


async def request_message(channel: Channel, kind: str, patience_s: float = PATIENCE_S) -> Message:
    """Ask for one message of a type."""
    message_id = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
    asking = command_message(channel, mavlink.MAV_CMD_REQUEST_MESSAGE, message_id)
    return await channel.request(asking, kind, patience_s=patience_s)
