"""The algorithms by name."""

from __future__ import annotations

from collections.abc import Callable

from groundstation.allocation.baselines import random_serial_dictatorship, sequential_picking
from groundstation.allocation.irr import improved_round_robin
from groundstation.allocation.problem import Allocation, Problem
from groundstation.allocation.refined import refined
from groundstation.errors import BadInputError

_BY_NAME: dict[str, Callable[[Problem, int], Allocation]] = {
    "irr": lambda problem, seed: improved_round_robin(problem),
    "refined": lambda problem, seed: refined(problem),
    "rsd": random_serial_dictatorship,
    "sequpick": lambda problem, seed: sequential_picking(problem),
}
ALGORITHMS = tuple(_BY_NAME)


def check_algorithm(algorithm: str) -> None:
    if algorithm not in _BY_NAME:
        raise BadInputError(f"There is no algorithm {algorithm!r}. Choose from {', '.join(ALGORITHMS)}.")


def allocate(problem: Problem, algorithm: str = "irr", *, seed: int = 0) -> Allocation:
    """Give each plot to one drone that can serve it. The same arguments give the same allocation."""
    check_algorithm(algorithm)
    if seed < 0:
        raise BadInputError(f"The seed is {seed}. It must not be negative.")
    return _BY_NAME[algorithm](problem, seed)
