"""One drone on a loopback port of its own, for QGroundControl or a DroneKit script beside the station."""

from __future__ import annotations

import asyncio
from typing import Any

from groundstation.link.dialect import Message
from groundstation.link.framing import Decoder, Encoder
from groundstation.link.hub import Hub

_LOOPBACK = "127.0.0.1"
_TARGETS = ("target_system", "target")
_HARMLESS = ("HEARTBEAT", "TIMESYNC")  # Every drone on a radio takes a message that has no target, such as GPS_INPUT.


class Forwarder(asyncio.DatagramProtocol):
    """It sends to the port, as a drone does, and takes the answers."""

    def __init__(self, hub: Hub, system_id: int) -> None:
        self._hub, self._system_id = hub, system_id
        self._decoder = Decoder()
        self._encoders: dict[tuple[int, int], Encoder] = {}
        self._transport: asyncio.DatagramTransport | None = None

    async def serve(self, port: int) -> None:
        """Until cancelled."""
        transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(
            lambda: self, remote_addr=(_LOOPBACK, port)
        )
        self._transport = transport
        try:
            await asyncio.Future()
        finally:
            transport.close()

    def pass_on(self, message: Message) -> None:
        if self._transport and not self._transport.is_closing():
            self._transport.sendto(bytes(message.get_msgbuf()))

    def datagram_received(self, data: bytes, addr: Any) -> None:
        for message in self._decoder.feed(data):
            if self._address(message):
                for field in message.get_fieldnames():  # pymavlink decodes a text for reading, and packs bytes.
                    if isinstance(value := getattr(message, field), str):
                        setattr(message, f"_{field}_raw", value.encode())
                sender = (message.get_srcSystem(), message.get_srcComponent())
                self._hub.send(self._system_id, message, encoder=self._encoders.setdefault(sender, Encoder(*sender)))

    def _address(self, message: Message) -> bool:
        """Address it to this drone alone. False where it could still act on another."""
        field = next((field for field in _TARGETS if field in message.get_fieldnames()), None)
        if field is None:
            return message.get_type() in _HARMLESS
        if getattr(message, field) not in (0, self._system_id):
            return False
        # DroneKit addresses its commands to everyone, which on a shared radio would be the whole fleet.
        setattr(message, field, self._system_id)
        return True
