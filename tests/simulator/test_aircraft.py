"""Both kinds of simulated drone take any profile."""

import asyncio
import json

import pytest
from msgspec.structs import replace

from groundstation.aircraft import load_profile
from groundstation.aircraft.hangar import Hangar
from groundstation.aircraft.profile import Motion
from groundstation.errors import BadInputError
from groundstation.files import bundled
from groundstation.jobs.demo import demo
from groundstation.planning import SpraySettings
from groundstation.simulator import Scenario
from groundstation.simulator.airframe import sitl_model
from groundstation.simulator.scenario import profile_of
from tests.support.day import field, sprayed_once
from tests.support.ground import HOME, box
from tests.support.rig import bare_rig
from tests.support.virtual import airfield, virtual

DEFAULT, KIT, LARGE = map(load_profile, ("mg-1p", "e616p", "ag-230"))
ODD = replace(
    LARGE,
    name="odd",
    mass_kg=80.0,
    transit_speed_m_s=8.3,
    mission_items=1000,
    rangefinder_m=30.0,
    battery=replace(LARGE.battery, cells=18, capacity_ah=45.0, energy_wh=2997.0, draw_ah_per_min=(3.5, 6.0)),
    motion=Motion(accel_m_s2=2.0, return_wait_s=3.0),
)
"""Its volts and amperes overflow MAVLink's fields."""
PLOT, SIX_METRES = [box("a", -30, 40, 80, 18)], SpraySettings(swath_m=6)


def test_the_rules_for_any_aircraft_give_the_bundled_files_for_the_default_one():
    usual, twin = Scenario(1, HOME), Scenario(1, HOME, aircraft=(replace(DEFAULT, name="twin"),))
    assert usual.settings(1).items() <= twin.settings(1).items()
    assert json.loads(sitl_model(DEFAULT)) == json.loads(bundled("assets/ardupilot/sitl/airframe.json").read_text())


def test_the_last_aircraft_is_also_that_of_the_other_drones():
    assert [profile_of(Scenario(3, HOME, aircraft=(KIT, LARGE)), i) for i in (1, 2, 3)] == [KIT, LARGE, LARGE]
    with pytest.raises(BadInputError, match="2 aircraft for 1 drones"):
        Scenario(1, HOME, aircraft=(KIT, LARGE))


def test_stock_firmware_knows_its_pack_and_has_no_failsafe():
    settings = Scenario(1, HOME, stock=True, aircraft=(LARGE,)).settings(1)
    assert (settings["BATT_CAPACITY"], "BATT_LOW_MAH" in settings) == (32000, False)


@virtual
async def test_a_drone_shows_its_own_pack_and_limits_and_is_noticed_under_another_profile():
    Hangar().set(1, profile=ODD)
    async with airfield(2, aircraft=(ODD,), charges=(0.6,)) as air:
        await asyncio.sleep(5)
        known, mistaken = air.snapshot(1), air.snapshot(2)
        assert (known.charge, known.voltage_v, known.problems) == (0.6, pytest.approx(18 * 3.87), ())
        assert air.drones[1].parameters.motion() == ODD.motion
        air.drones[1].pack.current_a = 360
        air.drones[1].reports.send("BATTERY_STATUS")  # It must still fit its field.
        assert any("no 12S pack" in problem for problem in mistaken.problems)


@pytest.mark.parametrize("profile", [KIT, LARGE], ids=lambda profile: profile.name)
@virtual
async def test_a_built_in_drone_flies_a_job_on_the_charge_that_was_planned(tmp_path, profile):
    Hangar().set(1, profile=profile)
    settings = SpraySettings(swath_m=6, rate_l_ha=12.5)  # The rate that its pump is set to.
    async with field(tmp_path / "job", PLOT, settings=settings, aircraft=(profile,)) as place:
        await place.until(lambda: place.drones[1].sprayer.flowed_l > 0)
        assert not place.status().findings
        sprayed_once(place, await place.finish())
        (sortie,), ((_, charge),) = place.job.plan.drones[0].sorties, place.landings
        assert (1 - charge) * profile.battery.energy_wh == pytest.approx(sortie.energy_wh, rel=0.1)
        assert place.drones[1].sprayer.flowed_l == pytest.approx(sortie.litres, rel=0.05)


def test_the_demo_simulates_each_drone_of_a_job_as_its_own_aircraft():
    with demo(bundled("missions/mixed-fleet/job.toml"), drones=4, speedup=20) as running:
        drones = running.listen()
    assert [drone.profile.name for drone in drones] == ["large-sprayer", "mg-1p", "mg-1p", "mg-1p"]
    assert [drone.minutes_flown for drone in drones] == [0, 0, 2400, 0]
    assert drones[0].voltage_v == pytest.approx(14 * 4.2)


@pytest.mark.parametrize("profile", [KIT, LARGE, ODD], ids=lambda profile: profile.name)
def test_arducopter_passes_preflight_and_flies_a_job(tmp_path, arducopter, profile):
    Hangar().set(1, profile=profile)
    with bare_rig(tmp_path, arducopter, crew=True, aircraft=(profile,)) as one:
        assert one.findings() == []
        (drone,) = one.station.drones
        assert (drone.problems, drone.profile.motion) == ((), profile.motion)
        assert drone.voltage_v == pytest.approx(profile.battery.resting_voltage_v(1), abs=0.3)
        one.fly(PLOT, SIX_METRES)
        one.launch()
        one.until(lambda: one.pulse_us() > 1200 and one.speed_m_s() > 6)
        assert one.told("SYS_STATUS").current_battery / 6000 == pytest.approx(profile.battery.draw_ah_per_min[0], 0.2)
        record = one.finish()
        assert (record.covered > 0.95, one.measured().covered > 0.95, one.said("ailsafe")) == (True, True, [])
