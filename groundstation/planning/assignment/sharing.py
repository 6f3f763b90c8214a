"""From work and drones to the paper's problem, and from its answer to each drone's day."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from groundstation.allocation import DIMENSIONS, Problem, Share, allocate, assess, worst_ratio
from groundstation.planning.assignment.costs import CostModel, Costs
from groundstation.planning.assignment.refining import quickest
from groundstation.planning.coverage.work import Work
from groundstation.planning.plan import Outcome
from groundstation.planning.settings import SpraySettings
from groundstation.planning.site.planned_drone import PlannedDrone
from groundstation.planning.sorties.packing import DroneSchedule, Packer
from groundstation.planning.sorties.route import UnflyableError

_LIGHT_LOAD = 0.5  # Of the share of a tank that the ablest drone sprays there on each sortie.


@dataclass(frozen=True)
class Sharing:
    schedules: list[DroneSchedule]
    shares: tuple[Share, ...]
    refined: Outcome
    refusals: dict[str, str]
    """By plot id, why no drone can serve it."""
    rankings: list[tuple[str, ...]]


def share_out(
    works: Sequence[Work],
    drones: Sequence[PlannedDrone],
    settings: SpraySettings,
    algorithm: str,
    seed: int,
    weigh_refined: bool = True,
) -> Sharing:
    """Without `weigh_refined`, which takes about a second, `refined` stands for plain IRR."""
    model = CostModel(works, settings)
    costs = [model.costs(drone) for drone in drones]
    _keep_pins(works, drones, costs)
    _refuse_light_loads(costs)
    while True:
        servable = np.ones((len(drones), len(works)), bool)
        for row, each in zip(servable, costs, strict=True):
            row[list(each.refusals)] = False
        refusals = {}
        for plot in np.flatnonzero(~servable.any(axis=0)).tolist():
            nearest = min(range(len(drones)), key=lambda i: np.hypot(*(model.centres_m[plot] - drones[i].pad_m)))
            refusals[works[plot].plot_id] = costs[nearest].refusals[plot]
        try:
            schedules, shares, refined, rankings = _share(
                works, drones, settings, costs, servable, algorithm, seed, weigh_refined
            )
            return Sharing(schedules, shares, refined, refusals, rankings)
        except UnflyableError as error:  # Each time, one drone loses one plot, so this ends.
            plot = next(k for k, work in enumerate(works) if work.plot_id == error.plot_id)
            costs[drones.index(error.drone)].refusals[plot] = error.reason


def _keep_pins(works: Sequence[Work], drones: Sequence[PlannedDrone], costs: Sequence[Costs]) -> None:
    by_id = {drone.system_id: each for drone, each in zip(drones, costs, strict=True)}
    for plot, work in enumerate(works):
        if work.pinned_to in by_id and plot not in by_id[work.pinned_to].refusals:
            for system_id in by_id.keys() - {work.pinned_to}:
                by_id[system_id].refusals[plot] = f"It is pinned to drone {work.pinned_to}, which cannot fly it."


def _refuse_light_loads(costs: Sequence[Costs]) -> None:
    """A drone that transits high, far from its pad, has little left for spraying. Another should go there."""
    shares = np.array([each.tank_share for each in costs])
    for row, each in zip(shares, costs, strict=True):
        row[list(each.refusals)] = 0
    for row, each in zip(shares, costs, strict=True):
        for plot in np.flatnonzero(row < _LIGHT_LOAD * shares.max(axis=0)).tolist():
            each.refusals.setdefault(plot, "No drone can fly a sortie to it that is worth the flight.")


def _share(
    works: Sequence[Work],
    drones: Sequence[PlannedDrone],
    settings: SpraySettings,
    costs: Sequence[Costs],
    servable: np.typing.NDArray[np.bool_],
    algorithm: str,
    seed: int,
    weigh_refined: bool,
) -> tuple[list[DroneSchedule], tuple[Share, ...], Outcome, list[tuple[str, ...]]]:
    """A plot that no drone can serve is no part of the problem, so Theorem 1 still holds for the rest."""
    served = np.flatnonzero(servable.any(axis=0))
    problem = Problem.from_costs(
        np.array([drone.snapshot.weights for drone in drones]),
        np.array([each.table[:, served] for each in costs]),
        energy_per_time=[drone.profile.battery.draw_ah_per_min for drone in drones],
        life_per_time=[drone.profile.wear_per_min for drone in drones],
        servable=servable[:, served],
    )
    packer = Packer([works[plot] for plot in served.tolist()], drones, settings)
    day_s = np.where(servable, [each.day_s for each in costs], np.inf)[:, served]
    refined = allocate(problem, "irr")
    if weigh_refined:
        refined = quickest(refined, day_s, packer)
    refined_ratio = worst_ratio(assess(problem, refined)) or 0.0
    outcome = Outcome(refined_ratio, max(schedule.finish_s for schedule in packer.schedules(refined)))
    allocation = refined if algorithm == "refined" else allocate(problem, algorithm, seed=seed)
    shares = assess(problem, allocation)
    ids = [works[plot].plot_id for plot in served.tolist()]
    rankings = []
    for index, share in enumerate(shares):
        order = problem.ranking(index, DIMENSIONS.index(share.dimension))
        rankings.append(tuple(ids[plot] for plot in order.tolist()))
    return packer.schedules(allocation), shares, outcome, rankings
