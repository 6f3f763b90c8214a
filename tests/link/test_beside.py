"""Logs, replays, old radios and other programs."""

import asyncio
import socket
import subprocess
import sys

import pytest
from pymavlink.dialects.v10 import ardupilotmega as mavlink1

from groundstation.aircraft.hangar import Hangar
from groundstation.errors import BadInputError, OperationError
from groundstation.fleet.fleet import Fleet
from groundstation.fleet.preflight import preflight
from groundstation.jobs import Station
from groundstation.link import mission_protocol
from groundstation.link.dialect import mavlink
from groundstation.link.forwarding import Forwarder
from groundstation.link.framing import Decoder, Encoder
from groundstation.simulator import Fault, Scenario, simulated_drones
from tests.support.ground import HOME, ROOT, zigzag
from tests.support.pilot import arm, free_port
from tests.support.virtual import airfield, virtual


async def replay(path, seconds, speed=1):
    seen = []
    async with Fleet(Hangar()) as fleet:
        await fleet.hub.connect(f"{path},{speed}")
        for _ in range(int(seconds / speed * 5)):
            await asyncio.sleep(0.2)
            seen += fleet.snapshots()
    return seen


@virtual
async def test_a_real_mavlink_1_flight_with_corrupt_bytes_replays_as_one_drone(samples):
    seen = await replay(samples / "logs/hardware-quad-mavlink1.tlog", 1500, speed=5)
    assert len({drone.system_id for drone in seen}) == 1
    assert {"AUTO", "RTL"} <= {drone.mode for drone in seen}
    assert len({(drone.lat, drone.lon) for drone in seen}) > 100
    charges = [drone.charge for drone in seen if drone.charge is not None]
    assert max(charges) > min(charges) + 0.2
    assert not any("Two drones" in problem for drone in seen for problem in drone.problems)


def test_the_stations_own_log_replays(own_data_folder, tmp_path):
    with Station() as station:
        port = int(station.connect("udpin:127.0.0.1:0").rpartition(":")[2])
        with simulated_drones(Scenario(2, HOME, ("127.0.0.1", port), (1, 0.6), speedup=5)):
            live = station.listen(30, until_drones=2)
    (log,) = own_data_folder.glob("logs/*.tlog")
    with Station(tmp_path) as station:
        station.connect(str(log))
        assert [(d.lon, d.charge) for d in station.listen(30, until_drones=2)] == [(d.lon, d.charge) for d in live]
        (tmp_path / "words.tlog").write_text("not a log")
        with pytest.raises(BadInputError, match="no MAVLink"):
            station.connect(str(tmp_path / "words.tlog"))
    assert not (tmp_path / "logs").exists()


@virtual
async def test_a_drone_that_speaks_only_mavlink_1_takes_a_mission():
    async with airfield(faults=[Fault.NO_FTP]) as air:
        drone, strict = air.drones[1], mavlink1.MAVLink(None)
        encode, receive = drone._encoder.encode, drone.receive
        drone._encoder.encode = lambda message, signer=None: encode(message, version=1)

        def only_version_1(frame, now):
            if frame[0] == 0xFE and frame[1] == type(strict.decode(bytearray(frame))).unpacker.size:
                receive(frame, now)

        drone.receive = only_version_1
        await asyncio.sleep(30)
        assert (await air.upload(zigzag(12))).verified
        assert drone.failsafes._station_silent_s < 2


@virtual
async def test_mavlink_1_blocks_a_sprayer_and_a_fence_never_reaches_its_mission():
    async with airfield() as air:
        await air.upload(zigzag(30))
        drone, encode = air.fleet.drone(1), air.drones[1]._encoder.encode
        gimbal = Encoder(1, 154).encode(mavlink.MAVLink_heartbeat_message(26, 8, 0, 0, 3, 3), version=1)
        air.fleet.hub.receive(air.peer, Decoder().feed(gimbal)[0])
        assert not drone.channel.speaks_mavlink_1()
        air.drones[1]._encoder.encode = lambda message, signer=None: encode(message, version=1)
        await asyncio.sleep(2)
        assert [(f.blocks, "SERIALn_PROTOCOL to 2" in f.text) for f in await preflight(drone)] == [(True, True)]
        air.sent.clear()
        with pytest.raises(OperationError, match="MAVLink 1"):
            await mission_protocol.upload(drone.channel, zigzag(5).rows, lambda _: None, mission_protocol.FENCE)
        with pytest.raises(OperationError, match="MAVLink 1"):
            await mission_protocol.download(drone.channel, lambda _: None, mission_protocol.FENCE)
        assert air.sent == []
        clearing = mavlink.MAVLink_mission_clear_all_message(1, 1, mission_protocol.FENCE)
        Forwarder(air.fleet.hub, 1).datagram_received(Encoder(250, 1).encode(clearing), None)
        await asyncio.sleep(1)
        assert len(air.drones[1].mission.rows) == 30


@virtual
async def test_a_forwarded_message_that_every_drone_would_take_is_dropped():
    async with airfield(2) as air:
        air.sent.clear()
        for message in (
            mavlink.MAVLink_gps_input_message(*[0] * 18),
            mavlink.MAVLink_heartbeat_message(6, 8, 0, 0, 4, 3),
            mavlink.MAVLink_manual_control_message(1, 0, 0, 0, 0, 0),
        ):
            Forwarder(air.fleet.hub, 2).datagram_received(Encoder(250, 1).encode(message), None)
        assert [m.get_type() for m in Decoder().feed(b"".join(air.sent))] == ["HEARTBEAT"]


@virtual
async def test_loss_and_delay_are_measured():
    async with airfield(loss=0.2, delay_s=0.15) as air:
        await asyncio.sleep(60)
        assert (air.snapshot().loss, air.snapshot().delay_s) == (
            pytest.approx(0.2, abs=0.08),
            pytest.approx(0.3, abs=0.02),
        )


@virtual
async def test_ten_armed_drones_on_the_reference_radio_show_their_position_each_second_and_a_transfer_goes_on():
    async with airfield(11, bytes_a_second=3000) as air:
        await asyncio.sleep(20)
        for system_id in range(1, 11):
            air.drones[system_id].parameters["DISARM_DELAY"] = 0
            await arm(air.fleet.drone(system_id))
        await asyncio.sleep(10)
        air.sent.clear()
        upload = await air.upload(zigzag(100), 11)
        assert upload.verified
        assert upload.transfer_s < 12
        await asyncio.sleep(20 - upload.transfer_s)
        positions = [
            m.get_srcSystem() for m in Decoder().feed(b"".join(air.sent)) if m.get_type() == "GLOBAL_POSITION_INT"
        ]
        assert min(map(positions.count, range(1, 12))) >= 19


@virtual
async def test_a_radio_whose_buffer_fills_gets_less_telemetry():
    async with airfield(2) as air:
        for system_id in (1, 2):
            air.drones[system_id].parameters["DISARM_DELAY"] = 0
            await arm(air.fleet.drone(system_id))
        await asyncio.sleep(3)
        assert air.drones[1].reports._every["GLOBAL_POSITION_INT"] == 2
        status = Encoder(51, 68).encode(mavlink.MAVLink_radio_status_message(100, 100, 20, 0, 0, 0, 0))
        air.fleet.hub.receive(air.peer, Decoder().feed(status)[0])
        await asyncio.sleep(3)
        assert air.drones[1].reports._every["GLOBAL_POSITION_INT"] > 2


@pytest.fixture
def forwarded():
    with Station() as station:
        port, theirs = int(station.connect("udpin:127.0.0.1:0").rpartition(":")[2]), free_port()
        with simulated_drones(Scenario(2, HOME, ("127.0.0.1", port), (1, 0.6), speedup=2)) as swarm:
            station.listen(30, until_drones=2)
            station.forward(theirs - 2)
            yield station, swarm, theirs


def test_the_dronekit_example_reads_its_own_drone(forwarded):
    station, _, port = forwarded
    station.upload(2, zigzag(7))
    command = [sys.executable, ROOT / "scripts/dronekit_example.py", f"udpin:127.0.0.1:{port}"]
    told = subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=100, check=True).stdout
    assert "with 60%" in told
    assert "SPRAY_PUMP_RATE is 11.25, with 6 mission items" in told


def test_a_forwarded_command_to_everyone_is_addressed_to_that_drone_alone(forwarded):
    station, swarm, port = forwarded
    station._fleet.hub.taps.append((sent := []).append)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as client:
        client.settimeout(30)
        client.bind(("127.0.0.1", port))
        address = client.recvfrom(300)[1]
        for target in (1, 0):
            client.sendto(Encoder(250, 1).encode(mavlink.MAVLink_set_mode_message(target, 1, 4)), address)
        while swarm.drones[1].autopilot.mode != 4:
            assert Decoder().feed(client.recv(300))[0].get_srcSystem() == 2
    assert [m.target_system for m in Decoder().feed(b"".join(sent)) if m.get_type() == "SET_MODE"] == [2]
