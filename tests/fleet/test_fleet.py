import asyncio

import pytest

from groundstation.aircraft import load_profile
from groundstation.aircraft.hangar import Hangar
from groundstation.fields.frame import distance_m
from groundstation.fleet.battery import BatteryGauge
from groundstation.link.dialect import mavlink
from groundstation.link.framing import Decoder, Encoder
from groundstation.simulator import Fault
from tests.support.ground import HOME
from tests.support.pilot import arm
from tests.support.virtual import airfield, virtual


def hear(air, system_id, component, message):
    (message,) = Decoder().feed(Encoder(system_id, component).encode(message))
    air.fleet.hub.receive(air.peer, message)


async def count(air, kind, seconds):
    air.sent.clear()
    await asyncio.sleep(seconds)
    return sum(message.get_type() == kind for message in Decoder().feed(b"".join(air.sent)))


@virtual
async def test_drones_on_one_link_are_told_apart():
    async with airfield(3, charges=(1, 0.6, 0.25)) as air:
        drones = air.fleet.snapshots()
        assert [(d.system_id, d.charge, d.problems) for d in drones] == [(1, 1, ()), (2, 0.6, ()), (3, 0.25, ())]
        assert [distance_m(*HOME, d.lat, d.lon) for d in drones] == pytest.approx([0, 15, 30], abs=0.02)
        assert (drones[2].energy_wh, drones[2].voltage_v) == pytest.approx((133, 44.97))


@pytest.mark.parametrize("faults", [[], [Fault.NO_INTERVALS]])
@virtual
async def test_a_silent_stock_drone_is_asked_for_telemetry_and_again_after_a_reboot(faults):
    async with airfield(stock=True, faults=faults) as air:
        assert air.snapshot().lat == HOME[0]
        assert "SPRAY_ENABLE" in air.snapshot().problems[0]
        air.drones[1].reboot()
        await asyncio.sleep(6)
        assert await count(air, "GLOBAL_POSITION_INT", 10) == 10


@virtual
async def test_an_armed_drone_is_asked_for_position_and_pump_at_5_hz_and_gets_no_new_work():
    async with airfield() as air:
        await arm(air.fleet.drone(1))
        await asyncio.sleep(2)
        assert [await count(air, kind, 2) for kind in ("GLOBAL_POSITION_INT", "SERVO_OUTPUT_RAW")] == [10, 10]
        assert "armed" in air.snapshot().unfit


@virtual
async def test_the_station_sends_a_heartbeat_each_second():
    async with airfield() as air:
        assert await count(air, "HEARTBEAT", 10) == 20  # The drone's, and ours.


@virtual
async def test_a_half_empty_pack_that_reads_full_is_believed_by_its_voltage():
    async with airfield(charges=(0.5,)) as air:
        air.drones[1].reboot()
        await asyncio.sleep(8)
        assert air.snapshot().charge == pytest.approx(0.5, abs=0.01)
        assert "reports 100%" in air.snapshot().problems[0]


@pytest.mark.parametrize(
    ("fault", "field", "words"), [(Fault.NO_GPS, "lat", "no GPS fix"), (Fault.NO_BATTERY_MONITOR, "charge", "unknown")]
)
@virtual
async def test_what_is_unknown_is_none_and_keeps_the_drone_from_work(fault, field, words):
    async with airfield(faults=[fault]) as air:
        assert getattr(air.snapshot(), field) is None
        assert words in air.snapshot().unfit


@virtual
async def test_a_drone_that_falls_silent_is_told_as_lost():
    async with airfield() as air:
        air.loss = 1
        await asyncio.sleep(8)
        assert "not been heard" in air.snapshot().unfit


@virtual
async def test_only_autopilots_are_drones_and_only_arducopter_sprays():
    async with airfield() as air:
        for system_id, component, kind, autopilot in ((1, 154, 26, 8), (9, 190, 6, 8), (8, 191, 18, 0), (7, 1, 2, 12)):
            hear(air, system_id, component, mavlink.MAVLink_heartbeat_message(kind, autopilot, 128, 3, 0, 3))
        assert [drone.system_id for drone in air.fleet.snapshots()] == [1, 7]
        assert air.snapshot(1).armed is False
        assert "PX4" in air.snapshot(7).unfit


@virtual
async def test_the_drones_own_limits_and_the_operators_minutes_reach_the_snapshot():
    async with airfield() as air:
        air.drones[1].parameters["WPNAV_ACCEL"] = 150
        air.drones[1].reboot()
        Hangar().set(1, minutes_flown=2400)
        await asyncio.sleep(8)
        assert air.snapshot().profile.motion.accel_m_s2 == 1.5
        assert air.snapshot().life_used == pytest.approx(0.9)


def status(voltages, percent, battery=0, extension=(0, 0, 0, 0)):
    cells = [*voltages, *[65535] * (10 - len(voltages))]
    return mavlink.MAVLink_battery_status_message(battery, 0, 0, 0, cells, 0, 0, 0, percent, 0, 0, list(extension))


@pytest.mark.parametrize(
    ("message", "volts"),
    [
        (status([65534, 1666], 90), 67.2),
        (status([4000] * 10, 80, extension=(4000, 4000, 0, 0)), 48),
        (status([], 80), None),
    ],
)
def test_the_pack_voltage_is_the_sum_of_its_cells(message, volts):
    gauge = BatteryGauge()
    gauge.update(message, armed=False)
    gauge.update(status([1000], 5, battery=1), armed=False)  # A flow sensor.
    assert gauge.voltage_v == volts
    assert gauge.read(load_profile().battery)[0] == message.battery_remaining / 100


def test_the_doubt_about_a_pack_is_carried_through_the_flight():
    gauge, pack = BatteryGauge(), load_profile().battery
    gauge.update(status([46440], 100), armed=False)
    gauge.update(status([42000], 80), armed=True)
    assert gauge.read(pack)[0] == pytest.approx(0.4)


@pytest.mark.parametrize("answers", [True, False])
@virtual
async def test_a_lost_version_is_asked_for_until_it_is_answered_or_refused(answers):
    async with airfield(loss=1) as air:
        send_once, asked = air.drones[1].reports.send_once, []
        air.drones[1].reports.send_once = lambda message_id: True  # It is accepted, and the radio loses the answer.
        air.loss = 0
        await asyncio.sleep(15)
        assert not air.fleet.drone(1).board_id
        air.drones[1].reports.send_once = lambda message_id: (
            asked.append(message_id) or (answers and send_once(message_id))
        )
        await asyncio.sleep(45)
        assert (air.fleet.drone(1).offers_ftp, len(asked)) == (answers, 1)
