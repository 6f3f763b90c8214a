"""Flying a drone that is on a `Fleet`, and recording what it does. It works for both kinds of simulated drone."""

import asyncio
import contextlib
import functools
import itertools
import os
import socket
from dataclasses import dataclass

import numpy as np

from groundstation.aircraft.hangar import Hangar
from groundstation.arducopter import Mode
from groundstation.fleet.fleet import Fleet
from groundstation.link.commands import send_command
from groundstation.link.dialect import mavlink
from groundstation.simulator import Scenario, simulated_drones
from tests.support.ground import HOME

_PORTS = 100
_turns = itertools.count()


def free_port(kind=socket.SOCK_DGRAM):
    """From a block of this process's own, below the ports that the system may give another socket meanwhile."""
    for turn in itertools.islice(_turns, _PORTS):
        port = 20_000 + os.getpid() % 120 * _PORTS + turn % _PORTS
        with socket.socket(socket.AF_INET, kind) as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise OSError("No port is free")


def live(test):
    return functools.wraps(test)(lambda *args, **kwargs: asyncio.run(test(*args, **kwargs)))


async def until(condition, seconds=120):
    async with asyncio.timeout(seconds):
        while not condition():
            await asyncio.sleep(0.02)


@contextlib.asynccontextmanager
async def on_udp(drones=1, home=HOME, **scenario):
    async with Fleet(Hangar()) as fleet:
        port = int((await fleet.hub.connect("udpin:127.0.0.1:0")).rpartition(":")[2])
        with simulated_drones(Scenario(drones, home, ("127.0.0.1", port), **scenario)):
            await until(
                lambda: sum(d.introduced and bool(d.telemetry.position) for d in fleet.drones.values()) == drones
            )
            yield fleet


async def set_mode(drone, mode):
    return await send_command(drone.channel, mavlink.MAV_CMD_DO_SET_MODE, 1, mode)


async def arm(drone):
    return await send_command(drone.channel, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)


async def launch(drone):
    for _ in range(400):
        if await set_mode(drone, Mode.GUIDED) == 0 and await arm(drone) == 0:
            break
        await asyncio.sleep(0.25)
    else:
        raise AssertionError(f"It did not arm: {list(drone.telemetry.texts)}")
    assert await send_command(drone.channel, mavlink.MAV_CMD_MISSION_START) == 0
    await until(lambda: drone.telemetry.armed)


@dataclass
class Fix:
    time_s: float
    lon: float
    lat: float
    height_m: float
    pumping: bool


class Recorder:
    def __init__(self, drone):
        self.drone, self.fixes = drone, []

    async def until(self, condition, seconds=170):
        pumping = bool(self.fixes) and self.fixes[-1].pumping
        end = asyncio.get_running_loop().time() + seconds
        with self.drone.channel.inbox("GLOBAL_POSITION_INT", "SERVO_OUTPUT_RAW") as inbox:
            while not condition():
                message = await inbox.next(end)
                assert message, f"It took too long: {list(self.drone.telemetry.texts)}"
                if message.get_type() == "SERVO_OUTPUT_RAW":
                    pumping = message.servo9_raw > 1000
                else:
                    place = message.lon / 1e7, message.lat / 1e7, message.relative_alt / 1000
                    self.fixes.append(Fix(message.time_boot_ms / 1000, *place, pumping))
        return self

    async def until_landed(self, seconds=170):
        return await self.until(lambda: not self.drone.telemetry.armed, seconds)

    @property
    def duration_s(self):
        return self.fixes[-1].time_s - self.fixes[0].time_s

    def wet_tracks(self):
        tracks = [[]]
        for fix in self.fixes:
            if fix.pumping:
                tracks[-1].append((fix.lon, fix.lat))
            elif tracks[-1]:
                tracks.append([])
        return [np.array(track) for track in tracks if len(track) > 1]
