"""What needs the operator now, and the day's events."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from groundstation.jobs.flying.logbook import Logbook

_MOST_EVENTS = 300


@dataclass(frozen=True)
class Alert:
    number: int
    """It rises with each new alert or event. Those of an earlier run count up to 0."""
    at: float
    text: str
    """It names the drone, and what to do."""
    system_id: int | None = None
    alarm: bool = False


class Alerts:
    def __init__(self, book: Logbook, clock: Callable[[], float]) -> None:
        self._book, self._clock = book, clock
        self._standing: dict[tuple[str, int | None], Alert] = {}
        earlier = book.earlier_events[-_MOST_EVENTS:]
        self.events = deque((Alert(k, *each) for k, each in enumerate(earlier, 1 - len(earlier))), _MOST_EVENTS)

    @property
    def standing(self) -> tuple[Alert, ...]:
        """Alarms first, and the latest of each kind first."""
        return tuple(sorted(self._standing.values(), key=lambda alert: (not alert.alarm, -alert.number)))

    def note(self, system_id: int | None, text: str, alarm: bool = False) -> Alert:
        number = self.events[-1].number + 1 if self.events else 1
        self.events.append(event := Alert(number, self._clock(), _about(system_id, text), system_id, alarm))
        self._book.note(event.at, event.text)
        return event

    def show(self, topic: str, system_id: int | None, text: str | None, alarm: bool = False) -> None:
        """It stands until it is shown with no text. It is an event when it first appears or becomes an alarm."""
        key = topic, system_id
        if not text:
            self._standing.pop(key, None)
        elif key in self._standing and self._standing[key].alarm >= alarm:
            self._standing[key] = replace(self._standing[key], text=_about(system_id, text))
        else:
            self._standing[key] = self.note(system_id, text, alarm)


def _about(system_id: int | None, text: str) -> str:
    return text if system_id is None or text.startswith(f"Drone {system_id}") else f"Drone {system_id}: {text}"
