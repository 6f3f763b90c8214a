"""A simulated drone's store for its geofence.

As in ArduPilot, a new one replaces the old only when it is whole, and only then shows that it is too large.
"""

from __future__ import annotations

from collections.abc import Callable

from groundstation.link.dialect import Message, mavlink
from groundstation.link.mission_protocol import FENCE, item_message, message_item
from groundstation.waypoints.mission import Item

_POINTS = 70


class FenceStore:
    def __init__(self, send: Callable[[Message], None]) -> None:
        self.rows: list[Item] = []
        self._send = send
        self._coming: list[Item] = []
        self._count: int | None = None

    def handle(self, message: Message) -> None:
        sender, kind = (message.get_srcSystem(), message.get_srcComponent()), message.get_type()
        result = None
        if kind == "MISSION_REQUEST_LIST":
            self._send(mavlink.MAVLink_mission_count_message(*sender, len(self.rows), FENCE))
        elif kind == "MISSION_REQUEST_INT" and message.seq < len(self.rows):
            self._send(item_message(sender, message.seq, self.rows[message.seq], FENCE))
        elif kind in ("MISSION_COUNT", "MISSION_CLEAR_ALL"):
            self._coming, self._count = [], getattr(message, "count", 0)
            result = self._go_on(sender)
        elif kind == "MISSION_ITEM_INT" and self._count is not None and message.seq == len(self._coming):
            self._coming.append(message_item(message))
            result = self._go_on(sender)
        elif kind != "MISSION_ACK":
            result = mavlink.MAV_MISSION_ERROR if self._count is None else mavlink.MAV_MISSION_INVALID_SEQUENCE
        if result is not None:
            self._send(mavlink.MAVLink_mission_ack_message(*sender, result, FENCE))

    def _go_on(self, sender: tuple[int, int]) -> int | None:
        if len(self._coming) != self._count:
            self._send(mavlink.MAVLink_mission_request_message(*sender, len(self._coming), FENCE))
            return None
        self._count, fits = None, len(self._coming) <= _POINTS
        self.rows = self._coming if fits else self.rows
        return int(mavlink.MAV_MISSION_ACCEPTED if fits else mavlink.MAV_MISSION_ERROR)
