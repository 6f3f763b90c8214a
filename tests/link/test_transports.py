import asyncio
import contextlib
import os
import socket
import sys
import time

import pytest

from groundstation.aircraft.hangar import Hangar
from groundstation.errors import OperationError
from groundstation.fleet.fleet import Fleet
from groundstation.fleet.missions import upload_mission
from groundstation.link.address import parse_address
from groundstation.link.dialect import mavlink
from groundstation.link.framing import Encoder
from groundstation.link.transports import open_link
from groundstation.simulator import Scenario
from groundstation.simulator.drone import SimulatedDrone
from tests.support.ground import HOME, zigzag
from tests.support.pilot import free_port, until


class Wire(asyncio.Protocol, asyncio.DatagramProtocol):
    """Simulated drones behind any transport."""

    def __init__(self, *system_ids):
        self.write = lambda frame: None
        self.drones = [SimulatedDrone(Scenario(9, HOME), i, lambda frame: self.write(frame)) for i in system_ids]
        self.task = asyncio.create_task(self.live())

    async def live(self):
        while True:
            for drone in self.drones:
                drone.tick(asyncio.get_running_loop().time())
            await asyncio.sleep(0.02)

    def connection_made(self, transport):
        self.transport = transport
        self.write = getattr(transport, "write", self.write)

    def connection_lost(self, error):
        self.write = lambda frame: None

    def data_received(self, data):
        for drone in self.drones:
            drone.receive(data, asyncio.get_running_loop().time())

    def datagram_received(self, data, address):
        self.write = lambda frame: self.transport.sendto(frame, address)
        self.data_received(data)


async def uploads(fleet, system_id):
    await until(lambda: system_id in fleet.drones, 20)
    return (await upload_mission(fleet.drone(system_id), zigzag(5 + system_id), fleet.hangar, lambda _: None)).verified


def test_drones_on_tcp_and_udpout_are_one_fleet_and_tcp_comes_back():
    async def run():
        loop, on_tcp, on_udp = asyncio.get_running_loop(), Wire(1, 2), Wire(3)
        server = await loop.create_server(lambda: on_tcp, "127.0.0.1", 0)
        udp, _ = await loop.create_datagram_endpoint(lambda: on_udp, local_addr=("127.0.0.1", 0))
        with contextlib.closing(server), contextlib.closing(udp):
            async with Fleet(Hangar()) as fleet:
                tcp_name = await fleet.hub.connect(f"tcp:127.0.0.1:{server.sockets[0].getsockname()[1]}")
                udp_name = await fleet.hub.connect(f"udpout:127.0.0.1:{udp.get_extra_info('sockname')[1]}")
                assert await asyncio.gather(*(uploads(fleet, i) for i in (1, 2, 3))) == [True] * 3
                assert [drone.link for drone in fleet.snapshots()] == [tcp_name, tcp_name, udp_name]
                assert [len(drone.mission.rows) for drone in on_tcp.drones + on_udp.drones] == [6, 7, 8]
                on_tcp.transport.abort()
                assert await uploads(fleet, 1)
            on_tcp.transport.close()

    asyncio.run(run())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_serial_works_over_a_pseudo_terminal_and_comes_back_after_unplugging(tmp_path):
    async def run():
        loop, wire, device = asyncio.get_running_loop(), Wire(4), tmp_path / "radio"
        async with Fleet(Hangar()) as fleet:
            for _ in range(2):
                master, slave = os.openpty()
                tty.setraw(slave)
                device.symlink_to(os.ttyname(slave))
                wire.write = lambda frame, master=master: os.write(master, frame)
                loop.add_reader(master, lambda master=master: wire.data_received(os.read(master, 4096)))
                await fleet.hub.connect(f"{device},57600")
                assert await uploads(fleet, 4)
                wire.write = lambda frame: None
                loop.remove_reader(master)
                device.unlink()
                os.close(master)
                os.close(slave)
                await asyncio.sleep(0.3)
            assert len(fleet.hub.links) == 1

    import tty

    asyncio.run(run())


def test_a_link_that_cannot_open_says_why(tmp_path):
    async def run(url):
        async with Fleet(Hangar()) as fleet:
            await fleet.hub.connect(url)

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        for url, complaint in (
            (f"udpin:127.0.0.1:{taken.getsockname()[1]}", "the port is in use"),
            (f"tcp:127.0.0.1:{free_port(socket.SOCK_STREAM)}", "other end is running"),
            (f"{tmp_path / 'no-port'},57600", "Check the cable"),
        ):
            with pytest.raises(OperationError, match=complaint):
                asyncio.run(run(url))


def test_a_backlog_of_datagrams_is_read_in_a_few_turns_of_the_loop():
    async def run():
        heard = []
        link = await open_link(parse_address("udpin:127.0.0.1:0"), lambda peer, message: heard.append(message))
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for _ in range(50):
                frame = Encoder(1, 1).encode(mavlink.MAVLink_system_time_message(0, 0))
                sender.sendto(frame, ("127.0.0.1", int(link.name.rpartition(":")[2])))
        time.sleep(0.1)  # noqa: ASYNC251 - the loop is to be busy meanwhile
        for _ in range(10):
            await asyncio.sleep(0)
        await link.close()
        assert len(heard) == 50

    asyncio.run(run())
