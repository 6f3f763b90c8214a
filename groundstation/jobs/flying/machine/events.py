"""All that can happen to a drone. Events are stored under their class's name, so a name stays once it is released.

An observation may be reported again and again: an event that changes nothing is not stored.
"""

from __future__ import annotations

from msgspec import Struct

from groundstation.arducopter import Chooser, Failsafe
from groundstation.jobs.flying.machine.state import Action, Backlog, Cause, Contact, DroneState, Hold, Request


class _Event(Struct, frozen=True, tag_field="event", omit_defaults=True):
    pass


# From the operator and the crew


class Serviced(_Event, frozen=True):
    litres: float | None
    """None where the crew's word is assumed."""


class Go(_Event, frozen=True):
    pass


class Ordered(_Event, frozen=True):
    action: Action
    named: bool
    """The order names this drone, and is not to all."""


class Dropped(_Event, frozen=True):
    pass


class Joined(_Event, frozen=True):
    pass


# From the station


class Restarted(_Event, frozen=True):
    """A run of the station begins."""


class Migrated(_Event, frozen=True):
    """The state that an older release left, which kept no events."""

    state: DroneState


class HoldPlaced(_Event, frozen=True):
    hold: Hold


class HoldLifted(_Event, frozen=True):
    hold: Hold


class BacklogChanged(_Event, frozen=True):
    backlog: Backlog


class Grounded(_Event, frozen=True):
    reason: str


# From its telemetry


class LinkChanged(_Event, frozen=True):
    link: Contact


class Armed(_Event, frozen=True):
    mode: int
    chooser: Chooser
    failsafes: frozenset[Failsafe] = frozenset()


class Disarmed(_Event, frozen=True):
    pass


class Rebooted(_Event, frozen=True):
    pass


class PumpRunning(_Event, frozen=True):
    pass


class Settled(_Event, frozen=True):
    """It has been disarmed for long enough to have told all that it knows of its flight."""


# From the work on its pad


class Prepared(_Event, frozen=True):
    """Its sortie is on board and read back, and preflight finds nothing that blocks."""


class Blocked(_Event, frozen=True):
    reason: str


class PackTooLow(_Event, frozen=True):
    pass


class Outdated(_Event, frozen=True):
    """Its sortie, pad, charge or settings are no longer those that were checked."""


class WayClear(_Event, frozen=True):
    pass


class LaunchFailed(_Event, frozen=True):
    reason: str


# In the air


class Requested(_Event, frozen=True):
    request: Request


class Released(_Event, frozen=True):
    cause: Cause


class ModeChosen(_Event, frozen=True):
    """The station is about to send this mode."""

    mode: int


class Confirmed(_Event, frozen=True):
    action: Action


class CommandFailed(_Event, frozen=True):
    reason: str


class NotObeyed(_Event, frozen=True):
    """It does not do what it acknowledged. An acknowledgement names no parameters, so a repeated one can mislead."""


Event = (
    Serviced
    | Go
    | Ordered
    | Dropped
    | Joined
    | Restarted
    | Migrated
    | HoldPlaced
    | HoldLifted
    | BacklogChanged
    | Grounded
    | LinkChanged
    | Armed
    | Disarmed
    | Rebooted
    | PumpRunning
    | Settled
    | Prepared
    | Blocked
    | PackTooLow
    | Outdated
    | WayClear
    | LaunchFailed
    | Requested
    | Released
    | ModeChosen
    | Confirmed
    | CommandFailed
    | NotObeyed
)
