"""Fairness and speed on the paper's data."""

from __future__ import annotations

import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.figure import Figure, run_command
from groundstation.allocation import Problem, allocate, assess, worst_ratio
from groundstation.allocation.problem import Floats, Indices
from groundstation.study.instances import paper_problem


def median_seconds(*works: Callable[[], object]) -> list[float]:
    """The median of nine for each, taken in turn so that all meet the same machine."""
    return list(np.median([[timeit.timeit(work, number=1) for work in works] for _ in range(9)], axis=0))


def irr_speed(name: str, small: Problem, large: Problem) -> Iterator[Figure]:
    assert large.costs is not None
    sort = partial(np.argsort, np.ascontiguousarray(large.costs[:, 0]), kind="stable")
    sort_s, large_s, ten_small_s = median_seconds(
        sort, lambda: allocate(large), lambda: [allocate(small) for _ in range(10)]
    )
    yield Figure(
        f"IRR at 50 × 100,000, {name}: {large_s:.3f} s; over one stable argsort", large_s / sort_s, "×", at_most=1.5
    )
    yield Figure("  over its time at 50 × 10,000", 10 * large_s / ten_small_s, "×", at_most=13)


def reordered(problem: Problem, order: Callable[[Floats], Indices]) -> Problem:
    """The same costs, with each drone's plots renumbered by a function of its times."""
    assert problem.costs is not None
    costs = [own[:, order(own[0])] for own in problem.costs]
    bounds = problem.energy_per_time, problem.life_per_time
    return Problem.from_costs(problem.weights, costs, energy_per_time=bounds[0], life_per_time=bounds[1])


def run() -> Iterator[Figure]:
    for drones, plots in ((5, 20), (5, 200), (20, 200)):
        ratios, seconds = [], []
        for seed in range(100):
            problem = paper_problem(drones, plots, seed)
            started = time.perf_counter()
            allocation = allocate(problem, "refined")
            seconds.append(time.perf_counter() - started)
            ratios.append(worst_ratio(assess(problem, allocation)) or 0.0)
        yield Figure(f"refined at {drones} × {plots}: the worst ratio of 100 seeds", max(ratios), at_most=0.95)
        yield Figure("  the slowest, with its MMS bounds", max(seconds), "s", at_most=1)
    bounds = [
        paper_problem(n, 10 * n + extra, seed).mms
        for n in (2, 3, 5, 10, 20, 50)
        for extra in (0, 1, n // 2, n - 1)
        for seed in range(5)
    ]
    gap = max(float((each[:, 1] / each[:, 0]).max()) for each in bounds if each is not None) - 1
    yield Figure("the widest gap between the MMS bounds, at 10 to 11 plots a drone", 100 * gap, "%", at_most=1)
    sizes, random = [paper_problem(50, plots, 0) for plots in (10_000, 100_000)], np.random.default_rng(0)
    yield from irr_speed("the paper's data", *sizes)
    yield from irr_speed(
        "unrelated rankings", *(reordered(p, lambda times: random.permutation(len(times))) for p in sizes)
    )
    yield from irr_speed("costs in order already", *(reordered(p, np.argsort) for p in sizes))
    with tempfile.TemporaryDirectory() as scratch:
        yield Figure("study, at its defaults", run_command("study", "--out", scratch)[0], "s", at_most=120)
