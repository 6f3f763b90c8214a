"""`groundstation allocate`"""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from groundstation.cli import output
from groundstation.cli.options import Algorithm, Json, Seed


def allocate(
    problem: Annotated[Path, typer.Argument(help="Weights, bounds, and costs or rankings, as JSON.")],
    algorithm: Algorithm = "irr",
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Solve the paper's problem, with no drones or geometry."""
    from groundstation import allocation
    from groundstation.allocation.fairness import unmet_condition
    from groundstation.allocation.problem_file import read_problem

    stated = read_problem(problem)
    shares = allocation.assess(stated, allocation.allocate(stated, algorithm, seed=seed))
    warnings = [
        f"Drone {drone}: {unmet}. Theorem 1 does not apply to it."
        for drone in range(stated.drones)
        if (unmet := unmet_condition(stated, drone))
    ]
    output.warn(warnings)

    def figures(*values: float | None) -> list[str]:
        return ["none" if value is None else f"{value:.4g}" for value in values]

    output.table(
        ("Drone", "Ranks by", "Cost", "MMS from", "to", "Ratio", "Bound", "Plots"),
        (
            (
                str(i),
                s.dimension,
                *figures(s.cost, s.mms_lower, s.mms_upper, s.ratio, s.bound),
                str(list(s.plots))[1:-1],
            )
            for i, s in enumerate(shares)
        ),
    )
    output.answer({"algorithm": algorithm, "drones": [asdict(share) for share in shares], "warnings": warnings})
