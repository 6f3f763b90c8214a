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
from groundstation.planning.site.planned_drone import PlannedDrone
from groundstation.planning.sorties.packing import Day, Packer
from groundstation.planning.sorties.route import UnflyableError

_WEAK = 0.5  # Of the share of a tank that the ablest drone sprays there on each sortie.


@dataclass(frozen=True)
class Sharing:
    days: list[Day]
    shares: tuple[Share, ...]
    refined: Outcome
    refusals: dict[str, str]
    """By plot id, why no drone can serve it."""
    rankings: list[tuple[str, ...]]


def share_out(
    works: Sequence[Work], flyers: Sequence[PlannedDrone], algorithm: str, seed: int, weigh_refined: bool = True
) -> Sharing:
    """Without `weigh_refined`, which takes about a second, `refined` stands for plain IRR."""
    model = CostModel(works)
    costs = [model.costs(flyer) for flyer in flyers]
    _keep_pins(works, flyers, costs)
    _spare_the_weak(costs)
    while True:
        servable = np.ones((len(flyers), len(works)), bool)
        for row, each in zip(servable, costs, strict=True):
            row[list(each.refusals)] = False
        refusals = {}
        for plot in np.flatnonzero(~servable.any(axis=0)).tolist():
            nearest = min(range(len(flyers)), key=lambda i: np.hypot(*(model.centres_m[plot] - flyers[i].pad_m)))
            refusals[works[plot].plot_id] = costs[nearest].refusals[plot]
        try:
            days, shares, refined, rankings = _share(works, flyers, costs, servable, algorithm, seed, weigh_refined)
            return Sharing(days, shares, refined, refusals, rankings)
        except UnflyableError as error:  # Each time, one drone loses one plot, so this ends.
            plot = next(k for k, work in enumerate(works) if work.plot_id == error.plot_id)
            costs[flyers.index(error.flyer)].refusals[plot] = error.reason


def _keep_pins(works: Sequence[Work], flyers: Sequence[PlannedDrone], costs: Sequence[Costs]) -> None:
    by_id = {flyer.drone.system_id: each for flyer, each in zip(flyers, costs, strict=True)}
    for plot, work in enumerate(works):
        if work.pinned_to in by_id and plot not in by_id[work.pinned_to].refusals:
            for system_id in by_id.keys() - {work.pinned_to}:
                by_id[system_id].refusals[plot] = f"It is pinned to drone {work.pinned_to}, which cannot fly it."


def _spare_the_weak(costs: Sequence[Costs]) -> None:
    """A drone that transits high, far from its pad, has little left for spraying. Another should go there."""
    shares = np.array([each.tank_share for each in costs])
    for row, each in zip(shares, costs, strict=True):
        row[list(each.refusals)] = 0
    for row, each in zip(shares, costs, strict=True):
        for plot in np.flatnonzero(row < _WEAK * shares.max(axis=0)).tolist():
            each.refusals.setdefault(plot, "No drone can fly a sortie to it that is worth the flight.")


def _share(
    works: Sequence[Work],
    flyers: Sequence[PlannedDrone],
    costs: Sequence[Costs],
    servable: np.typing.NDArray[np.bool_],
    algorithm: str,
    seed: int,
    weigh_refined: bool,
) -> tuple[list[Day], tuple[Share, ...], Outcome, list[tuple[str, ...]]]:
    """A plot that no drone can serve is no part of the problem, so Theorem 1 still holds for the rest."""
    served = np.flatnonzero(servable.any(axis=0))
    problem = Problem.from_costs(
        np.array([flyer.drone.weights for flyer in flyers]),
        np.array([each.table[:, served] for each in costs]),
        energy_per_time=[flyer.profile.battery.draw_ah_per_min for flyer in flyers],
        life_per_time=[flyer.profile.wear_per_min for flyer in flyers],
        servable=servable[:, served],
    )
    packer = Packer([works[plot] for plot in served.tolist()], flyers)
    day_s = np.where(servable, [each.day_s for each in costs], np.inf)[:, served]
    refined = quickest(allocate(problem, "irr"), day_s, packer) if weigh_refined else allocate(problem, "irr")
    outcome = Outcome(worst_ratio(assess(problem, refined)) or 0.0, max(day.finish_s for day in packer.days(refined)))
    allocation = refined if algorithm == "refined" else allocate(problem, algorithm, seed=seed)
    shares, ids = assess(problem, allocation), [works[plot].plot_id for plot in served.tolist()]
    orders = (problem.ranking(drone, DIMENSIONS.index(share.dimension)).tolist() for drone, share in enumerate(shares))
    return packer.days(allocation), shares, outcome, [tuple(ids[plot] for plot in order) for order in orders]
