"""Finding RTCM 3 frames in a stream, and carrying each in GPS_RTCM_DATA. What they say is not read."""

from __future__ import annotations

from collections.abc import Iterator

from pyrtcm import calc_crc24q

from groundstation.link.dialect import Message, mavlink

_PREAMBLE, _HEADER, _CHECKSUM = 0xD3, 3, 3
_FRAGMENT, _BLOCK = 180, 720


class FrameFinder:
    """Whatever lies between frames, such as a receiver's NMEA, is left out, and so is a damaged frame."""

    def __init__(self) -> None:
        self._pending = bytearray()

    def feed(self, data: bytes) -> list[bytes]:
        pending, frames = self._pending, list[bytes]()
        pending += data
        while (start := pending.find(_PREAMBLE)) >= 0:
            del pending[:start]
            length = int.from_bytes(pending[1:_HEADER])
            size = _HEADER + length + _CHECKSUM
            if len(pending) < _HEADER or (length < 1024 and len(pending) < size):
                return frames
            if length < 1024 and calc_crc24q(bytes(pending[:size])) == 0:
                frames.append(bytes(pending[:size]))
                del pending[:size]
            else:
                del pending[:1]
        pending.clear()
        return frames


def messages_for(frame: bytes, numbers: Iterator[int]) -> list[Message]:
    """A lost message then costs one frame at most. Each block takes the next of `numbers`."""
    messages = []
    for start in range(0, len(frame), _BLOCK):
        block, number = frame[start : start + _BLOCK], next(numbers) % 32
        is_split = len(block) > _FRAGMENT
        # A drone knows a split block's end by a short fragment, which may be empty, or by the fourth.
        for place in range(min(4, len(block) // _FRAGMENT + 1) if is_split else 1):
            part = block[place * _FRAGMENT : (place + 1) * _FRAGMENT]
            flags = is_split | place << 1 | number << 3
            messages.append(mavlink.MAVLink_gps_rtcm_data_message(flags, len(part), part.ljust(_FRAGMENT, b"\0")))
    return messages
