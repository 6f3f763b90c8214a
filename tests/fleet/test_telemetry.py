"""Sentinels, units and versions in what a drone says and is told."""

import asyncio

import pytest

from groundstation.arducopter import Setup
from groundstation.fleet.inspection import inspect
from groundstation.fleet.telemetry import Telemetry
from groundstation.link.dialect import mavlink
from groundstation.link.framing import Decoder, Encoder
from groundstation.simulator import Fault
from tests.support.pilot import arm
from tests.support.virtual import airfield, virtual


def hearing(*messages, version=2):
    telemetry = Telemetry()
    for message in messages:
        telemetry.update(*Decoder().feed(Encoder(1, 1).encode(message, version=version)), 0)
    return telemetry


def text(words, number=0, chunk=0):
    return mavlink.MAVLink_statustext_message(2, words.encode(), number, chunk)


@pytest.mark.parametrize(("sent", "heading_deg"), [(35999, 359.99), (40000, None), (65535, None)])
def test_a_heading_beyond_a_full_turn_is_unknown(sent, heading_deg):
    assert hearing(mavlink.MAVLink_global_position_int_message(*[0] * 8, sent)).heading_deg == heading_deg


def test_a_long_text_is_joined_from_its_chunks():
    first = "a" * 50
    said = hearing(text(first, 7), text("b", 7, 1), text("b", 7, 1), text(first, 8), text("d", 9, 1), text("e"))
    assert list(said.texts) == [first + "b", first, "d", "e"]


@pytest.mark.parametrize("version", [1, 2])
def test_a_pack_of_twelve_measured_cells_keeps_its_voltage_in_mavlink_1(version):
    status = mavlink.MAVLink_sys_status_message(0, 0, 0, 0, 48000, 0, 80, *[0] * 6)
    cells = mavlink.MAVLink_battery_status_message(0, 0, 0, 0, [4000] * 10, 0, 0, 0, 80, 0, 0, [4000, 4000, 0, 0])
    assert hearing(status, cells, version=version).battery.voltage_v == 48


def test_a_height_in_centimetres_is_set_whole_since_the_drone_confirms_no_fraction():
    old, new = (
        Setup({}, {"return_height_m": n}, {"return_height_m": s}) for n, s in (("RTL_ALT", 0.01), ("RTL_ALT_M", 1))
    )
    assert old.change(return_height_m=17.333) == (("RTL_ALT", 1733),)
    assert new.change(return_height_m=17.333) == (("RTL_ALT_M", 17.333),)


@virtual
async def test_firmware_with_no_message_intervals_is_asked_for_its_pump_output_too():
    async with airfield(faults=[Fault.NO_INTERVALS]) as air:
        await arm(air.fleet.drone(1))
        await asyncio.sleep(2)
        air.sent.clear()
        await asyncio.sleep(2)
        assert [m.get_type() for m in Decoder().feed(b"".join(air.sent))].count("SERVO_OUTPUT_RAW") == 10


@virtual
async def test_a_long_prearm_refusal_is_quoted_whole():
    words = "PreArm: Battery 1 below minimum arming capacity, and its voltage is low"
    async with airfield(bytes_a_second=3000) as air:
        drone = air.drones[1]
        drone.prearm_failure = lambda: "anything"
        drone.say = lambda *_: [drone.send(text(words[50 * k :][:50], 7, k)) for k in (0, 1)]
        assert words.removeprefix("PreArm: ") in (await inspect(air.fleet.drone(1))).prearm_texts
