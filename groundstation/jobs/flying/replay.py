"""Running a job's stored events through the state machine again, to see at a desk why a drone did what it did."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import msgspec

from groundstation.files import write_new
from groundstation.jobs.flying.machine.events import Event
from groundstation.jobs.flying.machine.stage import Stage, stage_of
from groundstation.jobs.flying.machine.state import DroneState
from groundstation.jobs.flying.machine.step import step
from groundstation.jobs.flying.store import reading
from groundstation.jobs.folder import Job


@dataclass(frozen=True)
class ReplayedStep:
    """The texts are for people. They show the station's inside, and may change with any release."""

    at: float
    """Seconds since 1970."""
    system_id: int
    event: str
    stage: Stage
    changes: str
    """Of the drone's state."""
    commands: tuple[str, ...]
    agrees: bool
    """This release comes to the state that was stored."""


def replay_job(job: Job) -> tuple[ReplayedStep, ...]:
    """Every drone's steps, in the order in which they happened. It may be read while the job is being flown."""
    events, states = msgspec.json.Decoder(Event), msgspec.json.Decoder(DroneState)
    latest: dict[int, DroneState] = {}
    steps = []
    with reading(job) as db:
        rows = db.execute("SELECT at, system_id, event, state FROM journal ORDER BY number")
        for at, system_id, event_json, state_json in rows:
            event, stored, old = (
                events.decode(event_json),
                states.decode(state_json),
                latest.get(system_id, DroneState()),
            )
            new, commands = step(old, event)
            latest[system_id] = stored  # One difference must not make all that follow look wrong.
            told = tuple(map(_words, commands))
            steps.append(
                ReplayedStep(at, system_id, _words(event), stage_of(stored), _changes(old, stored), told, new == stored)
            )
    return tuple(steps)


def describe(each: ReplayedStep) -> str:
    lines = [f"{datetime.fromtimestamp(each.at):%Y-%m-%d %H:%M:%S}  Drone {each.system_id}, {each.stage}: {each.event}"]
    if each.changes:
        lines.append(f"    now: {each.changes}")
    if each.commands:
        lines.append(f"    do: {', '.join(each.commands)}")
    if not each.agrees:
        lines.append("    DIFFERS: this release comes to another state.")
    return "\n".join(lines)


def summary(steps: Sequence[ReplayedStep]) -> str:
    if not steps:
        return "The job has not been flown, so it has no steps."
    return f"{sum(each.agrees for each in steps)} of {len(steps)} steps replay to the state that was stored."


def write_steps(job: Job, path: Path) -> None:
    steps = replay_job(job)
    write_new(path, "\n".join([*map(describe, steps), summary(steps), ""]))


def _words(value: object) -> str:
    if isinstance(value, msgspec.Struct):
        fields = ", ".join(_words(each) for each in msgspec.structs.astuple(value))
        return f"{type(value).__name__}({fields})" if fields else type(value).__name__
    if isinstance(value, tuple | frozenset):
        words = list(map(_words, value))
        return f"[{', '.join(sorted(words) if isinstance(value, frozenset) else words)}]"
    return json.dumps(value, ensure_ascii=False) if type(value) is str else str(value)


def _changes(old: DroneState, new: DroneState) -> str:
    before = _fields(old)
    return "; ".join(f"{name} {_words(value)}" for name, value in _fields(new).items() if before.get(name) != value)


def _fields(state: DroneState) -> dict[str, Any]:
    fields = msgspec.structs.asdict(state)
    flight = fields.pop("flight")
    return fields | msgspec.structs.asdict(flight) if flight else fields
