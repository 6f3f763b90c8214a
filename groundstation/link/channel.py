"""The conversation with one autopilot: send, then await the matching reply."""

from __future__ import annotations

import asyncio
import itertools
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from groundstation.errors import OperationError
from groundstation.link.dialect import STATION_COMPONENT, STATION_SYSTEM, Message

PATIENCE_S = 10.0  # Longer than the 8 s for which ArduPilot holds on to a broken upload.
WINDOW = 4  # Full frames in flight on one link. ArduPilot queues 5 requests, and a radio about 2 kB.


class NoAnswerError(OperationError):
    pass


def now() -> float:
    return asyncio.get_running_loop().time()


class RoundTrip:
    """A time-out that follows the measured round trip, as TCP's does (RFC 6298)."""

    def __init__(self, first_s: float = 0.6) -> None:
        self._first_s = first_s
        self.mean_s: float | None = None
        self._spread_s = 0.0

    def add(self, sample_s: float) -> None:
        if self.mean_s is None:
            self.mean_s, self._spread_s = sample_s, sample_s / 2
        self._spread_s += (abs(sample_s - self.mean_s) - self._spread_s) / 4
        self.mean_s += (sample_s - self.mean_s) / 8

    def timeout_s(self, repeats: int = 0) -> float:
        """It backs off gently: a radio mostly loses frames to noise, which waiting does not cure."""
        first_s = self._first_s if self.mean_s is None else max(0.1, 1.25 * self.mean_s + 4 * self._spread_s)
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
    def __init__(
        self,
        system_id: int,
        component_id: int,
        send: Callable[[Message], None],
        window: Callable[[], asyncio.Semaphore],
        speaks_mavlink_1: Callable[[], bool] = lambda: False,
        station_id: int = STATION_SYSTEM,
    ) -> None:
        """`window` gives the places for bulk requests on the link, which all its drones queue for."""
        self.system_id, self.component_id, self.station_id = system_id, component_id, station_id
        self.send, self.speaks_mavlink_1 = send, speaks_mavlink_1
        self.round_trip = RoundTrip()
        self.ftp_numbers = itertools.count(2 * random.randrange(2**15), 2)  # Each answer takes the odd one after.
        self._bulk_round_trip = RoundTrip(first_s=1.0)  # A full frame takes far longer on a slow radio.
        self._window = window
        self._inboxes: list[Inbox] = []

    @property
    def target(self) -> tuple[int, int]:
        return self.system_id, self.component_id

    def deliver(self, message: Message) -> None:
        """Hand the autopilot's message to whoever waits for it, unless it answers another station."""
        if (
            self._inboxes
            and getattr(message, "target_system", 0) in (0, self.station_id)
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
        *,
        bulk: bool = False,
        may_send: Callable[[], bool] = lambda: True,
    ) -> Message:
        """Send `message` again and again until a matching reply of type `kind` comes.

        A `bulk` request waits its turn on the link. Its repeats do not, so a dead drone holds no place for long.
        `may_send` is asked before each copy.
        """
        round_trip, waited_s, repeats = self._bulk_round_trip if bulk else self.round_trip, 0.0, 0
        with self.inbox(kind) as inbox:
            while waited_s < patience_s:
                if message.get_type() == "COMMAND_LONG":  # It tells the drone a repeat from a second command.
                    message.confirmation = min(repeats, 255)
                async with self._window() if bulk and not repeats else nullcontext():
                    if may_send():
                        self.send(message)
                    sent_at = now()
                    deadline = sent_at + round_trip.timeout_s(repeats)
                    while reply := await inbox.next(deadline):
                        if matches(reply):
                            if not repeats:  # After a repeat, nothing says which copy was answered.
                                round_trip.add(now() - sent_at)
                            return reply
                waited_s, repeats = waited_s + now() - sent_at, repeats + 1
        raise NoAnswerError(
            f"Drone {self.system_id} did not answer {message.get_type()} for {patience_s:g} s. "
            "Check its power and the radio."
        )
