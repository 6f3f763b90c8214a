"""The paper's fairness notions, for any allocation."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from groundstation.allocation.irr import betas, improved_round_robin, ranking_dimension
from groundstation.allocation.problem import DIMENSIONS, ENERGY, LIFE, TIME, Allocation, Problem
from groundstation.errors import BadInputError

NOT_ALL_SERVABLE = "some drones cannot serve every plot"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Share:
    """One drone's part of an allocation, and how fair it is. Figures that need costs are None without them."""

    plots: tuple[int, ...]
    dimension: str
    """The dimension of the largest β: the one that the drone ranks by under IRR."""
    beta: tuple[float, float, float]
    cost: float | None
    mms_lower: float | None
    mms_upper: float | None
    ratio: float | None
    """`cost / mms_lower`, so it never flatters. At 1 or less the drone is within its minmax share."""
    bound: float | None
    """Theorem 1's bound on cost ÷ MMS. It is given only where it is true of this bundle."""
    no_theorem: str | None
    """Why Theorem 1 does not cover this drone, or None where it does."""


def assess(problem: Problem, allocation: Allocation) -> tuple[Share, ...]:
    """Each drone's cost, its MMS bounds, its ratio and what Theorem 1 promises it."""
    _check(problem, allocation)
    beta = betas(problem.weights, problem.energy_per_time, problem.life_per_time)
    by_irr = improved_round_robin(problem).bundles
    shares = []
    for drone, bundle in enumerate(allocation.bundles):
        cost = lower = upper = ratio = None
        if problem.total_costs is not None and problem.mms is not None:
            cost = float(problem.total_costs[drone, list(bundle)].sum())
            lower, upper = problem.mms[drone].tolist()
            ratio = cost / lower if lower else 0.0
        bt, be, bl = beta[drone].tolist()
        bound = theorem_bound(problem.drones, problem.plots, max(bt, be, bl))
        no_theorem = unmet_condition(problem, drone)
        if not (no_theorem or set(bundle) <= set(by_irr[drone]) or (ratio is not None and ratio <= bound)):
            no_theorem = "the bundle is not IRR's, and is not shown to be within the bound"
        dimension = DIMENSIONS[int(ranking_dimension(beta[drone]))]
        figures = (cost, lower, upper, ratio, None if no_theorem else bound)
        shares.append(Share(tuple(bundle), dimension, (bt, be, bl), *figures, no_theorem))
    return tuple(shares)


def worst_ratio(shares: Iterable[Share]) -> float | None:
    """The largest ratio of any drone, or None with rankings alone."""
    return max((share.ratio for share in shares if share.ratio is not None), default=None)


def theorem_bound(drones: int, plots: int, beta: float) -> float:
    """Theorem 1: IRR costs a drone at most this many times its MMS."""
    return 2 + (plots * (1 - beta) * (drones + 1) - drones) / drones**2


def unmet_condition(problem: Problem, drone: int) -> str | None:
    """The condition of Theorem 1 that the problem breaks for this drone, if any."""
    if not problem.servable.all():
        return NOT_ALL_SERVABLE
    if problem.costs is None:
        return None
    time = problem.costs[drone, TIME]
    for dimension, (least, most) in ((ENERGY, problem.energy_per_time[drone]), (LIFE, problem.life_per_time[drone])):
        cost = problem.costs[drone, dimension]
        outside = (cost < least * time * (1 - _ROUNDING)) | (cost > most * time * (1 + _ROUNDING))
        if outside.any():
            plot, name = int(np.argmax(outside)), DIMENSIONS[dimension]
            return (
                f"its {name} cost for plot {plot} is {cost[plot]:g}, outside the bounds of "
                f"{least:g} to {most:g} times the time of {time[plot]:g}"
            )
    return None


def _check(problem: Problem, allocation: Allocation) -> None:
    if len(allocation.bundles) != problem.drones:
        raise BadInputError(f"The allocation has {len(allocation.bundles)} bundles for {problem.drones} drones.")
    owners = np.zeros(problem.plots, int)
    for drone, bundle in enumerate(allocation.bundles):
        plots = np.array(bundle, np.intp)
        if ((plots < 0) | (plots >= problem.plots)).any() or not problem.servable[drone, plots].all():
            raise BadInputError(f"Drone {drone}: its bundle holds a plot that it cannot serve, or none such.")
        np.add.at(owners, plots, 1)
    for plot in np.flatnonzero(owners != problem.servable.any(axis=0))[:1]:
        raise BadInputError(f"Plot {plot} is in {owners[plot]} bundles. It must be in exactly one.")
