"""`step` on every event, in every state that the events can reach, and on long random days."""

import typing
from collections import deque

import msgspec
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule
from msgspec.structs import replace

from groundstation.arducopter import Chooser, Failsafe, Mode
from groundstation.jobs.flying.machine import commands as do
from groundstation.jobs.flying.machine import events as on
from groundstation.jobs.flying.machine import step as stepping
from groundstation.jobs.flying.machine.phases import MEANINGS, TRANSITIONS, transitions_for
from groundstation.jobs.flying.machine.requests import RANKING
from groundstation.jobs.flying.machine.stage import Stage, stage_of
from groundstation.jobs.flying.machine.state import (
    FOLLOWED,
    ON_A_FLIGHT,
    SERVICED,
    Action,
    Backlog,
    Cause,
    Contact,
    Control,
    DroneState,
    Hold,
    Phase,
    Request,
)
from groundstation.jobs.flying.machine.step import step, task_for

WEAK = frozenset([Failsafe.BATTERY])
ON_MISSION = on.Armed(int(Mode.AUTO), Chooser.COMMAND)
TRAFFIC = on.Requested(Request(Cause.TRAFFIC, Action.HOLD, "traffic"))
LOW = on.Requested(Request(Cause.BATTERY, Action.RETURN, "low"))
EVENTS = [
    *(on.Serviced(5.0), on.Serviced(None), on.Go(), on.Dropped(), on.Joined(), on.Restarted(), on.Grounded("pump")),
    *(on.Ordered(action, named) for action in Action for named in (True, False)),
    *(on.HoldPlaced(Hold.START), on.HoldLifted(Hold.START), *map(on.BacklogChanged, Backlog)),
    *(*map(on.LinkChanged, Contact), on.Disarmed(), on.Rebooted(), on.PumpRunning(), on.Settled()),
    *(ON_MISSION, on.Armed(int(Mode.GUIDED), Chooser.COMMAND), on.Armed(int(Mode.LOITER), Chooser.COMMAND)),
    *(on.Armed(int(Mode.RTL), chooser) for chooser in Chooser),
    *(on.Armed(int(Mode.RTL), Chooser.COMMAND, WEAK), on.Armed(int(Mode.LAND), Chooser.FAILSAFE, WEAK)),
    *(on.Prepared(), on.Blocked("no"), on.PackTooLow(), on.Outdated(), on.WayClear(), on.LaunchFailed("no")),
    *(TRAFFIC, LOW, on.Requested(Request(Cause.SPRAYER, Action.RETURN, "dry")), on.Released(Cause.TRAFFIC)),
    *(on.ModeChosen(int(Mode.RTL)), *map(on.Confirmed, Action), on.CommandFailed("no"), on.NotObeyed()),
]
LAUNCH = [
    *(on.LinkChanged(Contact.HEARD), on.BacklogChanged(Backlog.QUEUED)),
    *(on.Serviced(5.0), on.Prepared(), on.Go(), on.WayClear(), ON_MISSION),
]


def after(*events, state=None):
    state = state or DroneState()
    for event in events:
        state, _ = step(state, event)
    return state


def check(old, event, new, commands):
    """What holds for any one step."""
    started = [each.task for each in commands if isinstance(each, do.Run)]
    if any(isinstance(each, do.Refuse) for each in commands):
        assert (new, len(commands)) == (old, 1)
    assert transitions_for(new, None) == []
    assert (new.service is not None) == (new.phase in SERVICED)
    assert (new.flight is not None) == (new.phase in ON_A_FLIGHT)
    assert isinstance(stage_of(new), Stage)
    running = None if isinstance(event, on.Restarted) else task_for(old)
    if task_for(new) != running:
        assert started == [task_for(new)]
    if do.Launch() in started:
        assert (old.phase, event, old.holds, old.dropped) == (Phase.CLEARED, on.WayClear(), frozenset(), False)
    opens = sum(isinstance(each, do.OpenFlight | do.ReopenFlight) for each in commands)
    closes = sum(isinstance(each, do.CloseFlight) for each in commands)
    assert opens - closes == (new.phase in FOLLOWED) - (old.phase in FOLLOWED)
    if new.phase == Phase.PILOTED or (new.flight and new.flight.control != Control.STATION):
        assert not isinstance(task_for(new), do.Steer | do.Disarm | do.Launch | do.Prepare | do.AwaitWay)
    if old.flight and new.flight and old.flight.control == Control.PILOT:
        assert new.flight.control == Control.PILOT
    if isinstance(task_for(new), do.Steer):
        assert (new.link, new.flight.confirmed) == (Contact.HEARD, None)
    if new.flight:
        causes = [each.cause for each in new.flight.requests]
        assert causes == [each.cause for each in RANKING if each.cause in causes]


def kind_of(state):
    """States that differ in nothing else are tried once, which keeps the search to seconds."""
    flight = state.flight
    if flight is None:
        return state
    plain = (state.phase, state.link, state.dropped, bool(state.holds), flight.control, flight.action, flight.handed_on)
    return *plain, flight.confirmed == flight.action, flight.mode in flight.modes, bool(flight.failsafes)


def test_every_event_in_every_reachable_kind_of_state_keeps_the_rules_and_fits_at_most_one_row(monkeypatch):
    used = set()

    def only_row(state, event):
        rows = transitions_for(state, event)
        assert len(rows) <= 1, (state, event)
        used.update((row, state.phase) for row in rows)
        return rows

    monkeypatch.setattr(stepping, "transitions_for", only_row)
    seen, waiting = {kind_of(DroneState())}, deque([DroneState()])
    while waiting:
        old = waiting.popleft()
        for event in EVENTS:
            new, commands = step(old, event)
            check(old, event, new, commands)
            if kind_of(new) not in seen:
                seen.add(kind_of(new))
                waiting.append(new)
    assert used == {(row, source) for row in TRANSITIONS for source in row.sources}


def test_the_events_that_are_tried_are_all_that_there_are_and_each_phase_and_cause_is_in_its_table():
    assert {type(each) for each in EVENTS} | {on.Migrated} == set(typing.get_args(on.Event))
    assert (list(MEANINGS), [each.cause for each in RANKING]) == (list(Phase), list(Cause))


class Days(RuleBasedStateMachine):
    """Beside the machine runs a plain account of what the crew and the operator have said."""

    def __init__(self):
        super().__init__()
        self.state, self.word, self.go, self.held, self.all_held = DroneState(), False, False, False, False

    @rule(event=st.sampled_from(EVENTS))
    def anything_happens(self, event):
        old = self.state
        new, commands = step(old, event)
        check(old, event, new, commands)
        stored = msgspec.json.decode(msgspec.json.encode((event, new)), type=tuple[on.Event, DroneState])
        assert stored == (event, new)
        self.state = new
        if do.Run(do.Launch()) in commands:
            assert (self.word, self.go, self.held, self.all_held) == (True, True, False, False)
            self.word = False
        if not (commands and isinstance(commands[0], do.Refuse)):
            self._note(event)
        assert (Hold.FLEET in new.holds) == self.all_held
        assert Hold.DRONE in new.holds or not self.held

    @rule(steps=st.integers(1, len(LAUNCH)))
    def all_goes_well(self, steps):
        for event in LAUNCH[:steps]:
            self.anything_happens(event)

    def _note(self, event):
        voids = isinstance(event, on.Dropped | on.Rebooted | on.Restarted | on.Armed)
        if voids or event == on.LinkChanged(Contact.LOST):
            self.word = False
        elif isinstance(event, on.Serviced):
            self.word, self.go = True, False
        elif isinstance(event, on.Go):
            self.go = True
        elif isinstance(event, on.Ordered) and event.action == Action.FLY:
            self.held, self.all_held = False, self.all_held and event.named
        elif isinstance(event, on.Ordered):
            self.go, self.all_held = False, self.all_held or not event.named
            self.held |= event == on.Ordered(Action.HOLD, named=True)


TestDays = Days.TestCase
TestDays.settings = settings(settings.get_profile("seeded"), max_examples=100, stateful_step_count=60)

HOLD, RESUME = on.Ordered(Action.HOLD, True), on.Ordered(Action.FLY, True)
RETURN, LAND = on.Ordered(Action.RETURN, True), on.Ordered(Action.LAND, True)
LINK_FAILSAFE = on.Armed(int(Mode.RTL), Chooser.FAILSAFE, frozenset([Failsafe.LINK]))
BATTERY_FAILSAFE = on.Armed(int(Mode.RTL), Chooser.FAILSAFE, WEAK)
ABANDONED = [on.LinkChanged(Contact.LOST), on.Dropped()]
HEARD_AGAIN = [on.LinkChanged(Contact.HEARD), ON_MISSION]
BRAKING, BRAKED = (HOLD, on.ModeChosen(int(Mode.BRAKE))), on.Armed(int(Mode.BRAKE), Chooser.COMMAND)


@pytest.mark.parametrize(
    ("events", "told"),
    [
        ([HOLD, LOW], Action.RETURN),
        ([RETURN, HOLD, LOW], Action.RETURN),
        ([LOW, HOLD, LOW], Action.HOLD),
        ([LOW, HOLD, RESUME], Action.RETURN),
        ([TRAFFIC, RETURN], Action.HOLD),
        ([TRAFFIC, RETURN, on.Released(Cause.TRAFFIC)], Action.RETURN),
        ([TRAFFIC, HOLD, on.Released(Cause.TRAFFIC)], Action.HOLD),
        ([TRAFFIC, LAND], Action.LAND),
        ([LAND, on.Ordered(Action.RETURN, False)], Action.LAND),
        ([LAND, RETURN], Action.RETURN),
        ([HOLD, on.Restarted(), *HEARD_AGAIN], Action.HOLD),
        ([LINK_FAILSAFE, on.Ordered(Action.HOLD, False)], None),
        ([LINK_FAILSAFE, HOLD, RESUME], Action.RETURN),
        ([LAND, LINK_FAILSAFE, TRAFFIC, on.Released(Cause.TRAFFIC)], Action.RETURN),
        ([BATTERY_FAILSAFE, TRAFFIC], None),
        ([BATTERY_FAILSAFE, HOLD, LOW, BATTERY_FAILSAFE], Action.HOLD),
        ([RETURN, on.ModeChosen(int(Mode.RTL)), on.Armed(int(Mode.RTL), Chooser.COMMAND, WEAK), TRAFFIC], None),
        ([on.Armed(int(Mode.RTL), Chooser.COMMAND), LINK_FAILSAFE, TRAFFIC], None),
        ([*ABANDONED, on.Ordered(Action.RETURN, False), *HEARD_AGAIN], Action.RETURN),
        ([*ABANDONED, *HEARD_AGAIN, HOLD, RESUME], Action.RETURN),
        ([*BRAKING, on.Armed(int(Mode.LAND), Chooser.FAILSAFE, WEAK), BRAKED], Action.LAND),
        ([*BRAKING, on.Armed(int(Mode.LAND), Chooser.UNKNOWN, WEAK), BRAKED], Action.LAND),
        ([*BRAKING, LINK_FAILSAFE, BRAKED], Action.RETURN),
        ([*BRAKING, LINK_FAILSAFE, LINK_FAILSAFE, BRAKED], None),
        ([HOLD, on.Confirmed(Action.HOLD)], None),
        ([HOLD, on.Confirmed(Action.HOLD), on.NotObeyed()], Action.HOLD),
    ],
)
def test_the_highest_request_that_stands_is_what_the_drone_is_told(events, told):
    assert task_for(after(*LAUNCH, *events)) == (told and do.Steer(told))


def test_a_step_that_changes_nothing_commands_nothing_so_that_it_need_not_be_stored():
    flying = after(*LAUNCH)
    assert step(flying, ON_MISSION) == step(flying, on.LinkChanged(Contact.HEARD)) == (flying, ())


def test_a_migrated_state_is_taken_whole():
    left = replace(after(*LAUNCH, HOLD), link=Contact.LOST)
    assert step(DroneState(), on.Migrated(left)) == (left, ())
