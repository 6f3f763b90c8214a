"""A simulated drone's side of the mission protocol, with ArduPilot's habits.

Items are stored as they arrive, so a broken upload leaves the new items so far and then the old mission's.
Its time-outs run on the wall clock, so that a speed-up cancels no upload.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from groundstation.link.dialect import Message, mavlink
from groundstation.link.mission_protocol import item_message, message_item
from groundstation.simulator.faults import Fault
from groundstation.waypoints.compare import STORED
from groundstation.waypoints.mission import GLOBAL_FRAMES, Command, Item

_ASK_AGAIN_S, _CANCEL_S = 1.0, 8.0
_SMALL_STORAGE = 30
# Besides those whose stored form is known: camera, jump tag and gimbal commands.
_SUPPORTED = {*STORED, 202, 203, 600, 601, 1000}


@dataclass
class _Transfer:
    sender: tuple[int, int]
    count: int
    heard_at: float
    asked_at: float = 0.0
    expected: int = 0


class MissionStore:
    def __init__(
        self, home: Item, capacity: int, faults: set[Fault], send: Callable[[Message], None], say: Callable[[str], None]
    ) -> None:
        self.home = home
        self.rows: list[Item] = []
        self.transfer: _Transfer | None = None
        self._capacity = _SMALL_STORAGE if Fault.SMALL_STORAGE in faults else capacity
        self._faults, self._send, self._say = faults, send, say

    @property
    def half_way(self) -> bool:
        return self.transfer is not None and self.transfer.expected >= max(1, self.transfer.count // 2)

    def handle(self, message: Message, now: float) -> None:
        sender, kind = (message.get_srcSystem(), message.get_srcComponent()), message.get_type()
        if kind == "MISSION_ACK" or not hasattr(message, "mission_type"):
            return
        if message.mission_type == mavlink.MAV_MISSION_TYPE_MISSION:
            result = self._handle_mission(kind, message, sender, now)
        elif kind == "MISSION_REQUEST_LIST":  # It holds no rally points.
            self._send(mavlink.MAVLink_mission_count_message(*sender, 0, message.mission_type))
            return
        else:
            result = mavlink.MAV_MISSION_UNSUPPORTED
        if result is not None:
            self._send(mavlink.MAVLink_mission_ack_message(*sender, result, message.mission_type))

    def replace(self, rows: list[Item]) -> None:
        """From a file: the old mission goes, and the new one is stored up to its first fault, in silence."""
        self.rows = []
        for seq, item in enumerate(rows[: self._capacity]):
            if _refusal(item, len(rows)):
                return
            corrupt = Fault.CORRUPT_ITEM in self._faults and item.has_position and seq >= len(rows) // 2
            self.rows.append(_as_stored(replace(item, x=item.x + 100) if corrupt else item))

    def watch(self, now: float) -> None:
        if self.transfer and now - self.transfer.heard_at > _CANCEL_S:
            self._say("Mission upload timeout")
            cancelled = mavlink.MAV_MISSION_OPERATION_CANCELLED
            self._send(mavlink.MAVLink_mission_ack_message(*self.transfer.sender, cancelled))
            self.transfer = None
        elif self.transfer and now - self.transfer.asked_at > _ASK_AGAIN_S:
            self._ask(self.transfer, now)

    def _handle_mission(self, kind: str, message: Message, sender: tuple[int, int], now: float) -> int | None:
        """Returns the MAV_MISSION_RESULT to answer with, if any."""
        if kind in ("MISSION_ITEM", "MISSION_ITEM_INT"):
            return self._take(message, sender, now)
        if self.transfer and (sender != self.transfer.sender or kind.startswith("MISSION_REQUEST")):
            return int(mavlink.MAV_MISSION_DENIED)
        if kind == "MISSION_COUNT":
            return self._begin(message.count, sender, now)
        if kind == "MISSION_CLEAR_ALL":
            return self._begin(0, sender, now)
        if kind == "MISSION_REQUEST_LIST":
            self._send(mavlink.MAVLink_mission_count_message(*sender, len(self.rows)))
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            if message.seq >= max(1, len(self.rows)):
                return int(mavlink.MAV_MISSION_INVALID_SEQUENCE)
            reply = item_message(sender, message.seq, self.rows[message.seq] if message.seq else self.home)
            self._send(reply if kind == "MISSION_REQUEST_INT" else _with_floats(reply))
        else:
            return int(mavlink.MAV_MISSION_UNSUPPORTED)
        return None

    def _begin(self, count: int, sender: tuple[int, int], now: float) -> int | None:
        self.transfer = None
        if Fault.REJECT_MISSION in self._faults:
            return int(mavlink.MAV_MISSION_ERROR)
        if count > self._capacity:
            self._say(f"Only {self._capacity} items are supported")
            return int(mavlink.MAV_MISSION_NO_SPACE)
        del self.rows[count:]
        if not count:
            return int(mavlink.MAV_MISSION_ACCEPTED)
        self.transfer = _Transfer(sender, count, now)
        self._ask(self.transfer, now)
        return None

    def _ask(self, transfer: _Transfer, now: float) -> None:
        transfer.asked_at = now
        self._send(mavlink.MAVLink_mission_request_message(*transfer.sender, transfer.expected))

    def _take(self, message: Message, sender: tuple[int, int], now: float) -> int | None:
        transfer = self.transfer
        if transfer is None:
            return int(mavlink.MAV_MISSION_ERROR)
        if message.seq != transfer.expected:
            return int(mavlink.MAV_MISSION_INVALID_SEQUENCE)
        if sender != transfer.sender:
            return int(mavlink.MAV_MISSION_DENIED)
        item = message_item(message)
        if message.get_type() == "MISSION_ITEM":
            scale = 1e7 if item.has_position else 1
            x, y = (round(value * scale) if abs(value) < 1e9 else 0 for value in (message.x, message.y))
            item = replace(item, x=x, y=y)
        if refusal := _refusal(item, transfer.count):
            self.transfer = None
            return refusal
        if Fault.CORRUPT_ITEM in self._faults and item.has_position and self.half_way:
            item = replace(item, x=item.x + 100)
        self.rows[message.seq : message.seq + 1] = [_as_stored(item)]
        transfer.expected, transfer.heard_at = transfer.expected + 1, now
        if transfer.expected < transfer.count:
            self._ask(transfer, now)
            return None
        self.transfer = None
        self._say("Flight plan received")
        return None if Fault.LOSE_FINAL_ACK in self._faults else int(mavlink.MAV_MISSION_ACCEPTED)


def _refusal(item: Item, count: int) -> int | None:
    may_be_nan = 3 if item.command in (16, 17, 21, 22) else None  # These may leave the yaw as it is.
    for index, value in enumerate(item.params):
        if math.isinf(value) or (math.isnan(value) and index != may_be_nan):
            return int(mavlink.MAV_MISSION_INVALID_PARAM1 + index)
    checks = (
        (item.command not in _SUPPORTED, mavlink.MAV_MISSION_UNSUPPORTED),
        (item.has_position and abs(item.x) > 90e7, mavlink.MAV_MISSION_INVALID_PARAM5_X),
        (item.has_position and abs(item.y) > 180e7, mavlink.MAV_MISSION_INVALID_PARAM6_Y),
        (item.has_position and not abs(item.z) < 83000, mavlink.MAV_MISSION_INVALID_PARAM7),
        (item.has_position and item.frame not in GLOBAL_FRAMES, mavlink.MAV_MISSION_UNSUPPORTED_FRAME),
        (item.command == Command.DO_JUMP and not 1 <= item.params[0] < count, mavlink.MAV_MISSION_ERROR),
    )
    return next((int(result) for failed, result in checks if failed), None)


def _as_stored(item: Item) -> Item:
    kinds = STORED.get(item.command, "ffff")
    p1, p2, p3, p4 = (
        0.0 if kind == "-" else float(math.trunc(value)) if kind == "i" else value
        for kind, value in zip(kinds, item.params, strict=True)
    )
    if item.has_position:
        return Item(item.command, GLOBAL_FRAMES[item.frame], (p1, p2, p3, p4), item.x, item.y, round(item.z, 2))
    return Item(item.command, 0, (p1, p2, p3, p4), *(() if item.command in STORED else (item.x, item.y, item.z)))


def _with_floats(message: Message) -> Message:
    fields = {name: getattr(message, name) for name in message.get_fieldnames()}
    scale = 1e7 if message_item(message).has_position else 1
    return mavlink.MAVLink_mission_item_message(**fields | {"x": message.x / scale, "y": message.y / scale})
