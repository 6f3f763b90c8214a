"""Improved Round-Robin: Algorithm 1 of the paper."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from operator import getitem

import numpy as np

from groundstation.allocation.problem import DIMENSIONS, Allocation, Floats, Indices, Problem


def betas(weights: Floats, energy_per_time: Floats, life_per_time: Floats) -> Floats:
    """Lines 3 to 5: the least share of a drone's cost that time, energy and life can each have."""
    wt, we, wl = weights.T
    (ke, Ke), (kl, Kl) = energy_per_time.T, life_per_time.T
    least = np.array([wt, we * ke, wl * kl])
    rest = np.array([we * Ke + wl * Kl, wt + wl * Kl, wt + we * Ke])
    shares: Floats = np.divide(least, least + rest, out=np.zeros_like(least), where=least > 0)
    return shares.T


def ranking_dimension(beta: Floats) -> Indices:
    """Lines 6 to 12: the dimension of the largest β. Ties, to rounding, go to time and then energy."""
    dimension: Indices = np.argmax(beta >= beta.max(axis=-1, keepdims=True) * (1 - 1e-12), axis=-1)
    return dimension


def dimension_for(weights: Sequence[float], energy_per_time: Sequence[float], life_per_time: Sequence[float]) -> str:
    """The name of the dimension that one drone ranks by."""
    beta = betas(np.array(weights), np.array(energy_per_time), np.array(life_per_time))
    return DIMENSIONS[int(ranking_dimension(beta))]


def improved_round_robin(problem: Problem) -> Allocation:
    dimensions = ranking_dimension(betas(problem.weights, problem.energy_per_time, problem.life_per_time))
    rankings = (problem.ranking(drone, dimension) for drone, dimension in enumerate(dimensions.tolist()))
    return round_robin(rankings, range(problem.drones), problem.plots)


def round_robin(rankings: Iterable[Indices], order: Sequence[int], plots: int) -> Allocation:
    """Lines 13 to 21: the drones take turns, and each takes its best remaining plot."""
    remaining = bytearray([True]) * plots
    choices = [best_remaining(ranking, remaining) for ranking in rankings]
    bundles: list[list[int]] = [[] for _ in choices]
    while order:
        still_choosing = []
        for drone in order:  # Line 17 prints `i > n`; the turn wraps after drone n.
            plot = next(choices[drone], None)
            if plot is not None:  # Otherwise nothing is left that this drone can serve.
                bundles[drone].append(plot)
                remaining[plot] = False
                still_choosing.append(drone)
        order = still_choosing
    return Allocation.of(bundles)


def best_remaining(ranking: Indices, remaining: bytearray) -> Iterator[int]:
    """One lazy walk down a ranking that steps over the plots taken meanwhile, so nothing is scanned twice."""
    return filter(partial(getitem, remaining), ranking.astype(np.int32).data)
