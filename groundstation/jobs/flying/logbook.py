"""The ledger on disk, and the lock that keeps a job to one station."""

from __future__ import annotations

import contextlib
import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import msgspec

from groundstation.errors import BadInputError, OperationError
from groundstation.files import database
from groundstation.jobs.flying.ledger import Changes, Flight, Ledger, Member
from groundstation.jobs.folder import DATABASE, VERSION, Job

T = TypeVar("T")

_LOCK = "flying.lock"
_BUSY_S = 0.3  # The station's loop waits no longer for a program that reads the job.


def read_ledger(job: Job) -> Ledger | None:
    """None where `fly` has never run."""

    def read(kind: str, shape: type[T]) -> list[T]:
        return [msgspec.json.decode(text, type=shape) for each, text in rows if each == kind]

    with database(job.folder / DATABASE, "", VERSION) as db:
        rows = db.execute("SELECT kind, document FROM ledger ORDER BY number").fetchall()
    if not rows:
        return None
    try:
        (changes,) = read("changes", Changes)
        return Ledger({each.drone.system_id: each for each in read("member", Member)}, read("flight", Flight), changes)
    except (ValueError, msgspec.DecodeError) as error:
        raise BadInputError(f"{job.folder / DATABASE} is damaged: {error}. Restore it from a copy.") from None


def has_open_flights(folder: Path) -> bool:
    if not (folder / DATABASE).is_file():
        return False
    with database(folder / DATABASE, "", VERSION) as db:
        query = "SELECT 1 FROM ledger WHERE kind = 'flight' AND json_extract(document, '$.ended_at') IS NULL"
        return db.execute(query).fetchone() is not None


def read_events(job: Job) -> list[tuple[float, str]]:
    with database(job.folder / DATABASE, "", VERSION) as db:
        return db.execute("SELECT at, text FROM events ORDER BY rowid").fetchall()


def what_is_left(job: Job) -> Job:
    """The job with only the sorties that are still to fly."""
    ledger = read_ledger(job)
    if ledger is None:
        return job
    members = [(own, ledger.members[own.drone.system_id]) for own in job.plan.drones]
    drones = tuple(replace(own, drone=member.drone, sorties=member.queue) for own, member in members)
    return replace(job, plan=replace(job.plan, drones=drones), begun=True)


@contextlib.contextmanager
def locked(job: Job) -> Iterator[None]:
    """SQLite's lock works alike on every system, and goes with a process that is killed."""
    with contextlib.ExitStack() as stack:
        try:
            lock = stack.enter_context(contextlib.closing(sqlite3.connect(job.folder / _LOCK, timeout=0)))
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise OperationError(
                    f"Another station is flying the job in {job.folder}. Stop that one first."
                ) from None
            raise OperationError(f"Cannot lock {job.folder / _LOCK}: {error}. Check the disk.") from None
        yield


class Logbook:
    """What is `kept` is written by the next `save`, all of it or none. What could not be written stays kept."""

    def __init__(self, job: Job) -> None:
        self._path = job.folder / DATABASE
        self._kept: dict[tuple[str, int], object] = {}
        self._events: list[tuple[float, str]] = []
        self.failure: str | None = None
        self.revision = 0
        """It rises whenever the work that is left changes."""
        self.earlier_events = read_events(job)
        stored = read_ledger(job)
        self.ledger = stored or Ledger.of(job.plan)
        if stored is None:
            for own in job.plan.drones:
                for number, sortie in enumerate(own.sorties, 1):
                    job.check_copy(own.drone.system_id, number, sortie)
            self.keep(self.ledger.changes, *self.ledger.members.values())

    def keep(self, *entries: Changes | Member | Flight) -> None:
        for entry in entries:
            if isinstance(entry, Flight):
                self._kept["flight", entry.number] = entry
            else:
                self._kept[("member", entry.drone.system_id) if isinstance(entry, Member) else ("changes", 0)] = entry
                self.revision += 1

    def note(self, at: float, text: str) -> None:
        self._events.append((at, text))

    def save(self) -> bool:
        if self._kept or self._events:
            rows = [(*key, msgspec.json.encode(entry).decode()) for key, entry in self._kept.items()]
            try:
                self._write(rows)
            except sqlite3.Error as error:
                self.failure = f"Cannot write {self._path}: {error}."
            else:
                self._kept, self._events, self.failure = {}, [], None
        return self.failure is None

    def _write(self, rows: list[tuple[str, int, str]]) -> None:
        with contextlib.closing(sqlite3.connect(self._path, timeout=_BUSY_S)) as db, db:
            db.executemany("INSERT OR REPLACE INTO ledger VALUES (?, ?, ?)", rows)
            db.executemany("INSERT INTO events VALUES (?, ?)", self._events)
