"""What a step asks the station to do."""

from __future__ import annotations

from msgspec import Struct

from groundstation.jobs.flying.machine.state import Action, Service


class Replan(Struct, frozen=True):
    """Cut the work that it has into sorties again."""


class HandOn(Struct, frozen=True):
    """Share out a dropped drone's work."""


class Prepare(Struct, frozen=True):
    """Fit the sortie to the drone, upload it and run preflight."""

    service: Service


class AwaitWay(Struct, frozen=True):
    pass


class Launch(Struct, frozen=True):
    pass


class Disarm(Struct, frozen=True):
    pass


class Steer(Struct, frozen=True):
    action: Action


Task = Replan | HandOn | Prepare | AwaitWay | Launch | Disarm | Steer
"""Work that takes time. A drone has at most one, which is repeated until its state moves on."""


class Run(Struct, frozen=True):
    """Cancel the drone's task, and start this one."""

    task: Task | None


class StopPump(Struct, frozen=True):
    """The one command that also goes to a drone that a pilot or a failsafe flies."""


class OpenFlight(Struct, frozen=True):
    """Move its next sortie from its queue into a new flight's record."""


class ReopenFlight(Struct, frozen=True):
    """Follow its abandoned flight again."""


class CloseFlight(Struct, frozen=True):
    landed: bool
    cut_short_by: str


class Tell(Struct, frozen=True):
    """A line in the day's events."""

    text: str


class TellLaunch(Struct, frozen=True):
    """The line that says what it has taken off with."""


class Refuse(Struct, frozen=True):
    """The event has changed nothing. It is then the only command."""

    reason: str
    """It follows "Drone N"."""


Bookkeeping = OpenFlight | ReopenFlight | CloseFlight | Tell | TellLaunch
"""These are saved together with the state. The others go out once that is done."""
DroneCommand = Run | StopPump | Bookkeeping | Refuse
