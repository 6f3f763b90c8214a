"""Days in hills and in wind, judged by where the simulator says that the drones are."""

import os
from dataclasses import dataclass
from unittest import mock

import numpy as np
import shapely

from groundstation.jobs.flying.store import read_job_state
from groundstation.planning import SpraySettings
from groundstation.simulator import Fault
from tests.support.ground import FRAME, box, plot
from tests.support.hills import bowl_m, give_rangefinder, write_model
from tests.support.rig import bare_rig

ON_THE_SIDES = [
    box("north", -45, 110, 90, 50),
    box("east", 100, -20, 60, 70),
    plot("south-west", shapely.Polygon([(-150, -110), (-70, -130), (-60, -75), (-135, -50)])),
    box("across the foot", -20, -95, 70, 50),
]
FAR_APART = [box("a", -420, 100, 150, 70), box("b", 300, -200, 80, 120), box("c", -60, 150, 120, 60)]


@dataclass
class Bowl:
    covered: float
    at_height: float
    lowest_m: float
    nearest: float


@dataclass
class Windy:
    worst_time: float
    least_charge: float
    flights: list


def clearances_m(rig, ground_m):
    """Away from the pads, and whether the pump was on. SITL's ground is in whole metres, so up to 0.5 m from this."""
    fixes = np.vstack(list(rig.witness.fixes.values()))
    east, north = FRAME.to_metres(fixes[:, 1:3]).T
    away = np.hypot(east - np.clip(east, 0, 15 * (len(rig.witness.fixes) - 1)), north) > 10
    return (fixes[:, 3] - ground_m(east, north))[away], fixes[away, 4].astype(bool)


def spray_a_bowl(folder, binary, slope, plots=ON_THE_SIDES, settings=None, speedup=15):
    def ground_m(east, north):
        return bowl_m(east, north, slope)

    dem, drifting = write_model(folder / "dem.tif", ground_m), ((None, Fault.DRIFTING_BAROMETER),)
    with mock.patch.dict(os.environ, GROUNDSTATION_HOME=str(folder / "home")):
        for system_id in (1, 2):
            give_rangefinder(system_id)
        with bare_rig(folder, binary, 2, speedup, dem=dem, faults=drifting, crew=True) as rig:
            rig.fly(plots, settings or SpraySettings(terrain=True), dem=dem, go=True, assume_serviced=True)
            assert not rig.job.plan.unserved
            rig.until(lambda: rig.flying.view.finished, 400)
            heights_m, wet = clearances_m(rig, ground_m)
            at_height = (np.abs(heights_m[wet] - 3) <= 1).mean()
            return Bowl(rig.measured().covered, at_height, heights_m.min(), rig.witness.nearest())


def spray_in_wind(folder, binary, plots=FAR_APART, m_s=6, speedup=20):
    with (
        mock.patch.dict(os.environ, GROUNDSTATION_HOME=str(folder / "home")),
        bare_rig(folder, binary, 1, speedup, wind=(270, m_s), gust_m_s=m_s / 3, crew=True) as rig,
    ):
        rig.fly(plots, SpraySettings(wind_from_deg=270, wind_m_s=m_s), go=True, assume_serviced=True)
        rig.until(lambda: rig.flying.view.finished, 400)
        flights = read_job_state(rig.job).flights
    errors = [abs(each.flown_s / each.sortie.duration_s - 1) for each in flights]
    return Windy(max(errors), min(each.landed_charge for each in flights), flights)
