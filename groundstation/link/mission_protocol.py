"""The mission protocol: one item at a time, each asked for by the side that receives."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from groundstation.errors import OperationError
from groundstation.link.channel import PATIENCE_S, Channel, Inbox, NoAnswerError, now
from groundstation.link.dialect import USE_MAVLINK_2, Message, enum_name, mavlink
from groundstation.waypoints import Item

Progress = Callable[[float], None]  # from 0 to 1

MISSION: int = mavlink.MAV_MISSION_TYPE_MISSION
FENCE: int = mavlink.MAV_MISSION_TYPE_FENCE
_ADVICE = {
    mavlink.MAV_MISSION_NO_SPACE: "It has no space for so many. Shorten the mission; for a job, set `mission_items` "
    "in the aircraft's profile to what it holds, and plan again.",
    mavlink.MAV_MISSION_DENIED: "Another station may be uploading to it. Try again in ten seconds.",
    mavlink.MAV_MISSION_UNSUPPORTED: "Its firmware does not know that command. Remove the item.",
}


class RejectedError(OperationError):
    def __init__(self, text: str, untouched: bool) -> None:
        super().__init__(text)
        self.untouched = untouched
        """The drone refused before it began, so it still has the mission that it had."""


class BrokenOffError(OperationError):
    """The drone dropped the transfer, as after a time-out or a reboot. Starting again may work."""


def item_message(target: tuple[int, int], seq: int, item: Item, kind: int = MISSION) -> Message:
    return mavlink.MAVLink_mission_item_int_message(
        *target, seq, item.frame, item.command, 0, item.autocontinue, *item.params, item.x, item.y, item.z, kind
    )


def message_item(message: Message) -> Item:
    params = (message.param1, message.param2, message.param3, message.param4)
    return Item(message.command, message.frame, params, message.x, message.y, message.z, bool(message.autocontinue))


async def upload(channel: Channel, rows: Sequence[Item], progress: Progress, kind: int = MISSION) -> None:
    """Send the rows. Only reading them back proves that they arrived: the last word may be lost or stale."""
    _check_kind(channel, kind)
    with channel.inbox("MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK") as inbox:
        await _Upload(channel, rows, progress, kind).run(inbox)


def _check_kind(channel: Channel, kind: int) -> None:
    if kind != MISSION and channel.speaks_mavlink_1():
        what = "a fence" if kind == FENCE else enum_name("MAV_MISSION_TYPE", kind)
        raise OperationError(
            f"Drone {channel.system_id} speaks MAVLink 1, which cannot tell {what} from a mission. {USE_MAVLINK_2}"
        )


class _Upload:
    """An acknowledgement does not say what it answers, and may be left over from an earlier transfer.

    So a refusal counts only once it has been repeated, through two time-outs with no request for an item.
    """

    def __init__(self, channel: Channel, rows: Sequence[Item], progress: Progress, kind: int) -> None:
        self.channel, self.rows, self.progress, self.kind = channel, rows, progress, kind
        self.seq = self.furthest = -1  # -1 stands for the count, which comes before item 0.
        self.repeats = 0
        self.sent_at = self.advanced_at = now()
        self.refusals: list[int] = []
        self.refused_rounds = 0

    @property
    def at_end(self) -> bool:
        return self.seq == len(self.rows) - 1

    async def run(self, inbox: Inbox) -> None:
        self.send(-1)
        while now() - self.advanced_at < PATIENCE_S:
            reply = await inbox.next(self.sent_at + self.channel.round_trip.timeout_s(self.repeats))
            if reply is None:
                self.refused_rounds += bool(self.refusals)
                if self.refused_rounds >= 2 and len(self.refusals) > 2:
                    break
                self.send(self.seq, self.repeats + 1)
            elif reply.mission_type != self.kind:
                continue
            elif reply.get_type() != "MISSION_ACK":
                self.on_request(reply.seq)
            elif self.on_ack(reply.type):
                return
        if self.refusals:
            raise self.refusal()
        if not (self.at_end and self.rows):
            place = f"at item {self.seq} of {len(self.rows)}" if self.seq >= 0 else "before the first item"
            raise NoAnswerError(
                f"Drone {self.channel.system_id} stopped answering {place}. Check its power and the radio."
            )

    def send(self, seq: int, repeats: int = 0) -> None:
        self.seq, self.repeats, self.sent_at = seq, repeats, now()
        if seq < 0:
            self.channel.send(mavlink.MAVLink_mission_count_message(*self.channel.target, len(self.rows), self.kind))
        else:  # ArduPilot asks with the old MISSION_REQUEST, but takes positions as integers.
            self.channel.send(item_message(self.channel.target, seq, self.rows[seq], self.kind))
        if seq > self.furthest:
            self.furthest, self.advanced_at = seq, now()
            self.progress(seq / len(self.rows))

    def on_request(self, seq: int) -> None:
        if seq == self.seq + 1 and not self.repeats:
            self.channel.round_trip.add(now() - self.sent_at)
        if seq < len(self.rows):
            self.refusals, self.refused_rounds = [], 0
            self.send(seq, self.repeats + 1 if seq == self.seq else 0)

    def on_ack(self, result: int) -> bool:
        """Whether the sending is over."""
        if result == mavlink.MAV_MISSION_ACCEPTED:
            return self.at_end
        if result == mavlink.MAV_MISSION_INVALID_SEQUENCE:
            # The answer to a doubled item. If we doubled it, the request for the next one was lost.
            if self.repeats and self.seq >= 0 and not self.at_end:
                self.send(self.seq + 1)
            return False
        self.refusals.append(result)
        # With its final acknowledgement lost, the drone expects no more items, and says so to each repeat.
        return self.at_end and self.repeats > 0 and set(self.refusals) == {mavlink.MAV_MISSION_ERROR}

    def refusal(self) -> OperationError:
        result = next((r for r in self.refusals if r != mavlink.MAV_MISSION_ERROR), self.refusals[0])
        drone, name = f"Drone {self.channel.system_id}", enum_name("MAV_MISSION_RESULT", result)
        what = f"item {self.seq} ({self.rows[self.seq].name})" if self.seq >= 0 else f"{len(self.rows)} items"
        if self.seq >= 0 and result in (mavlink.MAV_MISSION_ERROR, mavlink.MAV_MISSION_OPERATION_CANCELLED):
            return BrokenOffError(f"{drone} broke off the upload at {what} with {name}. Check that item and the radio.")
        advice = _ADVICE.get(result, "Mend the mission, or see the drone's messages for its reason.")
        untouched = self.furthest < 0 and len(self.refusals) > 1
        return RejectedError(f"{drone} rejected the mission at {what} with {name}. {advice}", untouched)


async def download(channel: Channel, progress: Progress, kind: int = MISSION) -> list[Item]:
    _check_kind(channel, kind)
    asking = mavlink.MAVLink_mission_request_list_message(*channel.target, kind)
    count = (await channel.request(asking, "MISSION_COUNT", lambda reply: reply.mission_type == kind)).count
    rows = []
    for seq in range(count):
        rows.append(await _download_item(channel, seq, kind))
        progress(len(rows) / count)
    channel.send(mavlink.MAVLink_mission_ack_message(*channel.target, mavlink.MAV_MISSION_ACCEPTED, kind))
    return rows


async def _download_item(channel: Channel, seq: int, kind: int) -> Item:
    asking = mavlink.MAVLink_mission_request_int_message(*channel.target, seq, kind)
    reply = await channel.request(asking, "MISSION_ITEM_INT", lambda m: (m.seq, m.mission_type) == (seq, kind))
    return message_item(reply)
