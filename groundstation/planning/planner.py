"""The pipeline: plots and drones → lanes → costs and weights → allocation → sorties → missions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.allocation import Problem, Share, allocate, assess, worst_ratio
from groundstation.allocation.algorithms import check_algorithm
from groundstation.errors import BadInputError
from groundstation.fields.frame import LocalFrame
from groundstation.fields.plot import Plot
from groundstation.planning import cautions
from groundstation.planning.costs import CostModel, beyond_range
from groundstation.planning.flyer import Flyer
from groundstation.planning.ground import prepare
from groundstation.planning.mission import mission_for
from groundstation.planning.plan import DronePlan, Outcome, Plan, Sortie, Unserved
from groundstation.planning.roster import enlist
from groundstation.planning.settings import SpraySettings
from groundstation.planning.sorties import Day, Packer
from groundstation.planning.work import Work, work_on


def make_plan(
    plots: Sequence[Plot],
    drones: Sequence[DroneSnapshot],
    settings: SpraySettings | None = None,
    *,
    algorithm: str = "irr",
    seed: int = 0,
) -> Plan:
    """Share the plots out and plan each drone's day. The same arguments give the same plan."""
    settings = settings or SpraySettings()
    check_algorithm(algorithm)
    if not plots or len({plot.id for plot in plots}) < len(plots):
        raise BadInputError("A plan needs at least one plot, and each plot an id of its own.")
    warnings: list[str] = []
    frame, flyers = enlist(drones, plots, settings, warnings)
    reasons = _out_of_range(plots, flyers, frame)
    grounds = prepare([plot for plot in plots if plot.id not in reasons], frame, settings, warnings)
    warnings += cautions.about_fleet(flyers, grounds)

    works = []
    for ground in grounds:
        if (work := work_on(ground, flyers[0])).patches:
            works.append(work)
        else:
            reasons[ground.plot.id] = ground.why_none or "It is too small to hold a lane."
    works, problem = _problem(works, flyers, reasons)
    packer = Packer(works, flyers)
    refined = allocate(problem, "refined")
    allocation = refined if algorithm == "refined" else allocate(problem, algorithm, seed=seed)
    shares = assess(problem, allocation)
    plans = tuple(_drone_plan(*each, frame) for each in zip(flyers, packer.days(allocation), shares, strict=True))
    outcome = Outcome(worst_ratio(assess(problem, refined)) or 0.0, max(day.finish_s for day in packer.days(refined)))

    warnings += cautions.about_drones(plans)
    unserved = tuple(Unserved(plot.id, reasons[plot.id]) for plot in plots if plot.id in reasons)
    return Plan(tuple(plots), settings, algorithm, plans, unserved, tuple(dict.fromkeys(warnings)), outcome)


def _out_of_range(plots: Sequence[Plot], flyers: Sequence[Flyer], frame: LocalFrame) -> dict[str, str]:
    """Found before any lane is laid: far from its centre, the frame distorts shapes."""
    pads = np.array([flyer.pad_m for flyer in flyers])
    ranges = np.array([flyer.profile.range_m for flyer in flyers])
    reasons = {}
    for plot in plots:
        corners = frame.to_metres(shapely.get_coordinates(plot.outline))
        far_m = np.hypot(*(corners[:, None] - pads).transpose(2, 0, 1)).max(axis=0)
        nearest = int(np.argmin(far_m - ranges))
        if far_m[nearest] > ranges[nearest]:
            reasons[plot.id] = beyond_range(far_m[nearest], flyers[nearest])
    return reasons


def _problem(works: list[Work], flyers: Sequence[Flyer], reasons: dict[str, str]) -> tuple[list[Work], Problem]:
    """The paper's problem over the plots that some drone can serve. The others get their reason."""
    model = CostModel(works)
    costs = [model.costs(flyer) for flyer in flyers]
    servable = np.ones((len(flyers), len(works)), bool)
    for row, each in zip(servable, costs, strict=True):
        row[list(each.obstacles)] = False
    served = np.asarray(servable.any(axis=0))
    for plot in np.flatnonzero(~served).tolist():
        nearest = min(range(len(flyers)), key=lambda i: np.hypot(*(model.centres_m[plot] - flyers[i].pad_m)))
        reasons[works[plot].plot_id] = costs[nearest].obstacles[plot]
    problem = Problem.from_costs(
        np.array([flyer.drone.weights for flyer in flyers]),
        np.array([each.table[:, served] for each in costs]),
        energy_per_time=[flyer.profile.battery.draw_ah_per_min for flyer in flyers],
        life_per_time=[flyer.profile.wear_per_min for flyer in flyers],
        servable=servable[:, served],
    )
    return [work for work, kept in zip(works, served, strict=True) if kept], problem


def _drone_plan(flyer: Flyer, day: Day, share: Share, frame: LocalFrame) -> DronePlan:
    sorties, clock_s = [], 0.0
    for number, flight in enumerate(day.flights):
        swap_first = number > 0 or day.swap_first
        clock_s += swap_first * day.swap_s
        sorties.append(
            Sortie(
                mission_for(flight, frame),
                flight.plots,
                start_s=clock_s,
                duration_s=flight.usage.duration_s,
                energy_wh=flight.usage.charge_ah * flyer.profile.battery.wh_per_ah,
                litres=flight.litres,
                pump_percent=round(flyer.pump_percent, 4),
                swap_first=swap_first,
            )
        )
        clock_s += flight.usage.duration_s
    plots = tuple(dict.fromkeys(plot for sortie in sorties for plot in sortie.plots))
    return DronePlan(flyer.drone, plots, share, flyer.transit_height_m, tuple(sorties))
