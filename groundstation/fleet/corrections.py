"""Relaying RTK corrections: each frame once to each link that has a drone behind it, at a pace that its radio bears."""

from __future__ import annotations

import asyncio
import itertools
import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

from groundstation.fleet import budget
from groundstation.fleet.drone import Drone
from groundstation.link.channel import now
from groundstation.link.dialect import Message
from groundstation.link.hub import Hub
from groundstation.link.rtk.ntrip import CasterRefusedError, CasterStream
from groundstation.link.rtk.rtcm import FrameFinder, messages_for
from groundstation.link.rtk.source import Caster, Source
from groundstation.link.transports import Peer, Stream, explain, open_stream

_CONNECT_S, _SILENT_S = 8.0, 15.0
_FIRST_RETRY_S, _LAST_RETRY_S, _REFUSED_RETRY_S = 1.0, 8.0, 30.0  # A caster bans a client that keeps knocking.
_STALE_S = 6.0  # A frame that has waited so long only delays fresher ones.
_TELLS_OF_DROPS_S = 20.0
_ENVELOPE_BYTES, _SIGNATURE_BYTES = 14, 13


@dataclass(frozen=True)
class Corrections:
    """How the relay of RTK corrections is doing."""

    source: str
    frames: int
    """That have come from the source."""
    dropped: int
    """For want of room, counted for each link."""
    age_s: float | None
    """Since the last frame came."""
    problem: str | None


@dataclass
class _Outbox:
    frames: deque[tuple[float, list[Message]]] = field(default_factory=deque)
    sender: asyncio.Task[None] | None = None
    sent_at: float | None = None


class Relay:
    def __init__(self, hub: Hub, drones: Mapping[int, Drone], source: Source) -> None:
        self._hub, self._drones, self._source = hub, drones, source
        self._outboxes: dict[Peer, _Outbox] = {}
        self._numbers = itertools.count()
        self._frames = self._dropped = 0
        self._came_at: float | None = None
        self._dropped_at = -math.inf
        self._problem: str | None = None
        self._task: asyncio.Task[None] | None = None

    async def start(self) -> None:
        """A caster's refusal is raised. A source that cannot be reached is tried until it can."""
        stream = None
        try:
            stream = await self._open()
        except (OSError, ValueError) as error:
            self._note_failure(error)
        self._task = asyncio.create_task(self._run(stream))

    async def close(self) -> None:
        await asyncio.sleep(0)  # A task that has not begun would not close its stream.
        tasks = list(filter(None, [self._task, *(each.sender for each in self._outboxes.values())]))
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    @property
    def status(self) -> Corrections:
        problem = self._problem
        if problem is None and now() - self._dropped_at < _TELLS_OF_DROPS_S:
            problem = (
                "The base sends more than the radio has room for, so some is dropped. Set it to MSM4, once a second."
            )
        age_s = None if self._came_at is None else now() - self._came_at
        return Corrections(str(self._source), self._frames, self._dropped, age_s, problem)

    def age_s(self, system_id: int) -> float | None:
        """Since a frame was last sent on this drone's link. No drone tells whether it arrived."""
        peer = self._hub.route(system_id)
        outbox = self._outboxes.get(peer) if peer else None
        return None if outbox is None or outbox.sent_at is None else now() - outbox.sent_at

    def relay(self, frame: bytes) -> None:
        self._frames, self._came_at, self._problem = self._frames + 1, now(), None
        messages = messages_for(frame, self._numbers)
        peers = dict.fromkeys(filter(None, map(self._hub.route, self._drones)))
        for peer in peers:
            outbox = self._outboxes.setdefault(peer, _Outbox())
            outbox.frames.append((now(), messages))
            if outbox.sender is None or outbox.sender.done():
                outbox.sender = asyncio.create_task(self._send(peer, outbox))

    async def _send(self, peer: Peer, outbox: _Outbox) -> None:
        free_at = now()
        while outbox.frames:
            came_at, messages = outbox.frames.popleft()
            if now() - came_at > _STALE_S:
                self._dropped, self._dropped_at = self._dropped + 1, now()
                continue
            for message in messages:
                self._hub.send_to_all_behind(peer, message)
                outbox.sent_at = now()
                size = message.len + _ENVELOPE_BYTES + (_SIGNATURE_BYTES if self._hub.signer else 0)
                free_at = max(free_at, now() - 0.2) + size / budget.corrections_bytes_s(peer, now())
                await asyncio.sleep(free_at - now())

    async def _open(self) -> Stream | CasterStream:
        async with asyncio.timeout(_CONNECT_S):
            if isinstance(self._source, Caster):
                return await CasterStream.open(self._source, self._place)
            return await open_stream(self._source)

    def _place(self) -> tuple[float, float] | None:
        return next(filter(None, (drone.telemetry.position for drone in self._drones.values())), None)

    async def _run(self, stream: Stream | CasterStream | None) -> None:
        wait_s = _FIRST_RETRY_S
        while True:
            frames_before = self._frames
            try:
                await self._read(stream or await self._open())
            except CasterRefusedError as error:
                self._problem, wait_s = str(error), _REFUSED_RETRY_S
            except (OSError, ValueError) as error:
                self._note_failure(error)
            if self._frames > frames_before:
                wait_s = _FIRST_RETRY_S
            stream = None
            await asyncio.sleep(wait_s)
            wait_s = min(_LAST_RETRY_S, 2 * wait_s)

    async def _read(self, stream: Stream | CasterStream) -> None:
        """Until it is lost, or gives no frame for a while."""
        finder, heard = FrameFinder(), False
        try:
            async with asyncio.timeout(_SILENT_S) as silence:
                while True:
                    data = await stream.read()
                    frames = finder.feed(data)
                    for frame in frames:
                        self.relay(frame)
                    if frames:
                        silence.reschedule(now() + _SILENT_S)
                    heard = not frames and (heard or bool(data))
                    await asyncio.sleep(0)  # A source that floods must not keep the drones from being heard.
        except TimeoutError:
            cause = "what is not RTCM 3. Check its baud rate and its messages" if heard else "nothing. Check the base"
            self._problem = f"{self._source} sends {cause}."
        except OSError:
            self._problem = f"The corrections from {self._source} have broken off. The station is connecting again."
        finally:
            stream.close()

    def _note_failure(self, error: Exception) -> None:
        self._problem = f"No corrections come from {self._source}: {explain(self._source, error)}"
