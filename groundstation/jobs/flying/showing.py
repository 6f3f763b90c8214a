"""From the dispatcher's state to a view of it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from groundstation.fields.plot import Plot
from groundstation.jobs.flying import learning
from groundstation.jobs.flying.airborne import Airborne
from groundstation.jobs.flying.dispatch import Dispatch
from groundstation.jobs.flying.ledger import Action, Details, Drop, Flight, Member
from groundstation.jobs.flying.turnaround import Turnaround
from groundstation.jobs.flying.view import DayView, DroneStatus, Stage
from groundstation.planning.inflight.course import STEP_S


@dataclass(frozen=True)
class Picture:
    revision: int
    plots: tuple[Plot, ...]
    unserved: dict[str, str]
    members: tuple[Member, ...]
    """Each one's queue starts with the sortie that it is flying."""
    details: Details
    ended: tuple[Flight, ...]
    strokes: tuple[tuple[Drop, ...], ...] = ()
    """Of the flights that have not ended."""


def picture_of(dispatch: Dispatch, last: Picture | None) -> Picture:
    ledger, plan, revision = dispatch.day.book.ledger, dispatch.day.plan, dispatch.day.book.revision
    if last is None or last.revision != revision:
        aloft = {system_id: (each.flight.sortie,) for system_id, each in dispatch.flights.items()}
        members = tuple(
            Member(m.drone, m.transit_height_m, aloft.get(i, ()) + m.queue) for i, m in ledger.members.items()
        )
        ended = tuple(flight for flight in ledger.flights if flight.ended_at is not None)
        plots = tuple(dispatch.day.work.site.plots.values())
        last = Picture(revision, plots, ledger.unserved(plan), members, ledger.changes.details, ended)
    return replace(
        last, strokes=tuple(tuple(s) for each in dispatch.flights.values() for s in each.flight.trace.strokes)
    )


def view_of(dispatch: Dispatch) -> DayView:
    day = dispatch.day
    ledger, flights = day.book.ledger, dispatch.flights
    queued = [sortie for member in ledger.members.values() for sortie in member.queue]
    leftovers = ledger.changes.leftovers
    litres_a_metre = day.plan.settings.rate_l_ha * day.plan.settings.swath_m / 1e4
    aloft_l = sum(e.flight.sortie.litres * (1 - e.tracker.sprayed_m(0) / e.course.length_m) for e in flights.values())
    left_l = sum(s.litres for s in queued) + aloft_l + litres_a_metre * sum(each.piece.length_m for each in leftovers)
    done_l = sum(_litres(flight) for flight in ledger.flights) - aloft_l
    return DayView(
        tuple(_status(dispatch, each) for _, each in sorted(dispatch.turnarounds.items())),
        day.alerts.standing,
        tuple(day.alerts.events),
        done_l / (done_l + left_l) if left_l else 1.0,
        not (queued or flights or any(each.owner for each in leftovers) or day.work.lock.locked()),
        sum(flight.waited_s for flight in ledger.flights),
        dispatch.launches_held,
    )


def _litres(flight: Flight) -> float:
    """All of a sortie that is still in the air."""
    missed_m = sum(end - start for start, end in (*flight.trace.dry, *flight.trace.doubtful))
    length_m = max(flight.trace.reached_m, *(end for _, end in flight.trace.dry), 1e-9)
    return flight.sortie.litres * (1 if flight.ended_at is None else 1 - missed_m / length_m)


def _status(dispatch: Dispatch, turnaround: Turnaround) -> DroneStatus:
    member, ledger = turnaround.member, dispatch.day.book.ledger
    system_id = member.drone.system_id
    slowness = learning.slowness(learning.lessons(ledger.flights, system_id))
    status = DroneStatus(
        system_id,
        turnaround.stage,
        turnaround.text,
        False,
        sum(each.system_id == system_id and each.ended_at is not None and each.flown_s > 0 for each in ledger.flights),
        len(member.queue),
        sum(slowness * sortie.duration_s + dispatch.day.plan.settings.swap_s for sortie in member.queue),
        member.queue[0].litres if member.queue else None,
        findings=turnaround.findings,
    )
    if (each := dispatch.flights.get(system_id)) is None:
        return status
    flight, outlook, (stage, text) = each.flight, each.outlook, _doing(each)
    lands_in_s = slowness * outlook.left_s
    if stage == Stage.RETURNING or flight.taken:
        lands_in_s = max((STEP_S * len(path) for path in each.paths()), default=0.0)
    on_course = flight.detour is None and stage == Stage.FLYING
    return replace(
        status,
        stage=stage,
        text=text,
        airborne=True,
        finish_s=status.finish_s + lands_in_s,
        litres=each.litres,
        progress=each.tracker.sprayed_m(0) / each.course.length_m,
        lands_in_s=lands_in_s if stage in (Stage.FLYING, Stage.RETURNING) else None,
        if_left=_if_left(each),
        flown_s=(flight.trace.clock_ms - flight.trace.launched_ms) / 1000,
        charge=None if each.silent else each.charge,
        predicted_charge=(flight.drone.charge or 0) - float(each.course.timeline.charge[outlook.moment])
        if on_course
        else None,
    )


def _doing(each: Airborne) -> tuple[Stage, str]:
    flight = each.flight
    if each.silent and (each.drone is None or each.drone.is_lost):
        return Stage.SILENT, "It is in the air, and not heard."
    if flight.taken:
        return Stage.PILOTED, "A failsafe has it." if flight.failsafe else "Its pilot has it."
    if each.action == Action.HOLD:
        return Stage.HELD, "It holds for another drone." if each.yielding_since else "It holds until you resume."
    if each.action != Action.FLY:
        return (
            Stage.RETURNING,
            f"It is {'landing where it is' if each.action == Action.LAND else 'returning'}. {flight.why}.",
        )
    if flight.trace.reached_m >= each.course.length_m - 1:
        return Stage.FLYING, "It is on its way home."
    return Stage.FLYING, "It is spraying." if flight.trace.reached_m else "It is on its way out."


def _if_left(each: Airborne) -> str:
    timeout_s = each.flight.rigging.link_timeout_s
    if each.flight.taken or each.action in (Action.RETURN, Action.LAND):
        return "goes on as it is, with nothing to keep it clear of the others."
    if timeout_s:
        doing = "hovers" if each.action == Action.HOLD else "flies on"
        return f"{doing} for {timeout_s:g} s, and then its failsafe returns it in a straight line."
    if each.action == Action.HOLD:
        return "has NO link-loss failsafe, and hovers until its battery fails. Take it over."
    return "has no link-loss failsafe, and finishes its sortie with nothing to keep it clear of the others."
