"""What ArduCopter keeps of each command, against the firmware itself."""

import asyncio
from dataclasses import replace

from groundstation.fleet.missions import upload_mission
from groundstation.waypoints import Item
from groundstation.waypoints.compare import STORED
from tests.support.ground import mission_of, waypoint
from tests.support.pilot import on_udp


def test_every_listed_command_verifies_with_all_its_parameters_set(arducopter):
    def item(command):
        bare = Item(command, params=(1.5, 2.5, 3.5, 1.5))
        return replace(waypoint(1, 1), command=command, params=bare.params) if bare.has_position else bare

    async def upload():
        async with on_udp(ardupilot=arducopter, speedup=30) as fleet:
            return await upload_mission(fleet.drone(1), mission_of(*map(item, STORED)), fleet.hangar, lambda _: None)

    assert asyncio.run(upload()).error is None
