"""The phases of a drone's day, and every transition between them.

At most one row fits any state and event, so the order of the rows decides nothing. Conditions are asked of the
state with the event already taken in. A row with no event is followed as soon as its condition holds.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from groundstation.arducopter import Mode
from groundstation.jobs.flying.machine import events as on
from groundstation.jobs.flying.machine.state import ON_THE_PAD, SERVICED, Contact, Control, DroneState, Phase

IDLE, SERVICE, CHECKING, BLOCKED, READY, CLEARED, LAUNCHING, ABORTING, FLYING, LANDED, ABANDONED, PILOTED = Phase

MEANINGS = {
    IDLE: "It has no work, or is out of the job.",
    SERVICE: "It waits for the crew's word.",
    CHECKING: "Its sortie is being fitted, uploaded and checked.",
    BLOCKED: "A check has failed, and is repeated every few seconds.",
    READY: "It waits for the go, or for a hold to be lifted.",
    CLEARED: "It has the go, and waits for its way to be clear.",
    LAUNCHING: "It is being armed and started.",
    ABORTING: "Its launch failed or was called off, and it is being disarmed.",
    FLYING: "It is on a sortie that the station launched, whoever has control now.",
    LANDED: "It is disarmed, and its flight's record is about to close.",
    ABANDONED: "It was dropped in the air while not heard, and its work has been handed on.",
    PILOTED: "It is armed, and not by the station.",
}


@dataclass(frozen=True)
class Condition:
    words: str
    holds: Callable[[DroneState], bool]


def _still_launching(state: DroneState) -> bool:
    flight = state.flight
    return flight is not None and flight.control == Control.STATION and flight.mode == Mode.GUIDED


def _in_expected_mode(state: DroneState) -> bool:
    return state.flight is not None and state.flight.mode in state.flight.modes


ALWAYS = Condition("", lambda state: True)
HAS_WORK = Condition("has work", lambda state: state.has_work)
NO_WORK = Condition("no work, or dropped", lambda state: not state.has_work)
UNHEARD = Condition("not heard", lambda state: state.link == Contact.LOST)
UNHEARD_AT_WORK = Condition("not heard", lambda state: state.has_work and state.link == Contact.LOST)
HELD = Condition("held", lambda state: state.has_work and state.link != Contact.LOST and bool(state.holds))
CALLED_OFF = Condition("held or dropped", lambda state: bool(state.holds) or state.dropped)
UNDER_WAY = Condition("under way", lambda state: not _still_launching(state))
NOT_STARTED = Condition("not started", lambda state: _in_expected_mode(state) and _still_launching(state))
SAME_FLIGHT = Condition("same flight", lambda state: _in_expected_mode(state) and not _still_launching(state))
NEW_FLIGHT = Condition("by a pilot", lambda state: not _in_expected_mode(state))


@dataclass(frozen=True)
class Transition:
    sources: tuple[Phase, ...]
    events: tuple[type[on.Event], ...]
    condition: Condition
    target: Phase


# fmt: off
TRANSITIONS = tuple(Transition(*row) for row in (
    # From                          On                                            If               To
    ((IDLE,),                       (),                                           HAS_WORK,        SERVICE),
    ((SERVICE, *SERVICED),          (),                                           NO_WORK,         IDLE),
    ((SERVICE, *SERVICED),          (on.Serviced,),                               ALWAYS,          CHECKING),
    (SERVICED,                      (),                                           UNHEARD_AT_WORK, SERVICE),
    (SERVICED,                      (on.Rebooted, on.Restarted, on.PackTooLow),   ALWAYS,          SERVICE),
    ((CHECKING, CLEARED),           (on.Blocked,),                                ALWAYS,          BLOCKED),
    ((CHECKING, BLOCKED),           (on.Prepared,),                               ALWAYS,          READY),
    ((READY, CLEARED),              (on.Outdated,),                               ALWAYS,          CHECKING),
    ((READY,),                      (on.Go,),                                     ALWAYS,          CLEARED),
    ((CLEARED,),                    (),                                           HELD,            READY),
    ((CLEARED,),                    (on.WayClear,),                               ALWAYS,          LAUNCHING),
    ((LAUNCHING,),                  (),                                           CALLED_OFF,      ABORTING),
    ((LAUNCHING,),                  (on.LaunchFailed, on.Rebooted, on.Restarted), ALWAYS,          ABORTING),
    ((LAUNCHING, ABORTING),         (on.Armed,),                                  UNDER_WAY,       FLYING),
    ((ABORTING, FLYING, ABANDONED), (on.Disarmed,),                               ALWAYS,          LANDED),
    ((LAUNCHING, ABORTING, FLYING), (on.Dropped,),                                UNHEARD,         ABANDONED),
    ((ABANDONED,),                  (on.Armed,),                                  ALWAYS,          FLYING),
    ((LANDED,),                     (on.Settled,),                                ALWAYS,          IDLE),
    ((LANDED,),                     (on.Dropped,),                                UNHEARD,         IDLE),
    ((LANDED,),                     (on.Armed,),                                  NOT_STARTED,     ABORTING),
    ((LANDED,),                     (on.Armed,),                                  SAME_FLIGHT,     FLYING),
    ((LANDED,),                     (on.Armed,),                                  NEW_FLIGHT,      PILOTED),
    (ON_THE_PAD,                    (on.Armed,),                                  ALWAYS,          PILOTED),
    ((PILOTED,),                    (on.Disarmed,),                               ALWAYS,          IDLE),
))
# fmt: on

_FROM = {phase: [row for row in TRANSITIONS if phase in row.sources] for phase in Phase}


def transitions_for(state: DroneState, event: on.Event | None) -> list[Transition]:
    """With no event, those that need none."""
    rows = _FROM[state.phase]
    if event is None:
        return [row for row in rows if not row.events and row.condition.holds(state)]
    return [row for row in rows if isinstance(event, row.events) and row.condition.holds(state)]
