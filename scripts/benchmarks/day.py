"""Whole days: the demo, what keeping apart costs on the Cambodia plots, and six of them on three real ArduCopters."""

from __future__ import annotations

import math
import os
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.figure import Figure, path_from
from environment import ROOT
from groundstation.fields import Plot, read_plots
from groundstation.jobs import Stage

sys.path.append(str(ROOT))
from tests.support.command import ask
from tests.support.day import field
from tests.support.ground import FRAME
from tests.support.real_day import fly_a_day
from tests.support.virtual import run_virtual


def the_demo() -> Iterator[Figure]:
    started = time.perf_counter()
    record = ask("demo", "--headless", timeout=900)["record"]
    yield Figure(f"the demo village, headless, in {record['sorties']} sorties", time.perf_counter() - started, "s")
    yield Figure("  covered, by its record", 100 * record["covered"], "%", at_least=97)


async def five_drones(plots: Sequence[Plot], folder: str) -> list[Figure]:
    """The crew takes the plan's 120 s. Each drone's day without its waits is what it would take alone."""
    async with field(folder, plots, 5, crew_s=120) as place:
        started = time.perf_counter()
        await place.orders.reallocate()
        reallocation_s = time.perf_counter() - started
        await place.until(lambda: all(each.stage == Stage.DONE for each in place.view.drones), 40_000, 60)
        flights = place.dispatcher.day.job.flights
    first = min(flight.started_at for flight in flights)
    days = [[flight for flight in flights if flight.system_id == system_id] for system_id in range(1, 6)]
    day_s = max(own[-1].ended_at for own in days) - first
    alone_s = max(own[-1].ended_at - sum(flight.waited_s for flight in own) for own in days) - first
    return [
        Figure(
            f"5 drones, {len(flights)} sorties, {day_s / 3600:.1f} h: separation adds",
            100 * (day_s / alone_s - 1),
            "%",
            at_most=10,
        ),
        Figure(
            "  waiting, as a share of all the drones' days",
            100 * sum(f.waited_s for f in flights) / sum(own[-1].ended_at - first for own in days),
            "%",
            at_most=10,
        ),
        Figure("  the nearest approach, over the least allowed", place.nearest, "×", at_least=1),
        Figure("  a reallocation of the whole job", reallocation_s, "s", at_most=2),
    ]


def on_arducopter(plots: Sequence[Plot], mishaps: bool) -> Iterator[Figure]:
    nearest = sorted(plots, key=lambda plot: math.hypot(*FRAME.project(plot.outline).centroid.coords[0]))
    chosen = [plot for plot in nearest if plot.area_ha > 0.6][:6]
    with tempfile.TemporaryDirectory() as scratch:
        flown, room, record = fly_a_day(Path(scratch), chosen, path_from("ARDUCOPTER"), mishaps, 15, 900)
    area_ha = sum(plot.area_ha for plot in chosen)
    what = f"ArduCopter{', with mishaps' * mishaps}: {area_ha:.1f} ha in {record['sorties']} sorties"
    yield Figure(f"{what}; covered", 100 * flown.covered, "%", at_least=98)
    yield Figure("  outside", 100 * flown.outside, "%", at_most=3)
    yield Figure("  dose", flown.dose, at_most=1.08)
    yield Figure("  the nearest approach, over the least allowed", room, "×", at_least=1)
    yield Figure("  the record's error in covered", 100 * abs(record["covered"] - flown.covered), "%", at_most=2)


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GROUNDSTATION_HOME"] = scratch
        yield from the_demo()
        plots = read_plots(path_from("GROUNDSTATION_SAMPLES") / "plots/cambodia.gpkg").plots
        yield from run_virtual(five_drones(plots, scratch))
        for mishaps in (False, True):
            yield from on_arducopter(plots, mishaps)
