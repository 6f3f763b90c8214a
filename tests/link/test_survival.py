"""One failure must not cost the heartbeat, a link or a drone's telemetry."""

import asyncio
import contextlib
import socket

from groundstation.link.dialect import mavlink
from groundstation.link.framing import Encoder
from groundstation.link.hub import Hub
from groundstation.link.transports import Peer
from tests.support.pilot import until
from tests.support.virtual import airfield, virtual


def heartbeat(version=2):
    return Encoder(1, 1).encode(mavlink.MAVLink_heartbeat_message(2, 3, 0, 0, 3, 3), version=version)


def logged():
    errors = []
    asyncio.get_running_loop().set_exception_handler(lambda loop, context: errors.append(context["exception"]))
    return errors


def fail(*_):
    raise ValueError


def test_a_closed_link_is_not_written_to():
    async def run():
        errors, hub = logged(), Hub((heard := []).append)
        name = await hub.connect("udpin:127.0.0.1:0")
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as drone:
            drone.sendto(heartbeat(version=1), ("127.0.0.1", int(name.rpartition(":")[2])))
            await until(lambda: heard)
        await hub.disconnect(name)
        hub.taps.append((sent := []).append)
        beating = asyncio.create_task(hub.beat())
        await asyncio.sleep(0)
        assert (beating.done(), errors, sent, hub.ways_to(1)) == (False, [], [], [])

    asyncio.run(run())


@virtual
async def test_the_heartbeat_goes_on_past_a_peer_and_a_tap_that_fail():
    async with airfield() as air:
        errors = logged()
        air.peers = lambda: [Peer("broken", fail), air.peer]
        air.fleet.hub.taps.append(fail)
        await asyncio.sleep(10)
        assert air.drones[1].failsafes._station_silent_s < 2
        assert len(errors) == 2


@virtual
async def test_a_background_task_that_fails_starts_again():
    async with airfield() as air:
        errors, drone = logged(), air.fleet.drone(1)
        drone._check_link = fail
        await asyncio.sleep(30)
        air.drones[1].reboot()
        await asyncio.sleep(8)
        assert drone.introduced
        assert len(errors) == 1


def test_a_stream_is_heard_on_after_its_handler_fails():
    async def run():
        errors, heard, writers = logged(), [], []

        def serve(reader, writer):
            writers.append(writer)
            writer.write(heartbeat() * 5)

        hub = Hub(lambda message: fail(heard.append(message)))
        with contextlib.closing(await asyncio.start_server(serve, "127.0.0.1", 0)) as server:
            await hub.connect(f"tcp:127.0.0.1:{server.sockets[0].getsockname()[1]}")
            await until(lambda: len(heard) == 5, 5)
            await hub.close()
            writers[0].close()
        assert len(errors) == 1

    asyncio.run(run())
