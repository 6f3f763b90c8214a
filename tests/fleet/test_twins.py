import asyncio

import pytest

from groundstation.fleet.drone import TWINS
from groundstation.link.transports import Peer
from groundstation.planning import make_plan
from groundstation.simulator import Scenario
from groundstation.simulator.drone import SimulatedDrone
from tests.support.ground import HOME, box, sorties, zigzag
from tests.support.pilot import Recorder, launch
from tests.support.virtual import airfield, virtual


def second_link(air, write):
    """Gives the function by which a drone speaks on it."""
    peer, loop = Peer("second", write), asyncio.get_running_loop()
    return lambda frame: [loop.call_later(0.5, air.fleet.hub.receive, peer, m) for m in peer.decoder.feed(frame)]


@pytest.mark.parametrize(
    ("north_deg", "own_link", "stock"), [(0.00015, False, False), (0, False, False), (0, True, True)]
)
@virtual
async def test_two_drones_with_one_id_are_told_and_neither_gets_a_mission(north_deg, own_link, stock):
    async with airfield() as air:
        say = second_link(air, lambda frame: twin.receive(frame, 0)) if own_link else lambda f: air._carry(f, False)
        twin = SimulatedDrone(Scenario(1, (HOME[0] + north_deg, HOME[1]), stock=stock), 1, say)
        air.drones["twin"] = twin
        await asyncio.sleep(5)
        for _ in range(6):
            assert air.snapshot().unfit == TWINS
            await asyncio.sleep(5)
        assert TWINS in (await air.upload(zigzag(5))).error
        assert twin.mission.rows == air.drones[1].mission.rows == []
        del air.drones["twin"]
        twin.receive = lambda frame, now: None
        await asyncio.sleep(15)
        assert (await air.upload(zigzag(5))).verified


@virtual
async def test_one_drone_on_two_links_is_one_drone_in_flight_too_and_outlives_the_first():
    async with airfield() as air:
        drone, loop = air.drones[1], asyncio.get_running_loop()
        say, first = second_link(air, lambda frame: drone.receive(frame, loop.time())), drone._write
        drone._write = lambda frame: (first(frame), say(frame))
        await asyncio.sleep(3)
        (sortie,) = sorties(make_plan([box("a", 300, 20, 40, 10)], air.fleet.snapshots()))
        assert (await air.upload(sortie.mission)).verified
        await launch(live := air.fleet.drone(1))
        await Recorder(live).until(lambda: TWINS in air.snapshot().problems or not drone.autopilot.armed, 600)
        assert (drone.autopilot.armed, air.snapshot().link) == (False, "air")
        air.loss = 1
        await asyncio.sleep(3)
        assert air.snapshot().link == "second"
        assert (await air.upload(zigzag(5))).verified
