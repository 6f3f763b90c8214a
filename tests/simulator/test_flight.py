"""The built-in drone's flight and its faults, in virtual time. `tests/flight` compares it with the firmware."""

import asyncio

import numpy as np
import pytest

from groundstation.arducopter import Mode
from groundstation.errors import BadInputError
from groundstation.link.commands import send_command
from groundstation.link.dialect import mavlink
from groundstation.planning import make_plan
from groundstation.simulator import Scenario
from groundstation.simulator.faults import parse_fault
from tests.support.ground import FRAME, HOME, box, sorties
from tests.support.pilot import Recorder, launch, until
from tests.support.virtual import airfield, virtual


async def spraying(air):
    (sortie,) = sorties(make_plan([box("a", 100, 20, 80, 40)], air.fleet.snapshots()))
    await air.upload(sortie.mission)
    await launch(air.fleet.drone(1))
    return sortie


@virtual
async def test_a_sortie_keeps_to_its_limits_and_drains_the_pack_and_the_tank_as_planned():
    async with airfield(charges=(0.8,)) as air:
        sortie = await spraying(air)
        flight = await Recorder(air.fleet.drone(1)).until_landed(600)
        assert (0.8 - air.drones[1].pack.charge) * 532 == pytest.approx(sortie.energy_wh, rel=0.03)
        assert air.drones[1].sprayer.tank_l == pytest.approx(0.02 * sortie.litres, abs=0.1)
        track = FRAME.to_metres([(fix.lon, fix.lat) for fix in flight.fixes[25::5]])
        assert np.hypot(*np.diff(track, axis=0).T).max() == pytest.approx(12, abs=0.1)
        assert 2 < np.hypot(*np.diff(track, 2, axis=0).T).max() < 3
        await asyncio.sleep(8)
        assert (air.snapshot().charge, air.drones[1].sprayer.tank_l) == (1, 10)


@virtual
async def test_a_pause_brakes_in_about_ten_metres_with_the_pump_running():
    async with airfield() as air:
        await spraying(air)
        drone = air.drones[1]
        await until(lambda: drone.sprayer.output > 0.787)
        before = drone.autopilot.trajectory.position
        await send_command(air.fleet.drone(1).channel, mavlink.MAV_CMD_DO_PAUSE_CONTINUE, 0)
        await asyncio.sleep(2)
        assert drone.sprayer.output > 0
        await asyncio.sleep(3)
        assert (drone.autopilot.mode, drone.sprayer.output) == (Mode.AUTO, 0)
        assert np.hypot(*np.subtract(drone.autopilot.trajectory.position, before)[:2]) == pytest.approx(10, abs=1.5)


@virtual
async def test_a_lost_station_sends_the_drone_home():
    async with airfield() as air:
        await spraying(air)
        air.loss = 1
        await asyncio.sleep(18)
        assert air.drones[1].autopilot.mode == Mode.AUTO
        await asyncio.sleep(3)
        assert air.drones[1].autopilot.mode == Mode.AUTO_RTL


@virtual
async def test_a_low_pack_sends_the_drone_home():
    async with airfield() as air:
        await spraying(air)
        await asyncio.sleep(30)
        air.drones[1].pack.counted_mah = 10300
        await asyncio.sleep(1)
        assert air.snapshot().mode == "AUTO_RTL"


@pytest.mark.parametrize(
    "wrong", [{"drones": 0}, {"home": (102.9, 13.1)}, {"charges": (1, 1)}, {"charges": (1.5,)}, {"speedup": 0}]
)
def test_an_impossible_scenario_is_refused(wrong):
    with pytest.raises(BadInputError):
        Scenario(**{"drones": 1, "home": HOME} | wrong)


def test_an_unknown_fault_lists_the_known_ones():
    assert parse_fault("2:no-gps") == (2, "no-gps")
    with pytest.raises(BadInputError, match="no-gps, no-battery-monitor"):
        parse_fault("gremlins")
