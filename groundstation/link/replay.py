"""A telemetry log as a link. What is sent on it goes nowhere."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from pathlib import Path

from groundstation.errors import BadInputError
from groundstation.files import read_bytes
from groundstation.link.address import ReplayAddress
from groundstation.link.channel import now
from groundstation.link.dialect import Message
from groundstation.link.framing import Decoder
from groundstation.link.transports import Peer, Receiver, guarded

_CHUNK = 4096
_LONGEST_PAUSE_S = 2.0


def logged(data: bytes) -> Iterator[tuple[float, Message]]:
    """Each whole frame with its time in seconds. The decoder takes times and corrupt bytes alike for noise."""
    decoder, place = Decoder(), 0
    for start in range(0, len(data) + _CHUNK, _CHUNK):  # Zeros after the end settle a false start.
        for message in decoder.feed(data[start : start + _CHUNK].ljust(_CHUNK, b"\0")):
            place = data.find(message.get_msgbuf(), place)
            yield int.from_bytes(data[max(0, place - 8) : place], "big") / 1e6, message
            place += len(message.get_msgbuf())


class ReplayLink:
    def __init__(self, address: ReplayAddress, receive: Receiver) -> None:
        self.name = str(address)
        data = read_bytes(Path(address.path))
        if next(logged(data[: 16 * _CHUNK]), None) is None:
            raise BadInputError(f"{address.path} holds no MAVLink. Give a telemetry log.")
        self._peer = Peer(self.name, lambda frame: None, live=False)
        self._task = asyncio.create_task(self._play(data, address.speed, guarded(receive)))

    async def _play(self, data: bytes, speed: float, receive: Receiver) -> None:
        due, last_s = now(), None
        for count, (time_s, message) in enumerate(logged(data)):
            if last_s is not None and 0 < time_s - last_s < 3600:  # Anything else is a corrupt time.
                due += min(time_s - last_s, _LONGEST_PAUSE_S) / speed
            last_s = time_s
            if due > now() or count % 100 == 0:
                await asyncio.sleep(max(0, due - now()))
            receive(self._peer, message)

    def peers(self) -> list[Peer]:
        return []

    async def close(self) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])
