"""What preflight must find on a real aircraft. Each bad set-up gives one finding."""

import asyncio

import pytest

from groundstation.arducopter import Mode
from groundstation.fleet.preflight import apply_fix, preflight
from groundstation.link.dialect import mavlink
from groundstation.link.framing import Encoder
from groundstation.simulator import Fault
from tests.support.virtual import airfield, virtual


async def hear_from(air, system_id, component, make, seconds=3):
    encoder = Encoder(system_id, component)
    for _ in range(seconds):
        air._arrive(encoder.encode(make()), False)
        await asyncio.sleep(1)


def heartbeat(kind, autopilot):
    return lambda: mavlink.MAVLink_heartbeat_message(kind, autopilot, 0, 0, 3, 3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"RALLY_TOTAL": 2}, "rally points"),
        ({"FENCE_ENABLE": 1, "FENCE_TYPE": 2, "FENCE_ACTION": 0}, "only report it"),
        ({"FENCE_ENABLE": 1, "FENCE_TYPE": 2, "FENCE_ACTION": 4}, "hover until"),
        ({"BATT_LOW_VOLT": 10.5, "BATT_CRT_VOLT": 0}, "nothing would guard a part-used pack"),
        ({"BATT_LOW_VOLT": 46}, "sags"),
        ({"FS_GCS_ENABLE": 1, "BATT_FS_LOW_ACT": 2, "FS_THR_ENABLE": 1}, "would fly straight home"),
        ({"FS_OPTIONS": 16}, "break off its landing"),
        ({"RC_OPTIONS": 32, "PILOT_THR_BHV": 0}, "arms only with the throttle stick down"),
        ({"PILOT_THR_BHV": 0}, "stay armed"),
        ({"FLTMODE1": Mode.STABILIZE}, "holds no height"),
        ({"MIS_RESTART": 1}, "spray that ground twice"),
        ({"SERVO9_TRIM": 1500}, "rests at 1500"),
    ],
)
@virtual
async def test_a_setting_is_found_and_mended_only_on_the_operators_word(changes, words):
    async with airfield(parameters=tuple(changes.items())) as air:
        (finding,) = await preflight(air.fleet.drone(1))
        assert words in finding.text
        assert changes.items() <= air.drones[1].parameters.items()
        await apply_fix(air.fleet.drone(1), finding)
        assert await preflight(air.fleet.drone(1)) == []


@pytest.mark.parametrize(
    ("fault", "blocks", "words"),
    [(Fault.SAFETY_SWITCH, True, "safety switch is on"), (Fault.THROTTLE_DOWN, False, "throttle stick is down")],
)
@virtual
async def test_what_only_a_hand_can_mend_is_said(fault, blocks, words):
    async with airfield(faults=[fault]) as air:
        (finding,) = await preflight(air.fleet.drone(1))
        assert (finding.blocks, words in finding.text, finding.offer) == (blocks, True, "")


@virtual
async def test_an_older_cut_off_is_offered_its_upgrade():
    async with airfield(faults=[Fault.OLD_CUTOFF]) as air:
        (finding,) = await preflight(air.fleet.drone(1))
        assert ("an older one" in finding.text, finding.installs) == (True, "spray-cutoff.lua")
        await apply_fix(air.fleet.drone(1), finding)
        air.drones[1].reboot()
        await asyncio.sleep(8)
        assert await preflight(air.fleet.drone(1)) == []


@virtual
async def test_old_firmware_and_a_small_board_are_named():
    async with airfield() as air:
        drone = air.fleet.drone(1)
        drone.version = (4, 3, 7)
        assert [(each.blocks, each.text[:52]) for each in await preflight(drone)] == [
            (True, "It runs Copter 4.3.7, and a sprayer needs Copter 4.5")
        ]
        drone.version, receive = (4, 6, 0), drone.receive
        drone.receive = lambda m: getattr(m, "param_id", "").startswith(("SPRAY_", "SCR_")) or receive(m)
        (finding,) = await preflight(drone)
        assert (finding.blocks, "its Simulated has no sprayer and no scripts" in finding.text) == (True, True)


@virtual
async def test_a_second_flight_pack_at_5_percent_is_the_charge():
    def second_pack():
        return mavlink.MAVLink_battery_status_message(1, 0, 0, 0, [43000, *[65535] * 9], 0, 11400, 0, 5)

    async with airfield() as air:
        await hear_from(air, 1, 1, second_pack)
        assert air.snapshot().charge == pytest.approx(0.05, abs=0.02)
        assert "pack 2" in air.snapshot().problems[0]


@virtual
async def test_another_station_with_our_id_is_found():
    async with airfield() as air:
        other = asyncio.create_task(
            hear_from(air, 255, 190, heartbeat(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID), 20)
        )
        (finding,) = await preflight(air.fleet.drone(1))
        assert "also uses system id 255" in finding.text
        await other


@virtual
async def test_a_drone_with_our_id_gets_no_work_and_the_others_are_warned():
    async with airfield(2, station_id=2, parameters=(("MAV_GCS_SYSID", 2),)) as air:
        assert "station's own system id" in air.snapshot(2).unfit
        (finding,) = await preflight(air.fleet.drone(1))
        assert "also uses system id 2" in finding.text


@virtual
async def test_a_station_with_another_id_has_the_failsafe_watch_that():
    async with airfield(station_id=254) as air:
        (finding,) = await preflight(air.fleet.drone(1))
        assert finding.fix == (("MAV_GCS_SYSID", 254),)


@virtual
async def test_a_companion_computer_that_is_heard_first_does_not_hide_the_autopilot():
    async with airfield(loss=1) as air:
        companion = heartbeat(mavlink.MAV_TYPE_GENERIC, mavlink.MAV_AUTOPILOT_GENERIC)
        await hear_from(air, 1, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER, companion)
        air.loss = 0
        await hear_from(air, 1, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER, companion, 12)
        assert air.snapshot().unfit is None
        assert await preflight(air.fleet.drone(1)) == []
