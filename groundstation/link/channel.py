"""The conversation with one autopilot: send, then await the matching reply."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from groundstation.errors import OperationError
from groundstation.link.dialect import STATION_COMPONENT, STATION_SYSTEM, Message

PATIENCE_S = 10.0  # Longer than the 8 s for which ArduPilot holds on to a broken upload.


class NoAnswerError(OperationError):
    pass


def now() -> float:
    return asyncio.get_running_loop().time()


class RoundTrip:
    """A time-out that follows the measured round trip, as TCP's does (RFC 6298)."""

    def __init__(self) -> None:
        self.mean_s: float | None = None
        self._spread_s = 0.0

    def add(self, sample_s: float) -> None:
        if self.mean_s is None:
            self.mean_s, self._spread_s = sample_s, sample_s / 2
        self._spread_s += (abs(sample_s - self.mean_s) - self._spread_s) / 4
        self.mean_s += (sample_s - self.mean_s) / 8

    def timeout_s(self, repeats: int = 0) -> float:
        """It backs off gently: a radio mostly loses frames to noise, which waiting does not cure."""
        first_s = 0.6 if self.mean_s is None else max(0.1, 1.25 * self.mean_s + 4 * self._spread_s)
        return min(3.0, first_s * 1.25 ** min(repeats, 6))


class Inbox:
    def __init__(self, kinds: tuple[str, ...]) -> None:
        self.kinds = kinds
        self.queue: asyncio.Queue[Message] = asyncio.Queue()

    async def next(self, deadline: float) -> Message | None:
        """The next message, or None once the loop's clock reaches `deadline`."""
        try:
            async with asyncio.timeout_at(deadline):
                return await self.queue.get()
        except TimeoutError:
            return None


class Channel:
    def __init__(self, system_id: int, component_id: int, send: Callable[[Message], None]) -> None:
        self.system_id, self.component_id = system_id, component_id
        self.send = send
        self.round_trip = RoundTrip()
        self._inboxes: list[Inbox] = []

    @property
    def target(self) -> tuple[int, int]:
        return self.system_id, self.component_id

    def deliver(self, message: Message) -> None:
        """Hand the autopilot's message to whoever waits for it, unless it answers another station."""
        if (
            self._inboxes
            and getattr(message, "target_system", 0) in (0, STATION_SYSTEM)
            and getattr(message, "target_component", 0) in (0, STATION_COMPONENT)
        ):
            for inbox in self._inboxes:
                if message.get_type() in inbox.kinds:
                    inbox.queue.put_nowait(message)

    @contextmanager
    def inbox(self, *kinds: str) -> Iterator[Inbox]:
        inbox = Inbox(kinds)
        self._inboxes.append(inbox)
        try:
            yield inbox
        finally:
            self._inboxes.remove(inbox)

    async def request(
        self,
        message: Message,
        kind: str,
        matches: Callable[[Message], bool] = lambda reply: True,
        patience_s: float = PATIENCE_S,
    ) -> Message:
        """Send `message` again and again until a matching reply of type `kind` comes."""
        started, repeats = now(), 0
        with self.inbox(kind) as inbox:
            while now() - started < patience_s:
                self.send(message)
                deadline = now() + self.round_trip.timeout_s(repeats)
                while reply := await inbox.next(deadline):
                    if matches(reply):
                        if not repeats:  # After a repeat, nothing says which copy was answered.
                            self.round_trip.add(now() - started)
                        return reply
                repeats += 1
        raise NoAnswerError(
            f"Drone {self.system_id} did not answer {message.get_type()} for {patience_s:g} s. "
            "Check its power and the radio."
        )
