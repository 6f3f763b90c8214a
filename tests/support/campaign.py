"""One seeded day with random faults, and what is wrong with its outcome."""

import asyncio
import itertools
import random
import tempfile

import shapely

from groundstation.arducopter import FLOW_SENSOR
from groundstation.jobs.flying.ledger import Action
from groundstation.jobs.flying.logbook import read_events
from groundstation.planning import SpraySettings
from groundstation.simulator import Fault
from tests.support.day import field
from tests.support.ground import FRAME, plot
from tests.support.virtual import run_virtual

RATE, PUMP = 40, 30
FAULTS = (
    "a plot was neither done nor reported",
    "ground was sprayed twice",
    "separation was lost",
    "a landing was under the reserve",
)


def village(chance):
    """Six plots that touch, in any direction from the pads."""
    bearing, away_m, plots = chance.uniform(0, 360), chance.uniform(130, 500), []
    for column in range(3):
        south_m = 0
        for row in range(2):
            shape = shapely.box(
                70 * column - 105, south_m, 70 * column - 35, south_m := south_m + chance.choice([15, 25, 35])
            )
            shape = shapely.affinity.rotate(shapely.affinity.translate(shape, 0, away_m), bearing, (22, 0))
            plots.append(plot(f"{column}{row}", shape))
    return plots


async def misfortunes(place, chance, log):
    """One at a time, so that a drone is never lost while its link is down, which no station could tell apart."""
    for _ in range(chance.randint(3, 6)):
        await asyncio.sleep(chance.uniform(10, 120))
        working = sorted(set(place.drones) - place.off)
        drone = place.drones[number := chance.choice(working)]
        what = chance.choice(
            ["gap", "gap", "blackout", "kill", "kill", "leak", "weak", "thirst", "lost", "join", "return"]
        )
        seconds = chance.choice([3, 8, 15, 40, 150])
        log.append((round(asyncio.get_running_loop().time()), what, number, seconds))
        if what in ("gap", "blackout"):
            place.cut.update([number] if what == "gap" else working)
            await asyncio.sleep(seconds)
            place.cut.clear()
        elif what == "kill":
            await place.kill_station()
            await asyncio.sleep(seconds)
            await place.start_station()
            place.fly()
        elif what == "leak":
            drone.faults.add(Fault.LEAKING_TANK)
        elif what == "weak":  # Its next packs read full, and are not.
            drone.pack.swap = lambda pack=drone.pack: vars(pack).update(
                charge=chance.uniform(0.45, 0.75), counted_mah=0.0
            )
        elif what == "thirst" and not drone.autopilot.armed:
            drone.pack.energy_factor = 1.25
        elif what == "lost" and len(working) > 1 and number in place.dispatch.turnarounds:
            place.off.add(number)
            await asyncio.sleep(20)
            await place.orders.drop(number)
        elif what == "join" and 4 in place.off and 4 not in place.dispatch.turnarounds:
            place.off.remove(4)
            await asyncio.sleep(12)
            await place.orders.join(4)
        elif what == "return" and number in place.dispatch.flights and not place.dispatch.flights[number].flight.taken:
            await place.orders.steer(Action.RETURN, number)
        await asyncio.sleep(5)


async def _day(seed, folder):
    chance, log = random.Random(seed), []
    charges = tuple(chance.choice([1, 1, 0.7, 0.45]) for _ in range(3))
    async with field(folder, village(chance), 4, SpraySettings(rate_l_ha=RATE), late=[4], charges=charges) as place:
        for drone in place.drones.values():
            drone.parameters.update(SPRAY_PUMP_RATE=PUMP, BATT2_MONITOR=FLOW_SENSOR)
        await misfortunes(place, chance, log)
        record = await place.finish(6000)
        truth = place.measured()
        # Lanes overlap by design where they are spread to fit, so only track that is flown again counts as twice.
        lines = [shapely.LineString(track) for track in place.tracks if len(track) > 1]
        twice_m = (
            sum(line.length for line in lines)
            - shapely.union_all(shapely.buffer(lines, 0.25, cap_style="flat")).area / 0.5
        )
        wet = shapely.union_all(shapely.buffer(lines, 2.5, cap_style="flat"))
        shares = [wet.intersection(area := FRAME.project(row.plot.outline)).area / area.area for row in record.plots]
        reported = [bool(row.note) and row.status != "done" for row in record.plots]
        least_charge = min(charge for _, charge in place.landings)
        missed = any(share < 0.93 and not told for share, told in zip(shares, reported, strict=True))
        happened = (missed, twice_m > 10, place.nearest < 1, least_charge < 0.2)
        return {
            "faults": list(itertools.compress(FAULTS, happened)),
            "covered": truth.covered,
            "record_error": abs(record.covered - truth.covered),
            "twice_m": twice_m,
            "reported": sum(reported),
            "nearest": (place.nearest, place.nearest_at),
            "least_charge": least_charge,
            "misfortunes": log,
            "events": [f"{at - 1.8e9:.0f} {text}" for at, text in read_events(place.job) if "fence is off" not in text],
        }


def day(seed):
    with tempfile.TemporaryDirectory() as folder:
        return run_virtual(_day(seed, folder))
