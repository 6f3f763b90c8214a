"""All links as one: routing by system id, and the station's heartbeat."""

from __future__ import annotations

import asyncio
from collections.abc import Callable

from groundstation.link.address import parse_address
from groundstation.link.channel import now
from groundstation.link.dialect import Message, mavlink
from groundstation.link.transports import Link, Peer, open_link

HEARTBEAT_S = 1.0
_SWITCH_S = 1.5  # A system that is silent this long on its link is answered on another.
_FORGET_S = 5.0


class Hub:
    def __init__(self, on_message: Callable[[Message], None]) -> None:
        self.links: list[Link] = []
        self.taps: list[Callable[[bytes], None]] = []
        """Each is given every frame, in both directions."""
        self._on_message = on_message
        self._routes: dict[int, Peer] = {}
        self._heard: dict[int, dict[Peer, float]] = {}

    async def connect(self, url: str) -> str:
        """Open a link, unless it is open. Returns its name, which tells the port where the system chose it."""
        address = parse_address(url)
        if str(address) in [link.name for link in self.links]:
            return str(address)
        link = await open_link(address, self.receive)
        self.links.append(link)
        for peer in link.peers():
            self._write(peer, _heartbeat())
        return link.name

    def receive(self, peer: Peer, message: Message) -> None:
        for tap in self.taps:
            tap(bytes(message.get_msgbuf()))
        # A radio speaks under an id of its own choosing, which may be that of a drone on another link.
        if message.get_type() not in ("RADIO_STATUS", "RADIO"):
            system_id = message.get_srcSystem()
            heard = self._heard.setdefault(system_id, {})
            heard[peer] = time = now()
            route = self._routes.setdefault(system_id, peer)
            if route is not peer and time - heard[route] > _SWITCH_S:
                self._routes[system_id] = peer
                del heard[route]
        self._on_message(message)

    def route(self, system_id: int) -> Peer | None:
        """One link for as long as it works, so that a transfer stays on it."""
        return self._routes.get(system_id)

    def ways_to(self, system_id: int) -> list[Peer]:
        return [peer for peer, at in self._heard.get(system_id, {}).items() if now() - at < _FORGET_S]

    def send(self, system_id: int, message: Message, everywhere: bool = False) -> None:
        for peer in self.ways_to(system_id) if everywhere else filter(None, [self.route(system_id)]):
            self._write(peer, message)

    async def beat(self) -> None:
        """Send the station's heartbeat until cancelled."""
        while True:
            for link in self.links:
                for peer in link.peers():
                    self._write(peer, _heartbeat())
            await asyncio.sleep(HEARTBEAT_S)

    async def close(self) -> None:
        while self.links:
            await self.links.pop().close()
        self._routes.clear()
        self._heard.clear()

    def _write(self, peer: Peer, message: Message) -> None:
        frame = peer.encoder.encode(message)
        for tap in self.taps:
            tap(frame)
        peer.write(frame)


def _heartbeat() -> Message:
    return mavlink.MAVLink_heartbeat_message(
        mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE, 3
    )
