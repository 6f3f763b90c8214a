"""Between bytes and messages."""

from __future__ import annotations

import re

from groundstation.link.dialect import Message, as_mavlink_1, mavlink
from groundstation.link.signing import Signer

_V1 = 0xFE
_START = re.compile(rb"[\xfd\xfe]")
_SIGNED = 0x01


class Encoder:
    """Frames the messages of one sender, and numbers them."""

    def __init__(self, system_id: int, component_id: int) -> None:
        self._mav = mavlink.MAVLink(None, system_id, component_id)

    def encode(self, message: Message, signer: Signer | None = None, version: int = 2, link_id: int = 0) -> bytes:
        """A signed frame is always MAVLink 2, and so is a message that MAVLink 1 cannot express."""
        signing = self._mav.signing
        signing.sign_outgoing = signer is not None
        if signer:
            signing.secret_key, signing.timestamp, signing.link_id = signer.key, signer.next_timestamp(), link_id
        elif version == 1:
            message = as_mavlink_1(message) or message
        frame: bytes = message.pack(self._mav)
        self._mav.seq = (self._mav.seq + 1) % 256
        return frame


class Decoder:
    """Finds the MAVLink 1 and 2 frames in one stream of bytes.

    pymavlink's own parser trusts the length of a false start, and loses the good frames behind it. This one
    moves on by a single byte, so noise costs only itself.
    """

    def __init__(self) -> None:
        self._mav = mavlink.MAVLink(None)
        self._buffer = bytearray()

    def feed(self, data: bytes) -> list[Message]:
        buffer, start = self._buffer + data, 0
        messages: list[Message] = []
        while found := _START.search(buffer, start):
            start = found.start()
            size = _frame_size(buffer, start)
            if size is None or start + size > len(buffer):
                self._buffer = buffer[start:]
                return messages
            if size:
                try:
                    messages.append(self._mav.decode(buffer[start : start + size]))
                    start += size
                    continue
                except mavlink.MAVError:
                    pass
            start += 1
        self._buffer = bytearray()
        return messages


def _frame_size(buffer: bytearray, start: int) -> int | None:
    """0 where no frame of our dialect can start here, and None where the header is not yet whole."""
    header = buffer[start : start + 10]
    if header[0] == _V1:
        if len(header) < 6:
            return None
        kind = mavlink.mavlink_map.get(header[5])
        return header[1] + 8 if kind and header[1] <= kind.unpacker.size else 0
    if len(header) < 10:
        return None
    if header[2] & ~_SIGNED or int.from_bytes(header[7:10], "little") not in mavlink.mavlink_map:
        return 0
    return header[1] + 12 + 13 * (header[2] & _SIGNED)
