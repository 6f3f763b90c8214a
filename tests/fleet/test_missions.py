"""Uploads, in virtual time. Whatever goes wrong, the drone has the mission or the station says that it has not."""

import asyncio

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from groundstation.aircraft.hangar import Hangar
from groundstation.fleet.drone import UNSAFE
from groundstation.fleet.missions import download_mission
from groundstation.link.framing import Decoder, Encoder
from groundstation.link.ftp import Op, Packet
from groundstation.link.mission_file import PATH
from groundstation.link.mission_protocol import message_item
from groundstation.simulator import Fault
from groundstation.waypoints import Item
from groundstation.waypoints.compare import first_difference
from tests.support.ground import mission_of, waypoint, zigzag
from tests.support.pilot import arm
from tests.support.virtual import airfield, run_virtual, virtual


@pytest.fixture(params=[[], [Fault.NO_FTP]], ids=["ftp", "protocol"])
def way(request):
    return request.param


def holds(drone, mission):
    return first_difference(mission.items, drone.mission.rows[1:]) is None


@virtual
async def test_an_upload_is_read_back_and_leaves_the_other_drones_unchanged(way):
    async with airfield(3, way) as air:
        await air.upload(zigzag(8), 1)
        result = await air.upload(zigzag(20, north=50), 2)
        assert (result.verified, result.items, result.error) == (True, 20, None)
        assert result.transfer_s == pytest.approx((42 if way else 6) * 0.08, abs=0.01)  # round trips
        assert holds(air.drones[1], zigzag(8))
        assert holds(air.drones[2], zigzag(20, north=50))
        assert air.drones[3].mission.rows == []


@virtual
async def test_positions_travel_as_integers_and_nothing_is_armed_or_set():
    async with airfield(faults=[Fault.NO_FTP]) as air:
        await air.upload(zigzag(5))
        sent = [message for message in Decoder().feed(b"".join(air.sent)) if message.get_srcSystem() == 255]
        kinds = {message.get_type() for message in sent}
        assert "MISSION_ITEM_INT" in kinds
        assert not kinds & {"MISSION_ITEM", "MISSION_REQUEST", "PARAM_SET", "SET_MODE"}
        assert {message.command for message in sent if message.get_type() == "COMMAND_LONG"} == {511, 512}


@virtual
async def test_a_mission_downloaded_and_uploaded_again_gains_no_second_home(way):
    async with airfield(faults=way) as air:
        await air.upload(zigzag(6))
        for _ in range(2):
            mission = await download_mission(air.fleet.drone(1), lambda _: None)
            assert (await air.upload(mission)).items == 6
        assert holds(air.drones[1], zigzag(6))


@pytest.mark.parametrize("fault", [Fault.LOSE_FINAL_ACK, Fault.REBOOT_IN_UPLOAD, Fault.LOSSY])
@virtual
async def test_an_upload_survives(fault, way):
    async with airfield(faults=[fault, *way]) as air:
        assert (await air.upload(zigzag(40))).verified
        assert holds(air.drones[1], zigzag(40))
        assert UNSAFE not in air.snapshot().problems


@pytest.mark.parametrize(
    ("fault", "complaint", "unsafe"),
    [
        (Fault.REJECT_MISSION, "rejected the mission at 40 items with MAV_MISSION_ERROR", False),
        (Fault.SMALL_STORAGE, 'It said: "Only 30 items are supported"', None),
        (Fault.STALL_UPLOAD, "at item 20", True),
        (Fault.CORRUPT_ITEM, "another mission than was sent: item 20", True),
    ],
)
@virtual
async def test_a_failed_upload_says_why_and_marks_a_drone_that_it_touched(fault, complaint, unsafe, way):
    unsafe = not way if unsafe is None else unsafe  # A file that is too long has cleared the old mission.
    async with airfield(faults=[fault, *way]) as air:
        result = await air.upload(zigzag(40))
        assert not result.verified
        assert complaint in result.error
        assert (UNSAFE in air.snapshot().problems) == ("unsafe to fly" in result.error) == unsafe


@virtual
async def test_a_rejected_item_is_named():
    async with airfield() as air:
        result = await air.upload(mission_of(waypoint(1, 1), Item(530)))
        assert "item 2 (command 530) with MAV_MISSION_UNSUPPORTED" in result.error
        assert UNSAFE in air.snapshot().problems


@virtual
async def test_the_mark_is_on_disk_in_mid_upload_and_only_a_verified_upload_clears_it():
    async with airfield(faults=[Fault.NO_FTP]) as air:
        await air.upload(zigzag(40))
        upload = asyncio.create_task(air.upload(zigzag(30, north=100)))
        await asyncio.sleep(1)
        assert Hangar().unverified_boards(1)
        upload.cancel()
        await asyncio.sleep(10)
        rows = air.drones[1].mission.rows
        assert (len(rows), rows[1].x, rows[29].x) == (30, zigzag(2, 100).items[0].x, zigzag(30).items[-1].x)
        assert not (await air.upload(zigzag(651))).verified
        assert UNSAFE in air.snapshot().problems
        assert (await air.upload(zigzag(30))).verified
        assert (air.snapshot().problems, Hangar().unverified_boards(1)) == ((), set())


@virtual
async def test_an_armed_drone_keeps_its_mission_unless_told():
    async with airfield() as air:
        await air.upload(zigzag(4))
        await arm(air.fleet.drone(1))
        await asyncio.sleep(0.5)
        assert "is armed" in (await air.upload(zigzag(9))).error
        assert holds(air.drones[1], zigzag(4))
        assert (await air.upload(zigzag(9), in_flight=True)).verified


@virtual
async def test_a_drone_that_went_silent_fails_in_bounded_time(way):
    async with airfield(faults=way) as air:
        air.loss = 1
        result = await air.upload(zigzag(5))
        assert "stopped answering" in result.error
        assert result.transfer_s < 20


@settings(max_examples=50)
@given(st.integers(0, 10**6), st.sampled_from([0.05, 0.2]), st.integers(1, 30), st.sampled_from([[], [Fault.NO_FTP]]))
def test_lost_doubled_and_reordered_frames_end_in_the_right_mission(seed, loss, rows, way):
    async def run():
        async with airfield(faults=way, seed=seed) as air:
            await air.upload(zigzag(20, north=300))
            copies = [0] * round(20 * loss) + [2] * 2 + [1] * round(18 - 20 * loss)
            air.tamper = lambda *_: [air.random.uniform(0.02, 0.3) for _ in range(air.random.choice(copies))]
            result = await air.upload(zigzag(rows))
            assert result.verified, result.error
            assert holds(air.drones[1], zigzag(rows))

    run_virtual(run())


@virtual
async def test_a_file_that_breaks_off_leaves_the_old_mission_whole():
    async with airfield() as air:
        await air.upload(zigzag(40))
        upload = asyncio.create_task(air.upload(zigzag(100, north=100)))
        await asyncio.sleep(0.25)
        upload.cancel()
        await asyncio.sleep(1)
        assert holds(air.drones[1], zigzag(40))
        assert (await air.upload(zigzag(50))).transfer_s < 1


@virtual
async def test_another_stations_open_file_is_left_alone_and_the_protocol_is_used():
    async with airfield() as air:
        theirs = Packet(1, 0, Op.OPEN_TO_READ, PATH.encode()).message((1, 1))
        air.drones[1].receive(Encoder(254, 190).encode(theirs), asyncio.get_running_loop().time())
        assert (await air.upload(zigzag(9))).verified
        assert "MISSION_COUNT" in {message.get_type() for message in Decoder().feed(b"".join(air.sent))}


@virtual
async def test_drones_share_a_slow_radio_fairly_and_a_dead_one_hardly_delays_the_others():
    async with airfield(5, bytes_a_second=3000) as air:
        await asyncio.sleep(10)
        times = [r.transfer_s for r in await asyncio.gather(*(air.upload(zigzag(100), i) for i in range(1, 5)))]
        assert max(times) < 1.15 * min(times)
        air.drones[5].faults.add(Fault.STALL_UPLOAD)
        *living, dead = await asyncio.gather(*(air.upload(zigzag(100), i) for i in range(1, 6)))
        assert ([result.verified for result in living], dead.verified) == ([True] * 4, False)
        assert max(result.transfer_s for result in living) < 1.4 * max(times)


@virtual
async def test_a_px4_drone_is_listed_and_takes_a_plain_mission_with_no_home():
    async with airfield(faults=[Fault.NO_FTP]) as air:
        board, store = air.drones[1], []

        def as_px4(frame, upwards):
            (message,) = Decoder().feed(frame)
            if not upwards and message.get_type() == "HEARTBEAT" and message.autopilot != 12:
                message.autopilot = 12
                board.send(message)
                return []
            if upwards and message.get_type() == "MISSION_ITEM_INT":
                store.append(message)
                board.mission.home = message_item(store[0])  # PX4 keeps item 0 as it was sent.
            return None

        air.tamper = as_px4
        air.fleet.drones.clear()
        await asyncio.sleep(8)
        listed = air.snapshot()
        assert (listed.charge, round(listed.lat, 4), "PX4" in listed.unfit) == (1, 13.1635, True)
        result = await air.upload(mission := zigzag(5))
        assert (result.verified, result.items) == (True, 4)
        assert [message.x for message in store] == [item.x for item in mission.items]
