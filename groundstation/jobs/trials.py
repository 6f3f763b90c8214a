"""The same plots and drones under each algorithm, side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.jobs.spec import JobSpec
from groundstation.planning import Plan


@dataclass(frozen=True)
class Trial:
    finish_s: float
    worst_ratio: float
    swaps: int


def trial_of(plan: Plan) -> Trial:
    return Trial(plan.finish_s, plan.worst_ratio, sum(s.swap_first for own in plan.drones for s in own.sorties))


def try_algorithm(spec: JobSpec, drones: Sequence[DroneSnapshot], algorithm: str) -> Trial:
    return trial_of(spec.plan(drones, algorithm))
