"""Five real ArduCopter instances each fly their first sortie on the Cambodia plots, at 30 times real speed."""

from __future__ import annotations

import asyncio
import os
import sys
import tempfile
from collections.abc import Iterator

import numpy as np
import shapely

from benchmarks.figure import Figure, path_from
from environment import ROOT
from groundstation.fields import read_plots
from groundstation.fleet.fleet import Fleet
from groundstation.fleet.missions import upload_mission
from groundstation.link.crew_call import crew_call
from groundstation.planning import DronePlan, Plan, make_plan

sys.path.append(str(ROOT))
from tests.support.ground import FRAME
from tests.support.pilot import Recorder, launch, on_udp, until


async def fly(fleet: Fleet, plan: Plan, own: DronePlan) -> list[Figure]:
    drone, sortie = fleet.drone(own.drone.system_id), own.sorties[0]
    if sortie.swap_first:
        drone.channel.send(crew_call(drone.system_id))
        await until(lambda: drone.snapshot(None).charge == 1)
    upload = await upload_mission(drone, sortie.mission, fleet.hangar, lambda _: None)
    assert upload.verified, upload.error
    await launch(drone)
    flight = await Recorder(drone).until_landed(400)
    ground = shapely.union_all([FRAME.project(plot.outline) for plot in plan.plots if plot.id in sortie.plots])
    pumping = shapely.points(FRAME.to_metres(np.concatenate(flight.wet_tracks())))
    times = f"drone {drone.system_id}: {sortie.duration_s:.0f} s predicted, {flight.duration_s:.0f} s flown"
    return [
        Figure(f"{times}; error", 100 * abs(sortie.duration_s / flight.duration_s - 1), "%", at_most=5),
        Figure("  furthest outside its plots with the pump on", shapely.distance(ground, pumping).max(), "m"),
    ]


async def fly_all() -> list[Figure]:
    plots = read_plots(path_from("GROUNDSTATION_SAMPLES") / "plots/cambodia.gpkg").plots
    charges = (1, 0.9, 0.75, 0.5, 0.25)
    async with on_udp(5, charges=charges, speedup=30, ardupilot=path_from("ARDUCOPTER")) as fleet:
        await until(
            lambda: all(d.charge and abs(d.charge - c) < 0.011 for d, c in zip(fleet.snapshots(), charges, strict=True))
        )
        plan = await asyncio.to_thread(make_plan, plots, fleet.snapshots())
        flights = await asyncio.gather(*(fly(fleet, plan, own) for own in plan.drones))
        return [figure for flight in flights for figure in flight]


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GROUNDSTATION_HOME"] = scratch
        yield from asyncio.run(fly_all())
