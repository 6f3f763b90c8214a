"""Every drone heard on any link."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Coroutine
from functools import partial
from typing import Any, Self

from groundstation.aircraft.hangar import Aircraft, Hangar
from groundstation.aircraft.profile import load_profile
from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.errors import OperationError, StationError
from groundstation.fleet.drone import Drone
from groundstation.fleet.firmware import Firmware, is_drone
from groundstation.link.channel import Channel, now
from groundstation.link.commands import command_message
from groundstation.link.dialect import Message, mavlink
from groundstation.link.hub import Hub
from groundstation.link.transports import Peer

_HANGAR_POLL_S = 1.0


class Fleet:
    """Lives on one event loop, inside `async with`."""

    def __init__(self, hangar: Hangar) -> None:
        self.hangar = hangar
        self.hub = Hub(self._receive)
        self.drones: dict[int, Drone] = {}
        self._nowhere = Peer("closed", lambda frame: None)
        self._tasks: list[asyncio.Task[None]] = []

    async def __aenter__(self) -> Self:
        self.hangar.all()  # A damaged or newer file is an error now, not a silent default later.
        self._spawn(self.hub.beat())
        self._spawn(self._follow_hangar())
        return self

    async def __aexit__(self, *error: object) -> None:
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
        return tuple(drone.snapshot(self._peer(i).link_name) for i, drone in sorted(self.drones.items()))

    def _receive(self, message: Message) -> None:
        drone = self.drones.get(message.get_srcSystem())
        if drone is None and message.get_type() == "HEARTBEAT" and is_drone(message):
            drone = self._add(message)
        if drone and message.get_srcComponent() == drone.channel.component_id:
            drone.receive(message)

    def _add(self, heartbeat: Message) -> Drone:
        system_id = heartbeat.get_srcSystem()
        send = partial(self.hub.send, system_id)
        channel = Channel(system_id, heartbeat.get_srcComponent(), send, lambda: self._peer(system_id).window)
        drone = Drone(channel, Firmware(heartbeat.autopilot, heartbeat.type), Aircraft(system_id, load_profile()))
        self._look_up(drone)
        self.drones[system_id] = drone
        self._spawn(drone.attend())
        self._spawn(self._watch_for_twin(drone))
        return drone

    def _peer(self, system_id: int) -> Peer:
        return self.hub.route(system_id) or self._nowhere

    async def _watch_for_twin(self, drone: Drone) -> None:
        """An id that is heard two ways is one drone with two radios, or two drones. Their serial numbers tell."""
        asking = command_message(
            drone.channel, mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION
        )
        while True:
            doubtful = len(self.hub.ways_to(drone.system_id)) > 1 or drone.twins.seen(now())
            if doubtful:
                self.hub.send(drone.system_id, asking, everywhere=True)
            await asyncio.sleep(3 if doubtful else 0.5)

    def _look_up(self, drone: Drone) -> None:
        with contextlib.suppress(StationError):  # A disk that fails later must not cost the link.
            drone.aircraft = self.hangar.get(drone.system_id)
            drone.unverified_boards = self.hangar.unverified_boards(drone.system_id)

    async def _follow_hangar(self) -> None:
        """Take up what the operator, or another station on this computer, changes."""
        seen = None
        while True:
            await asyncio.sleep(_HANGAR_POLL_S)
            with contextlib.suppress(OSError):
                if seen != (seen := self.hangar.path.stat().st_mtime_ns):
                    for drone in list(self.drones.values()):
                        self._look_up(drone)
                        await asyncio.sleep(0)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.append(asyncio.create_task(work))
