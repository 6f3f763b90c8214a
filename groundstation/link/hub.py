"""All links as one: routing by system id, and the station's heartbeat."""

from __future__ import annotations

import asyncio
import math
import random
from collections.abc import Callable

from groundstation.errors import BadInputError
from groundstation.link.address import ReplayAddress, parse_address
from groundstation.link.channel import now
from groundstation.link.dialect import STATION_COMPONENT, STATION_SYSTEM, Message, mavlink
from groundstation.link.framing import Encoder
from groundstation.link.guard import Guard
from groundstation.link.quality import LossMeter
from groundstation.link.replay import ReplayLink
from groundstation.link.signing import Signer
from groundstation.link.transports import Link, Peer, open_link

HEARTBEAT_S = 1.0
_SWITCH_S = 1.5  # A system that is silent this long on its link is answered on another.
_FORGET_S, _NAMESAKE_S = 5.0, 10.0
_CONGESTED_PERCENT, _CONGESTED_S = 50, 20.0  # Of the radio's buffer that is free, and for how long that counts.


class Hub:
    def __init__(self, on_message: Callable[[Message], None], station_id: int = STATION_SYSTEM) -> None:
        if not 1 <= station_id <= 255:
            raise BadInputError(f"The station's system id is {station_id}. Give 1 to 255.")
        self.station_id = station_id
        self._mark = random.randrange(1, 2**32)  # In its heartbeat. A drone with two links passes that back.
        self._namesake_at = -math.inf
        self.links: list[Link] = []
        self.taps: list[Callable[[bytes], None]] = []
        """Each is given every live frame, in both directions."""
        self.signer: Signer | None = None
        """With one, all that is sent is signed, and all else is ignored."""
        self.refused = 0
        self._on_message = on_message
        self._mavlink_1: dict[tuple[Peer, int], set[int]] = {}  # By peer and system, the components that speak it.
        self._beating, self._tapping = Guard("Sending the heartbeat"), Guard("Recording a frame")
        self._meters: dict[tuple[Peer, int, int], LossMeter] = {}
        self._routes: dict[int, Peer] = {}
        self._heard: dict[int, dict[Peer, float]] = {}

    async def connect(self, url: str) -> str:
        """Open a link, unless it is open. Returns its name, which tells the port where the system chose it."""
        address = parse_address(url)
        if str(address) in [link.name for link in self.links]:
            return str(address)
        link = (
            ReplayLink(address, self.receive)
            if isinstance(address, ReplayAddress)
            else await open_link(address, self.receive)
        )
        self.links.append(link)
        for peer in link.peers():
            self._write(peer, self._heartbeat())
        return link.name

    async def disconnect(self, name: str) -> None:
        for link in [link for link in self.links if link.name == name]:
            self.links.remove(link)
            self._forget(name)
            await link.close()

    def _forget(self, link_name: str) -> None:
        self._routes = {system_id: peer for system_id, peer in self._routes.items() if peer.link_name != link_name}
        self._mavlink_1 = {key: each for key, each in self._mavlink_1.items() if key[0].link_name != link_name}
        self._meters = {key: meter for key, meter in self._meters.items() if key[0].link_name != link_name}
        for heard in self._heard.values():
            for peer in [peer for peer in heard if peer.link_name == link_name]:
                del heard[peer]

    def receive(self, peer: Peer, message: Message) -> None:
        from_radio = message.get_type() in ("RADIO_STATUS", "RADIO")
        if peer.live:
            if self.signer and not self.signer.accepts(message):
                self.refused += not from_radio  # A radio cannot sign, so that is no hint of a wrong key.
                return
            self._tap(message, bytes(message.get_msgbuf()))
        # A radio speaks under an id of its own choosing, which may be that of a drone on another link.
        if from_radio:
            peer.radio_heard = True
            if message.txbuf < _CONGESTED_PERCENT:
                peer.congested_until = now() + _CONGESTED_S
            return
        system_id = message.get_srcSystem()
        if peer.live and system_id == self.station_id and self._is_another_heartbeat(message):
            self._namesake_at = now()
        heard = self._heard.setdefault(system_id, {})
        heard[peer] = time = now()
        route = self._routes.setdefault(system_id, peer)
        if route is not peer and (time - heard[route] > _SWITCH_S or (peer.live and not route.live)):
            self._routes[system_id] = peer
            del heard[route]
        if message.get_msgbuf()[0] == 0xFE:
            self._mavlink_1.setdefault((peer, system_id), set()).add(message.get_srcComponent())
        elif components := self._mavlink_1.get((peer, system_id)):
            components.discard(message.get_srcComponent())
        if (sender := (peer, system_id, message.get_srcComponent())) not in self._meters:
            self._meters[sender] = LossMeter()
        self._meters[sender].hear(message.get_seq())
        self._on_message(message)

    @property
    def hears_namesake(self) -> bool:
        """Another station or a drone beats under this station's id, which holds off every link-loss failsafe."""
        return now() - self._namesake_at < _NAMESAKE_S

    def _is_another_heartbeat(self, message: Message) -> bool:
        return message.get_type() == "HEARTBEAT" and bool(message.custom_mode != self._mark)

    def loss(self, system_id: int, component_id: int) -> float | None:
        peer = self.route(system_id)
        meter = self._meters.get((peer, system_id, component_id)) if peer else None
        return meter.loss if meter else None

    def route(self, system_id: int) -> Peer | None:
        """One link for as long as it works, so that a transfer stays on it."""
        return self._routes.get(system_id)

    def speaks_mavlink_1(self, system_id: int, component_id: int) -> bool:
        """On its route. Another link to it, or a gimbal beside it, may differ."""
        peer = self.route(system_id)
        return peer is not None and component_id in self._mavlink_1.get((peer, system_id), ())

    def ways_to(self, system_id: int) -> list[Peer]:
        return [peer for peer, at in self._heard.get(system_id, {}).items() if now() - at < _FORGET_S]

    def send(self, system_id: int, message: Message, everywhere: bool = False, encoder: Encoder | None = None) -> None:
        """With an `encoder`, it goes under another sender's name."""
        for peer in self.ways_to(system_id) if everywhere else filter(None, [self.route(system_id)]):
            components, target = self._mavlink_1.get((peer, system_id)), getattr(message, "target_component", 0)
            self._write(peer, message, 1 if components and target in (0, *components) else 2, encoder)

    def send_to_all_behind(self, peer: Peer, message: Message) -> None:
        """One copy of a message that has no target, in the version that all its systems understand."""
        has_old = any(components for (own, _), components in self._mavlink_1.items() if own is peer)
        self._write(peer, message, 1 if has_old and not self.signer else 2)

    async def beat(self) -> None:
        """Send the station's heartbeat until cancelled."""
        while True:
            # Every peer gets one in MAVLink 2, because ArduPilot turns to that on hearing it.
            beats = [(peer, 2) for link in self.links for peer in link.peers()]
            beats += {(peer, 1) for (peer, _), components in self._mavlink_1.items() if components}
            for peer, version in beats:
                with self._beating:
                    self._write(peer, self._heartbeat(), version)
            await asyncio.sleep(HEARTBEAT_S)

    async def close(self) -> None:
        while self.links:
            await self.disconnect(self.links[-1].name)

    def _write(self, peer: Peer, message: Message, version: int = 2, encoder: Encoder | None = None) -> None:
        if peer.live:
            # A drone wants rising timestamps for each link id. With one id, a fast link would void a slow one's frames.
            link_id = next((k for k, link in enumerate(self.links) if link.name == peer.link_name), 0) % 256
            peer.encoder = peer.encoder or Encoder(self.station_id, STATION_COMPONENT)
            frame = (encoder or peer.encoder).encode(message, self.signer, version, link_id)
            self._tap(message, frame)
            peer.write(frame)

    def _tap(self, message: Message, frame: bytes) -> None:
        if message.get_type() != "SETUP_SIGNING":  # It holds the key.
            for tap in self.taps:
                with self._tapping:
                    tap(frame)

    def _heartbeat(self) -> Message:
        return mavlink.MAVLink_heartbeat_message(
            mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, self._mark, mavlink.MAV_STATE_ACTIVE, 3
        )
