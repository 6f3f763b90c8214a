import asyncio

import pytest

from groundstation.errors import OperationError
from groundstation.fleet import cutoff
from groundstation.fleet.findings import Finding, Needs
from groundstation.fleet.inspection import inspect
from groundstation.fleet.preflight import apply_fix, judge, preflight
from groundstation.jobs import create_job
from groundstation.jobs.checking import check_fleet
from groundstation.link.framing import Decoder
from groundstation.planning import make_plan
from groundstation.simulator import Fault
from tests.support.ground import box, drones, zigzag
from tests.support.pilot import arm
from tests.support.virtual import airfield, virtual


def told(findings):
    return [(finding.blocks, finding.text) for finding in findings]


def has(findings, blocks, words):
    return any(finding.blocks == blocks and words in finding.text for finding in findings)


@virtual
async def test_a_drone_that_is_set_up_passes_and_preflight_changes_nothing_and_asks_for_no_list():
    async with airfield() as air:
        await air.upload(zigzag(9))
        before = dict(air.drones[1].parameters), list(air.drones[1].mission.rows)
        assert await preflight(air.fleet.drone(1)) == []
        assert (air.drones[1].parameters, air.drones[1].mission.rows) == before
        assert not {"PARAM_REQUEST_LIST", "PARAM_SET"} & {m.get_type() for m in Decoder().feed(b"".join(air.sent))}


@pytest.mark.parametrize(
    ("fault", "blocks", "words"),
    [
        (Fault.NO_GPS, True, "no GPS fix"),
        (Fault.NO_GPS, True, "estimate has not settled"),
        (Fault.NO_GPS, True, 'refuses to arm: "GPS 1: Bad fix"'),
        (Fault.NO_BATTERY_MONITOR, True, "charge is unknown"),
        (Fault.READS_FULL, False, "The lower figure is used"),
        (Fault.SMALL_STORAGE, False, "holds 30 mission items"),
    ],
)
@virtual
async def test_a_fault_blocks_or_warns(fault, blocks, words):
    async with airfield(faults=[fault], charges=(0.6,)) as air:
        findings = await preflight(air.fleet.drone(1))
        assert has(findings, blocks, words), told(findings)


@virtual
async def test_stale_telemetry_and_a_broken_upload_block():
    async with airfield(faults=[Fault.CORRUPT_ITEM]) as air:
        await air.upload(zigzag(9))
        assert has(await preflight(air.fleet.drone(1)), True, "unsafe to fly")
        air.loss = 1
        await asyncio.sleep(6)
        assert has(await preflight(air.fleet.drone(1)), True, "not been heard")


@virtual
async def test_a_pack_that_differs_from_the_profile_is_told_and_a_used_output_is_not_taken():
    async with airfield() as air:
        air.drones[1].parameters.update(BATT_CAPACITY=16000, SERVO9_FUNCTION=33)
        findings = await preflight(air.fleet.drone(1))
        assert has(findings, False, "16000 mAh")
        assert [finding.fix for finding in findings if "drive the pump" in finding.text] == [()]


@virtual
async def test_the_operator_can_enter_a_charge_that_no_monitor_tells_until_the_drone_flies():
    async with airfield(faults=[Fault.NO_BATTERY_MONITOR]) as air:
        air.fleet.drone(1).telemetry.battery.entered = 0.8
        assert (air.snapshot().charge, air.snapshot().unfit) == (0.8, None)
        await arm(air.fleet.drone(1))
        await asyncio.sleep(3)
        assert air.snapshot().charge is None
        with pytest.raises(OperationError, match="is armed"):
            await apply_fix(air.fleet.drone(1), Finding("", False, (("SPRAY_ENABLE", 0),)))


@virtual
async def test_a_sortie_needs_its_charge_and_its_mission_and_fixes_use_the_drones_own_names_and_units(tmp_path):
    job = create_job(make_plan([box("a", 500, 50, 90, 90)], drones(1)), tmp_path)
    async with airfield(charges=(0.5,)) as air:
        parameters = air.drones[1].parameters
        parameters.update(FENCE_ENABLE=1, FENCE_TYPE=7, FENCE_RADIUS=300, RTL_ALT=1500)
        (findings,) = (await check_fleet(air.fleet, job, 1, None)).values()
        for blocks, words in ((True, "Swap its pack"), (True, "is not this sortie"), (False, "turn it back at 300 m")):
            assert has(findings, blocks, words), told(findings)
        assert (("RTL_ALT", 1000),) in [finding.fix for finding in findings]
        parameters["RTL_ALT_M"] = parameters.pop("RTL_ALT") / 100
        await air.upload(job.plan.drones[0].sorties[0].mission)
        (findings,) = (await check_fleet(air.fleet, job, 1, None)).values()
        assert (("RTL_ALT_M", 10),) in [finding.fix for finding in findings]
        assert not has(findings, True, "is not this sortie")


@pytest.mark.parametrize(
    ("name", "value", "blocks", "words"),
    [
        ("SERVO9_REVERSED", 1, True, "reversed"),
        ("SPRAY_PUMP_MIN", 20, False, "under 20%"),
        ("BATT_FS_LOW_ACT", 5, False, "stop its motors"),
        ("SERVO9_MAX", 1400, False, "from 1000 to 1400 µs"),
        ("SERVO9_MIN", 1100, False, "from 1100 to 2000 µs"),
    ],
)
@virtual
async def test_a_dangerous_setting_is_found(name, value, blocks, words):
    async with airfield() as air:
        air.drones[1].parameters[name] = value
        assert has(await preflight(air.fleet.drone(1)), blocks, words)


@virtual
async def test_a_cut_off_that_is_not_heard_and_cannot_be_looked_for_is_told_as_that():
    async with airfield(faults=[Fault.NO_FTP], stock=True, parameters=(("SCR_ENABLE", 1),)) as air:
        assert has(await preflight(air.fleet.drone(1)), False, "could not be looked for")


@pytest.mark.parametrize(
    ("name", "value", "mended", "words", "returns"),
    [
        ("FS_GCS_ENABLE", 2, 6, "removed", True),
        ("FS_GCS_ENABLE", 3, 6, "retrace its track", False),
        ("FS_GCS_ENABLE", 5, 6, "land in the crop", False),
        ("FS_OPTIONS", 26, 24, "carry on", False),
        ("MAV_GCS_SYSID", 7, 255, "another station", False),
        ("BATT_FS_CRT_ACT", 5, 1, "stop its motors", True),
        ("RTL_SPEED", 100, 1200, "return at 1 m/s", True),
        ("RTL_SPEED_MS", 1, 12, "return at 1 m/s", True),
        ("RTL_ALT_FINAL", 300, 0, "hovering at 3 m", True),
        ("RTL_ALT_FINAL_M", 3, 0, "hovering at 3 m", True),
        ("SPRAY_SPEED_MIN", 300, 100, "ends of each lane", True),
        ("SPRAY_SPEED_MIN", 900, 100, "fly dry", True),
    ],
)
@virtual
async def test_a_setting_that_spoils_a_sortie_is_found_and_mended(name, value, mended, words, returns):
    async with airfield() as air:
        drone, parameters = air.fleet.drone(1), air.drones[1].parameters
        del parameters[name.removesuffix("_MS").removesuffix("_M")]
        parameters[name] = value
        (finding,) = await preflight(drone)
        assert words in finding.text
        assert (finding.fix, finding.blocks) == (((name, mended),), words == "fly dry")
        assert drone.setup.returns_on_link_loss(255) == returns
        await apply_fix(drone, finding)
        assert await preflight(drone) == []
        assert drone.setup.returns_on_link_loss(255)


@virtual
async def test_a_pump_that_would_not_start_at_a_slow_sorties_speed_blocks():
    async with airfield() as air:
        air.drones[1].parameters["SPRAY_SPEED_MIN"] = 300
        drone = air.fleet.drone(1)
        assert has(judge(drone, await inspect(drone), Needs(zigzag(3), 0.5, 50, 15, 15, 50)), True, "sprays at 2.0")


@pytest.mark.parametrize("card_works", [True, False])
@virtual
async def test_a_damaged_cut_off_is_installed_again_but_not_for_ever(card_works):
    async with airfield() as air:
        drone, card, path = air.fleet.drone(1), air.drones[1].files.card, b"scripts/spray-cutoff.lua"
        card[path] = cutoff.source()[:239]
        air.drones[1].reboot()
        await asyncio.sleep(8)
        for _ in range(1 if card_works else 3):
            card[path] = cutoff.source()[:239]
            (finding,) = await preflight(drone)
            assert finding.installs
            await apply_fix(drone, finding)
        if not card_works:
            card[path] = b""
        (finding,) = await preflight(drone)
        assert ("Reboot it" if card_works else "SD card") in finding.text
        assert not finding.offer
        air.drones[1].reboot()
        await asyncio.sleep(8)
        assert [bool(each.installs) for each in await preflight(drone)] == ([] if card_works else [True])
