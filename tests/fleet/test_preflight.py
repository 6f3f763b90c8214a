import asyncio

import pytest

from groundstation.errors import OperationError
from groundstation.fleet.preflight import Finding, apply_fix, preflight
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
    ],
)
@virtual
async def test_a_dangerous_setting_is_found(name, value, blocks, words):
    async with airfield() as air:
        air.drones[1].parameters[name] = value
        assert has(await preflight(air.fleet.drone(1)), blocks, words)


@virtual
async def test_a_cut_off_that_is_not_heard_and_cannot_be_looked_for_is_told_as_that():
    async with airfield(faults=[Fault.NO_FTP], stock=True) as air:
        assert has(await preflight(air.fleet.drone(1)), False, "could not be looked for")
