"""What the station remembers of each aircraft between jobs."""

from __future__ import annotations

import math
import sqlite3
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import msgspec

from groundstation.aircraft.profile import DEFAULT_PROFILE, Profile, built_in_profiles, load_profile
from groundstation.errors import BadInputError
from groundstation.files import data_folder, database

VERSION = 1
_SCHEMA = """
CREATE TABLE IF NOT EXISTS aircraft (
    system_id INTEGER PRIMARY KEY,
    profile TEXT,  -- a built-in profile's name, or the whole of a user's as JSON; NULL for the default
    minutes_flown REAL NOT NULL DEFAULT 0
);
CREATE TABLE IF NOT EXISTS unverified_missions (
    system_id INTEGER NOT NULL,
    board_id TEXT NOT NULL,  -- '' where the autopilot did not tell
    PRIMARY KEY (system_id, board_id)
)"""


@dataclass(frozen=True)
class Aircraft:
    system_id: int
    profile: Profile
    minutes_flown: float = 0.0


class Hangar:
    """Each call is a transaction of its own, so several stations on one computer can share the file."""

    def __init__(self, folder: Path | None = None) -> None:
        self.path = (folder or data_folder()) / "hangar.sqlite"

    def all(self) -> list[Aircraft]:
        with self._open() as db:
            rows = db.execute("SELECT system_id, profile, minutes_flown FROM aircraft ORDER BY 1").fetchall()
        return [Aircraft(system_id, _profile(text), minutes) for system_id, text, minutes in rows]

    def get(self, system_id: int) -> Aircraft:
        """An aircraft that was never entered is a new one of the default kind."""
        with self._open() as db:
            query = "SELECT profile, minutes_flown FROM aircraft WHERE system_id = ?"
            text, minutes = db.execute(query, (system_id,)).fetchone() or (None, 0.0)
        return Aircraft(system_id, _profile(text), minutes)

    def set(self, system_id: int, *, profile: Profile | None = None, minutes_flown: float | None = None) -> None:
        """Change what is given. A profile is copied in, so its file need not stay where it is."""
        check_entry(system_id, minutes_flown)
        text = None if profile is None else _text(profile)
        with self._open() as db:
            db.execute("INSERT OR IGNORE INTO aircraft (system_id) VALUES (?)", (system_id,))
            db.execute(
                "UPDATE aircraft SET profile = coalesce(?, profile), minutes_flown = coalesce(?, minutes_flown) "
                "WHERE system_id = ?",
                (text, minutes_flown, system_id),
            )

    def add_minutes(self, system_id: int, minutes: float) -> None:
        with self._open() as db:
            db.execute("INSERT OR IGNORE INTO aircraft (system_id) VALUES (?)", (system_id,))
            query = "UPDATE aircraft SET minutes_flown = minutes_flown + ? WHERE system_id = ?"
            db.execute(query, (minutes, system_id))

    def unverified_boards(self, system_id: int) -> frozenset[str]:
        """The autopilots with this system id whose last upload broke.

        The board's id keeps an upload to simulated drone 1 from clearing the mark of real drone 1.
        """
        return self.marks().get(system_id, frozenset())

    def marks(self) -> dict[int, frozenset[str]]:
        """`unverified_boards` for every system id that has any."""
        with self._open() as db:
            rows = db.execute("SELECT system_id, board_id FROM unverified_missions ORDER BY 1").fetchall()
        return {i: frozenset(board for _, board in own) for i, own in groupby(rows, itemgetter(0))}

    def mark_unverified(self, system_id: int, board_id: str) -> None:
        with self._open() as db:
            db.execute("INSERT OR IGNORE INTO unverified_missions VALUES (?, ?)", (system_id, board_id))

    def mark_verified(self, system_id: int, board_id: str) -> None:
        with self._open() as db:
            query = "DELETE FROM unverified_missions WHERE system_id = ? AND board_id IN (?, '')"
            db.execute(query, (system_id, board_id))

    def _open(self) -> AbstractContextManager[sqlite3.Connection]:
        return database(self.path, _SCHEMA, VERSION)


def check_entry(system_id: int, minutes_flown: float | None) -> None:
    if not 1 <= system_id <= 255:
        raise BadInputError(f"The system id is {system_id}. It must be from 1 to 255.")
    if minutes_flown is not None and not 0 <= minutes_flown < math.inf:
        raise BadInputError(f"The minutes flown are {minutes_flown}. Give 0 or more.")


def _text(profile: Profile) -> str:
    if profile.name in built_in_profiles() and profile == load_profile(profile.name):
        return profile.name
    return msgspec.json.encode(profile).decode()


def _profile(text: str | None) -> Profile:
    if text and text.startswith("{"):
        return msgspec.json.decode(text, type=Profile)
    return load_profile(text or DEFAULT_PROFILE)
