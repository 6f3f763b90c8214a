"""Every drone heard on any link."""

from __future__ import annotations

import asyncio
import contextlib
from collections import Counter
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Self

from groundstation.aircraft.hangar import Aircraft, Hangar
from groundstation.aircraft.profile import load_profile
from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.errors import OperationError, StationError
from groundstation.fleet import budget
from groundstation.fleet.corrections import Relay
from groundstation.fleet.drone import Drone
from groundstation.fleet.firmware import Firmware, is_drone
from groundstation.link.channel import Channel, now
from groundstation.link.commands import command_message
from groundstation.link.dialect import STATION_SYSTEM, Message, mavlink
from groundstation.link.forwarding import Forwarder
from groundstation.link.guard import Guard
from groundstation.link.hub import Hub
from groundstation.link.rtk.source import Source
from groundstation.link.transports import Peer

_HANGAR_POLL_S = 1.0
_RESTART_S = 1.0


class Fleet:
    """Lives on one event loop, inside `async with`."""

    def __init__(self, hangar: Hangar, station_id: int = STATION_SYSTEM) -> None:
        self.hangar = hangar
        self.hub = Hub(self._receive, station_id)
        self.drones: dict[int, Drone] = {}
        self.relay: Relay | None = None
        self._nowhere = Peer("closed", lambda frame: None)
        self._changing_relay = asyncio.Lock()
        self._base_port = 0
        self._forwarders: dict[int, Forwarder] = {}
        self._census: Counter[tuple[Peer, bool]] = Counter()
        self._counted_at = -1.0
        self._tasks: list[asyncio.Task[None]] = []

    async def __aenter__(self) -> Self:
        self.hangar.all()  # A damaged or newer file is an error now, not a silent default later.
        self._spawn("The heartbeat", self.hub.beat)
        self._spawn("Following the hangar", self._follow_hangar)
        return self

    async def __aexit__(self, *error: object) -> None:
        await self.stop_corrections()
        await self.hub.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.wait(self._tasks)

    def drone(self, system_id: int) -> Drone:
        if system_id not in self.drones:
            heard = f"only {', '.join(map(str, sorted(self.drones)))}" if self.drones else "nor any other"
            raise OperationError(
                f"Drone {system_id} was not heard on {self.link_names} ({heard}). "
                "Check its power and its system id, or listen longer with --wait."
            )
        return self.drones[system_id]

    @property
    def link_names(self) -> str:
        return ", ".join(link.name for link in self.hub.links) or "no link"

    def snapshots(self) -> tuple[DroneSnapshot, ...]:
        return tuple(
            drone.snapshot(
                self._peer(i).link_name,
                self.hub.loss(*drone.channel.target),
                self.relay.age_s(i) if self.relay else None,
            )
            for i, drone in sorted(self.drones.items())
        )

    async def relay_corrections(self, source: Source) -> None:
        """In place of any that are relayed now. Those end first, since a port or a login serves one reader."""
        async with self._changing_relay:
            await self.stop_corrections()
            relay = Relay(self.hub, self.drones, source)
            await relay.start()
            self.relay = relay

    async def stop_corrections(self) -> None:
        relay, self.relay = self.relay, None
        if relay:
            await relay.close()

    def _receive(self, message: Message) -> None:
        drone = self.drones.get(message.get_srcSystem())
        if message.get_type() == "HEARTBEAT" and is_drone(message):
            if drone is None:
                drone = self._add(message)
            elif drone.firmware.yields_to(message):
                drone.turn_to(self._channel_for(message), Firmware(message.autopilot, message.type))
        if forwarder := self._forwarders.get(message.get_srcSystem()):
            forwarder.pass_on(message)
        if drone and message.get_srcComponent() == drone.channel.component_id:
            drone.receive(message)

    def _channel_for(self, heartbeat: Message) -> Channel:
        system_id, component_id, hub = heartbeat.get_srcSystem(), heartbeat.get_srcComponent(), self.hub
        send, speaks_mavlink_1 = partial(hub.send, system_id), partial(hub.speaks_mavlink_1, system_id, component_id)
        return Channel(
            system_id, component_id, send, lambda: self._peer(system_id).window, speaks_mavlink_1, hub.station_id
        )

    def _add(self, heartbeat: Message) -> Drone:
        system_id, firmware = heartbeat.get_srcSystem(), Firmware(heartbeat.autopilot, heartbeat.type)
        aircraft = Aircraft(system_id, load_profile())
        drone = Drone(self._channel_for(heartbeat), firmware, aircraft, lambda: self.hub.hears_namesake)
        self._look_up(drone)
        self.drones[system_id] = drone
        self._spawn(f"Attending drone {system_id}", partial(drone.attend, partial(self._share, drone)))
        self._forward(drone)
        self._spawn(f"Watching for a twin of drone {system_id}", partial(self._watch_for_twin, drone))
        return drone

    def forward(self, base_port: int) -> None:
        """Send drone N, now or when it appears, to loopback port `base_port` + N."""
        self._base_port = base_port
        for drone in self.drones.values():
            self._forward(drone)

    def _forward(self, drone: Drone) -> None:
        if self._base_port and drone.system_id not in self._forwarders:
            forwarder = self._forwarders[drone.system_id] = Forwarder(self.hub, drone.system_id)
            port = self._base_port + drone.system_id
            self._spawn(f"Forwarding to port {port}", partial(forwarder.serve, port))

    def _share(self, drone: Drone) -> tuple[dict[str, float], bool]:
        if now() - self._counted_at > 0.2:  # Once for the whole fleet, and not once for each drone.
            self._counted_at = now()
            self._census = Counter((self._peer(i), each.telemetry.armed) for i, each in self.drones.items())
        peer, armed = self._peer(drone.system_id), drone.telemetry.armed
        flying = max(self._census[peer, True], armed)
        drones = max(1, flying + self._census[peer, False])
        rates = budget.rates_for(armed, peer, drones, flying, now(), bool(self.hub.signer), drone.watched_by)
        return rates, budget.is_crowded(peer, drones, now())

    def _peer(self, system_id: int) -> Peer:
        return self.hub.route(system_id) or self._nowhere

    async def _watch_for_twin(self, drone: Drone) -> None:
        """An id that is heard two ways is one drone with two radios, or two drones. Their serial numbers tell."""
        while True:
            doubtful = len(self.hub.ways_to(drone.system_id)) > 1 or drone.has_twin
            if doubtful:
                version = mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION
                asking = command_message(drone.channel, mavlink.MAV_CMD_REQUEST_MESSAGE, version)
                self.hub.send(drone.system_id, asking, everywhere=True)
            await asyncio.sleep(3 if doubtful else 0.5)

    def _look_up(self, *drones: Drone) -> None:
        with contextlib.suppress(StationError):  # A disk that fails later must not cost the link.
            known, marks = {each.system_id: each for each in self.hangar.all()}, self.hangar.marks()
            for drone in drones:
                drone.aircraft = known.get(drone.system_id, drone.aircraft)
                drone.unverified_boards = marks.get(drone.system_id, frozenset())

    async def _follow_hangar(self) -> None:
        """Take up what the operator, or another station on this computer, changes."""
        seen = None
        while True:
            await asyncio.sleep(_HANGAR_POLL_S)
            with contextlib.suppress(OSError):
                if seen != (seen := self.hangar.path.stat().st_mtime_ns):
                    self._look_up(*self.drones.values())

    def _spawn(self, what: str, work: Callable[[], Awaitable[None]]) -> None:
        """Run it until the fleet closes. If it fails, that is logged and it starts again."""

        async def keep_up() -> None:
            guard = Guard(what)
            while True:
                with guard:
                    await work()
                await asyncio.sleep(_RESTART_S)

        self._tasks.append(asyncio.create_task(keep_up()))
