"""The JSON file that `groundstation allocate` reads."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from groundstation.allocation.problem import DIMENSIONS, Problem
from groundstation.errors import BadInputError
from groundstation.files import check_version, parse_json, read_text

VERSION = 1


def read_problem(path: Path) -> Problem:
    document = parse_json(read_text(path), path)
    if isinstance(document, dict):
        check_version(document.get("version", 1), VERSION, path)
    try:
        return _problem(document)
    except BadInputError as error:
        raise BadInputError(f"{path}: {error}") from None


def _problem(document: Any) -> Problem:
    drones = _field(document, "drones", "The problem")
    if not isinstance(drones, list):
        raise BadInputError('"drones" must be a list.')
    stated = _field(document, "bounds", "The problem")
    bounds = {key: _field(stated, key, "bounds") for key in ("energy_per_time", "life_per_time")}
    weights = [_field(drone, "weights", f"Drone {i}") for i, drone in enumerate(drones)]
    ranked = [i for i, drone in enumerate(drones) if "costs" not in drone and "rankings" in drone]
    for i, drone in enumerate(drones):
        if ranked and "costs" in drone and "rankings" not in drone:
            raise BadInputError(
                f'Drone {i} has "costs" and drone {ranked[0]} has "rankings". Give all drones the same kind.'
            )
    kind = "rankings" if ranked else "costs"
    table = [
        [_field(_field(drone, kind, f"Drone {i}"), name, f"Drone {i}: {kind}") for name in DIMENSIONS]
        for i, drone in enumerate(drones)
    ]
    return (Problem.from_rankings if ranked else Problem.from_costs)(weights, table, **bounds)


def _field(holder: Any, key: str, name: str) -> Any:
    if not isinstance(holder, dict) or key not in holder:
        raise BadInputError(f'{name} has no "{key}". Add it.')
    return holder[key]
