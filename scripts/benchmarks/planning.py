"""Time and memory of whole commands, from the start of the process to its end. Each is the median of five."""

from __future__ import annotations

import statistics
import tempfile
from collections.abc import Iterator

from benchmarks.figure import Figure, path_from, run_command


def run() -> Iterator[Figure]:
    yield Figure("--help", statistics.median(run_command("--help")[0] for _ in range(5)), "s")
    plots = path_from("GROUNDSTATION_SAMPLES") / "plots/cambodia.gpkg"
    with tempfile.TemporaryDirectory() as scratch:
        fleet = ("--drones", 5, "--base", "13.1635,102.925")
        seconds, memory = zip(
            *(run_command("plan", plots, "--out", f"{scratch}/{k}", *fleet) for k in range(5)), strict=True
        )
    yield Figure("plan, 100 Cambodia plots and 5 drones", statistics.median(seconds), "s", at_most=5)
    yield Figure("  peak memory", max(memory), "MB", at_most=400)
