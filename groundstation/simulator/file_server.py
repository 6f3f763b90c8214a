"""A simulated drone's side of MAVLink FTP, with ArduPilot's habits. It serves the mission, and a scripts folder."""

from __future__ import annotations

from collections.abc import Callable

from groundstation.link import mission_file
from groundstation.link.dialect import Message
from groundstation.link.ftp import DATA_BYTES, Nak, Op, Packet
from groundstation.simulator.faults import Fault
from groundstation.simulator.mission_store import MissionStore

_SESSION_S = 3.0
_CLAIMED_BYTES = 2**20  # What it gives as any mission's size.


class FileServer:
    def __init__(
        self, mission: MissionStore, faults: set[Fault], send: Callable[[Message], None], card: dict[bytes, bytes]
    ) -> None:
        self._mission, self._faults, self._send = mission, faults, send
        self.card = card
        """The files that outlast a reboot, by path."""
        self._path = b""
        self._session: int | None = None
        self._written: bytearray | None = None
        self._last: tuple[object, Message] = (None, None)
        self._answered_at = 0.0

    def is_half_way(self, message: Message) -> bool:
        request = Packet.of(message)
        return request.op == Op.WRITE and 2 * request.offset >= len(self._written or b"") > 0

    def handle(self, message: Message, now: float) -> None:
        request, sender = Packet.of(message), (message.get_srcSystem(), message.get_srcComponent())
        if request.op in (Op.ACK, Op.NAK):
            return
        if self._last[0] != (key := (sender, request.session, request.seq)):
            result = self._serve(request, now)
            op, data = (Op.NAK, bytes([result])) if isinstance(result, Nak) else (Op.ACK, result)
            reply = Packet(request.seq + 1, request.session, op, data, request.offset, answers=request.op)
            self._last = key, reply.message(sender)
            if request.op == Op.TERMINATE and Fault.LOSE_FINAL_ACK in self._faults:
                return
        self._answered_at = now
        self._send(self._last[1])

    def _serve(self, request: Packet, now: float) -> bytes | Nak:
        if request.op in (Op.TERMINATE, Op.RESET):
            if request.session == self._session:
                self._close()
            return b""
        opening = request.op in (Op.CREATE, Op.OPEN_TO_READ)
        if self._session is not None and now - self._answered_at >= _SESSION_S:
            if request.session != self._session or request.op == Op.OPEN_TO_READ:
                self._close()
        elif self._session not in (None, request.session):
            return Nak.INVALID_SESSION
        if opening:
            return self._open(request)
        if self._session is None:
            return Nak.NOT_FOUND
        if request.op == Op.WRITE and self._written is not None and request.offset < _CLAIMED_BYTES:
            size = max(
                request.offset + len(request.data), (not request.offset and mission_file.stated_size(request.data)) or 0
            )
            self._written += bytes(max(0, size - len(self._written)))
            self._written[request.offset : request.offset + len(request.data)] = request.data
            return b""
        if request.op == Op.READ and self._written is None:
            data = b"".join(mission_file.pack([self._mission.home, *self._mission.rows[1:]][: len(self._mission.rows)]))
            return (
                self.card.get(self._path, data)[request.offset :][: min(DATA_BYTES, request.size or 0)]
                or Nak.END_OF_FILE
            )
        return Nak.FAIL

    def _open(self, request: Packet) -> bytes | Nak:
        if self._session is not None or (request.op == Op.CREATE and Fault.REJECT_MISSION in self._faults):
            return Nak.FAIL
        self._path = request.data.rstrip(b"\0")
        if request.op == Op.CREATE and self._path.startswith(b"scripts/"):
            self.card[self._path] = b""
        if self._path != mission_file.PATH.encode() and self._path not in self.card:
            return Nak.NOT_FOUND
        self._session, self._written = request.session, bytearray() if request.op == Op.CREATE else None
        return b"" if request.op == Op.CREATE else _CLAIMED_BYTES.to_bytes(4, "little")

    def _close(self) -> None:
        rows = mission_file.unpack(bytes(self._written or b""))
        if self._path in self.card and self._written is not None:
            self.card[self._path] = bytes(self._written)
        elif rows is not None and all(item.command for item in rows):
            self._mission.replace(rows)
        self._session = self._written = None
