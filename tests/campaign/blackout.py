"""One seeded total blackout. `python -m tests.campaign.blackout SEED POLICY [GROUND]` tells how it ends.

The plots lie in line with the row of pads, or near that line, behind wires and masts. At a random moment every link
fails, and stays down until all drones have landed.
"""

import asyncio
import contextlib
import math
import random
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from groundstation.fields import Obstacle
from groundstation.jobs.flying.day import Consent
from groundstation.planning import SpraySettings
from tests.campaign.day import own_data_folder
from tests.support.day import field
from tests.support.ground import FRAME, plot
from tests.support.hills import give_rangefinder, rolling_m, write_model
from tests.support.rig import LINK_LOSS, bare_rig
from tests.support.virtual import run_virtual

POLICIES = ("return", "finish")
GROUNDS = ("level", "shared heights", "hills")
CLEAR_M = 2.0  # From an obstacle's own edge.
_PADS_APART_M = 15


@dataclass(frozen=True)
class Outcome:
    airborne: int
    """When the links failed."""
    nearest: float
    """As a multiple of the least separation."""
    clear_m: float
    off_pad_m: float

    @property
    def is_safe(self):
        return self.nearest >= 1 and self.clear_m >= CLEAR_M and self.off_pad_m < 2


def site(chance, drones):
    """The plots and the obstacles."""
    middle = (_PADS_APART_M * (drones - 1) / 2, 0)
    bearing = chance.choice([0, 180]) + chance.choice([0, 0, chance.uniform(-25, 25)])

    def placed(shape):
        return shapely.affinity.rotate(shapely.affinity.translate(shape, 2 * middle[0], 0), bearing, middle)

    plots, first_m = [], chance.uniform(90, 160)
    for column in range(drones):
        west_m = first_m + 90 * column
        for row, south_m in enumerate((-25, 0)):
            plots.append(plot(f"{column}{row}", placed(shapely.box(west_m, south_m, west_m + 80, south_m + 25))))
    wire_m, north_m = chance.uniform(35, first_m - 30), chance.uniform(-25, 25)
    wire = shapely.LineString([(wire_m, north_m - 30), (wire_m + chance.uniform(-15, 15), north_m + 30)])
    obstacles = [Obstacle("wire", FRAME.unproject(placed(wire)), 1)]
    for number in range(chance.randint(1, 2)):
        mast = shapely.Point(first_m + chance.uniform(0, 90 * drones), chance.uniform(-25, 25))
        obstacles.append(Obstacle(f"mast {number}", FRAME.unproject(placed(mast)), chance.uniform(1, 5)))
    return plots, obstacles


def _outcome(airborne, nearest, tracks_m, obstacles):
    lines = {k: shapely.LineString(np.array(track)[:, :2]) for k, track in tracks_m.items() if len(track) > 1}
    clear_m = min(
        line.distance(FRAME.project(each.shape)) - each.radius_m for line in lines.values() for each in obstacles
    )
    off_pad_m = max(math.dist(line.coords[-1], (_PADS_APART_M * (k - 1), 0)) for k, line in lines.items())
    return Outcome(airborne, float(nearest), float(clear_m), off_pad_m)


class _Tracks(dict):
    aloft = ()

    def moved(self, places):
        self.aloft = places
        for system_id, place in places.items():
            self.setdefault(system_id, []).append(place)

    def sent(self, system_id, message):
        pass

    heard = sent


def _setting(seed, policy, ground, folder):
    """The settings, and the ground's model. A ceiling of 15 m leaves two transit heights, and in hills 30 m three."""
    if ground == "hills":
        dem = write_model(Path(folder) / "dem.tif", rolling_m(seed), reach_m=900)
        for system_id in range(1, 6):
            give_rangefinder(system_id)
        return SpraySettings(on_link_loss=policy, terrain=seed % 2 == 1, ceiling_m=30, dem_error_m=0), dem
    return SpraySettings(on_link_loss=policy, ceiling_m=15 if ground == "shared heights" else None), None


async def _blackout(seed, policy, ground, folder):
    chance = random.Random(seed)
    drones, (settings, dem) = chance.choice([3, 3, 4, 5]), _setting(seed, policy, ground, folder)
    plots, obstacles = site(chance, drones)
    consent = Consent(go=True, assume_serviced=True, fix=True)
    options = {"obstacles": obstacles, "consent": consent, "dem": dem, "with_model": bool(dem)}
    async with field(f"{folder}/job", plots, drones, settings, **options) as place:
        place.witnesses.append(tracks := _Tracks())
        await place.until(lambda: tracks.aloft)
        await asyncio.sleep(chance.uniform(0, 220))
        await place.until(lambda: tracks.aloft or place.view.finished)
        airborne = len(tracks.aloft)
        place.cut.update(place.drones)
        await place.kill_station()
        await place.until(lambda: not any(drone.autopilot.armed for drone in place.drones.values()))
        assert not any(drone.hit_the_ground for drone in place.drones.values())
        return _outcome(airborne, place.nearest, tracks, obstacles)


def blackout(seed, policy, ground="level"):
    with own_data_folder() as folder:
        return run_virtual(_blackout(seed, policy, ground, folder))


def real_blackout(seed, policy, binary, ground="level"):
    """On three ArduCopters, by where the simulator says that they are."""
    chance = random.Random(seed)
    plots, obstacles = site(chance, 3)
    with own_data_folder() as folder, contextlib.ExitStack() as stack:
        settings, dem = _setting(seed, policy, ground, folder)
        rig = stack.enter_context(bare_rig(Path(folder), binary, 3, dem=dem, **LINK_LOSS))
        rig.fly(plots, settings, obstacles, dem, go=True, assume_serviced=True)
        rig.until(lambda: any(map(rig.is_armed, (1, 2, 3))))
        rig.wait(chance.uniform(20, 160))
        airborne = sum(map(rig.is_armed, (1, 2, 3)))
        rig.witness.cut.update((1, 2, 3))
        rig.until(lambda: not any(map(rig.is_armed, (1, 2, 3))), 120)
    tracks = {k: FRAME.to_metres(np.array(fixes)[:, 1:3]) for k, fixes in rig.witness.fixes.items()}
    return _outcome(airborne, rig.witness.nearest(rolling_m(seed) if dem else None), tracks, obstacles)


if __name__ == "__main__":
    print(blackout(int(sys.argv[1]), *sys.argv[2:]))
