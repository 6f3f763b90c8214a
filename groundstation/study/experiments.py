"""What is measured for Figures 1 to 6."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from groundstation.allocation import ALGORITHMS, DIMENSIONS, allocate, assess, worst_ratio
from groundstation.allocation.irr import betas, ranking_dimension
from groundstation.study.instances import READINGS, paper_problem, table_7_weights

# The paper gives n = 5 and m = 200 for what is held fixed, but not the other axis.
SIZES = {
    "plots": [(5, plots) for plots in (10, 20, 35, 50, 75, 100, 150, 200)],
    "drones": [(drones, 200) for drones in (2, 3, 5, 8, 10, 15, 20)],
    "time": [(5, plots) for plots in (25, 50, 100, 200, 500, 1000)],
}
_DRAWS = 100_000


@dataclass(frozen=True)
class ExperimentTrial:
    """One drawn problem."""

    experiment: str
    reading: str
    drones: int
    plots: int
    seed: int


@dataclass(frozen=True)
class Result:
    trial: ExperimentTrial
    algorithm: str
    worst_ratio: float
    worst_ratio_at_least: float
    """Over the upper bound of the MMS. Above 1, it proves that the allocation is no MMS allocation."""
    within_bound: bool
    seconds: float


def trials(seed: int, runs: int) -> list[ExperimentTrial]:
    return [
        ExperimentTrial(experiment, reading, *size, seed + run)
        for experiment, sizes in SIZES.items()
        for reading in READINGS
        for size in sizes
        for run in range(runs)
    ]


def run(trial: ExperimentTrial) -> Iterator[Result]:
    problem = paper_problem(trial.drones, trial.plots, trial.seed, trial.reading)
    for algorithm in ALGORITHMS:
        # Where it is timed, nothing is cached, so `refined` pays for the MMS bounds that it needs.
        fresh = replace(problem) if trial.experiment == "time" else problem
        started = time.perf_counter()
        allocation = allocate(fresh, algorithm, seed=trial.seed)
        seconds = time.perf_counter() - started
        shares = assess(problem, allocation)
        at_least = max(share.cost / share.mms_upper for share in shares if share.cost is not None and share.mms_upper)
        within = all(share.bound is not None and (share.ratio or 0) <= share.bound for share in shares)
        yield Result(trial, algorithm, worst_ratio(shares) or 0.0, at_least, within, seconds)


def dimension_shares(reading: str, seed: int) -> dict[str, float]:
    """How often a drone with weights from Table 7 ranks by each dimension."""
    energy, life = READINGS[reading]
    weights = table_7_weights(_DRAWS, np.random.default_rng(seed))
    counts = np.bincount(ranking_dimension(betas(weights, np.array(energy), np.array(life))), minlength=3)
    return dict(zip(DIMENSIONS, (counts / _DRAWS).tolist(), strict=True))
