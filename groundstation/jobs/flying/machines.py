"""Runs every drone's state machine. This is the one place where a state changes, and where the job is saved."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

from groundstation.jobs.flying.machine import commands as do
from groundstation.jobs.flying.machine.events import BacklogChanged, Event, Go
from groundstation.jobs.flying.machine.state import DroneState, Phase
from groundstation.jobs.flying.machine.step import step
from groundstation.jobs.flying.store import JobStore


class Performer(Protocol):
    def book(self, command: do.Bookkeeping) -> list[Event]:
        """Returns the events that follow from it."""

    def send(self, command: do.Run | do.StopPump) -> None: ...


class Machines:
    def __init__(self, store: JobStore, clock: Callable[[], float], standing_go: bool) -> None:
        self._store, self._clock, self._standing_go = store, clock, standing_go
        self._performers: dict[int, Performer] = {}
        self._in_transaction = False
        self._outgoing: dict[tuple[int, type], do.Run | do.StopPump] = {}
        self._tracks_due: set[int] = set()

    def add(self, system_id: int, performer: Performer) -> None:
        self._store.job.states.setdefault(system_id, DroneState())
        self._performers[system_id] = performer

    def state(self, system_id: int) -> DroneState:
        return self._store.job.states[system_id]

    def report(self, system_id: int, event: Event) -> str | None:
        """Returns why the event was refused, if it was."""
        old = self.state(system_id)
        new, commands = step(old, event)
        if commands and isinstance(commands[0], do.Refuse):
            return f"Drone {system_id} {commands[0].reason}"
        if new == old and not commands:
            return None
        with self.transaction([system_id]):
            following: list[Event] = []
            for command in commands:
                if isinstance(command, do.Run | do.StopPump):
                    self._outgoing[system_id, type(command)] = command  # A later task takes an earlier one's place.
                elif not isinstance(command, do.Refuse):
                    following += self._performers[system_id].book(command)
            self._store.record(self._clock(), system_id, event, new)
            if self._standing_go and new.phase == Phase.READY:
                following.append(Go())
            for each in following:
                self.report(system_id, each)
        return None

    @contextlib.contextmanager
    def transaction(self, tracks_of: Iterable[int] = ()) -> Iterator[None]:
        """What changes within is saved at its end, with these drones' tracks. Only then do the commands go out.

        A disk that cannot be written stops no command: `Launch` alone looks at whether the save succeeded.
        """
        self._tracks_due.update(tracks_of)
        if self._in_transaction:
            yield
            return
        self._in_transaction = True
        try:
            yield
            for system_id, backlog in self._store.job.backlogs().items():
                if system_id in self._performers and backlog != self.state(system_id).backlog:
                    self.report(system_id, BacklogChanged(backlog))
        finally:
            outgoing, tracks_due = self._outgoing, frozenset(self._tracks_due)
            self._in_transaction, self._outgoing, self._tracks_due = False, {}, set()
            try:
                self._store.save(tracks_due)
            finally:
                for (system_id, _), command in outgoing.items():
                    self._performers[system_id].send(command)

    def checkpoint(self, tracks_of: Iterable[int] = ()) -> None:
        with self.transaction(tracks_of):
            pass
