"""Missions that are replaced, drones that leave their track, and landings away from the pad."""

import asyncio

import pytest

from groundstation.arducopter import Mode
from groundstation.jobs import Stage, read_record
from groundstation.jobs.flying import calibration
from groundstation.jobs.flying.day import Consent
from groundstation.jobs.flying.job_state import Calibration
from groundstation.jobs.flying.machine.state import Action
from groundstation.link.dialect import mavlink
from groundstation.planning import SpraySettings
from groundstation.waypoints import Mission
from tests.support.day import ONE, field, sprayed_once
from tests.support.ground import box, moved
from tests.support.virtual import virtual

LONG = [box("a", -40, 60, 300, 20)]


def displace(drone, east_m=0, north_m=145):
    store = drone.mission
    store.rows[1:] = moved(Mission(store.home, tuple(store.rows[1:])), east_m, north_m).items


def alarms(place):
    return [alert.text for alert in place.view.alerts if alert.alarm]


@pytest.mark.parametrize("after_s", [0, 1, 14, 60])
@virtual
async def test_a_mission_that_is_replaced_between_ready_and_go_is_never_flown(tmp_path, after_s):
    async with field(tmp_path, ONE, consent=Consent(assume_serviced=True)) as place:
        await place.until_stage(Stage.READY)
        await asyncio.sleep(after_s)
        displace(place.drones[1])
        await place.orders.go(1)
        await place.until(lambda: place.said("mission was replaced") and place.status().stage == Stage.READY, 60)
        assert not place.landings + place.tracks
        await place.orders.go(1)
        sprayed_once(place, await place.finish())


@virtual
async def test_the_proof_delays_a_launch_by_about_a_second(tmp_path):
    async with field(tmp_path, ONE, consent=Consent(assume_serviced=True)) as place:
        await place.until_stage(Stage.READY)
        await place.orders.go(1)
        await asyncio.sleep(1.5)
        assert place.drones[1].autopilot.armed


@virtual
async def test_a_mission_that_is_replaced_as_it_arms_is_found_in_the_climb(tmp_path):
    async with field(tmp_path, ONE) as place:
        drone = place.drones[1]

        def replace_at_arming(_, message, upwards):
            if upwards and getattr(message, "command", 0) == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
                displace(drone)

        place.filters.append(replace_at_arming)
        await place.until(lambda: alarms(place), 30)
        await asyncio.sleep(20)
        assert (drone.autopilot.trajectory.position[:2], drone.sprayer.flowed_l) == ((0, 0), 0)
        assert place.said("mission has been replaced")


@virtual
async def test_a_drone_that_is_sent_across_its_own_lanes_is_stopped_on_them(tmp_path):
    async with field(tmp_path, [box("a", -40, 60, 60, 100)], settings=SpraySettings(angle_deg=90)) as place:
        drone = place.drones[1]
        await place.until_mid_lane()
        north_m = drone.autopilot.trajectory.position[1]
        displace(drone, north_m=80 if north_m < 110 else -80)
        await place.until(lambda: not drone.sprayer.running, 60)
        assert (abs(drone.autopilot.trajectory.position[1] - north_m) < 35, bool(alarms(place))) == (True, True)


@virtual
async def test_a_lane_that_it_left_unheard_for_another_mission_is_in_doubt(tmp_path):
    async with field(tmp_path, [box("a", -40, 60, 300, 40)]) as place:
        drone = place.drones[1]
        await place.until_mid_lane()
        place.cut.add(1)
        await asyncio.sleep(3)
        north_m = drone.autopilot.trajectory.position[1]
        displace(drone, north_m=150 if north_m < 80 else -150)
        await place.until(lambda: abs(drone.autopilot.trajectory.position[1] - north_m) > 4, 30, 0.1)
        place.cut.clear()
        await asyncio.sleep(10)
        await place.orders.steer(Action.RETURN, 1)
        await place.until(lambda: place.dispatcher.day.job.flights[0].ended_at)
        assert sum(end - start for start, end in place.dispatcher.day.job.flights[0].trace.doubtful) > 100
        assert "is not in this record" in read_record(place.job).warnings[-1]


@pytest.mark.parametrize("north_m", [22, 145, -30])
@virtual
async def test_a_drone_that_leaves_its_track_is_held_dry_then_returns_and_its_work_is_not_lost(tmp_path, north_m):
    async with field(tmp_path, LONG) as place:
        drone = place.drones[1]
        await place.until_mid_lane()
        displace(drone, north_m=north_m)
        await place.until(lambda: alarms(place), 60)
        await asyncio.sleep(10)
        assert (drone.autopilot.mode, drone.sprayer.output, place.status().stage) == (Mode.BRAKE, 0, Stage.HELD)
        await place.orders.steer(Action.FLY, 1)
        await place.until(lambda: place.landings and place.status().stage == Stage.CREW)
        assert drone.autopilot.trajectory.position == pytest.approx((0, 0, 0), abs=0.5)
        assert "another station" in place.status().text
        assert place.dispatcher.day.work.energy_factor(1) == 1
        await place.orders.serviced(1)
        record = await place.finish()
        assert (record.plots[0].status, place.measured().covered > 0.9) == ("done", True)


@virtual
async def test_a_mission_of_another_length_is_seen_at_once_though_it_follows_the_same_track(tmp_path):
    async with field(tmp_path, LONG) as place:
        await place.until_mid_lane()
        del place.drones[1].mission.rows[-3:]
        await asyncio.sleep(3)
        assert "mission has been replaced" in alarms(place)[0]


@virtual
async def test_what_a_drone_did_unheard_on_another_mission_is_in_doubt(tmp_path):
    async with field(tmp_path, LONG) as place:
        place.drones[1].parameters["FS_GCS_ENABLE"] = 0
        await place.until_mid_lane()
        place.cut.add(1)
        displace(place.drones[1])
        await asyncio.sleep(60)
        place.cut.clear()
        await place.until(lambda: alarms(place) and place.status().stage == Stage.HELD, 20)
        await place.orders.steer(Action.RETURN, 1)
        await place.until(lambda: place.said("Drone 1 landed"))
        assert read_record(place.job).covered <= place.measured().covered + 0.01


@virtual
async def test_a_failsafe_that_takes_another_missions_way_home_raises_an_alarm_and_can_be_called_back(tmp_path):
    async with field(tmp_path, LONG) as place:
        drone = place.drones[1]
        await place.until_mid_lane()
        place.cut.add(1)
        await place.until(lambda: drone.autopilot.mode == Mode.AUTO_RTL)
        displace(drone, north_m=900)
        place.cut.clear()
        await asyncio.sleep(8)
        assert "Nothing tells where it is going" in alarms(place)[0]
        await place.orders.steer(Action.HOLD, 1)
        await asyncio.sleep(8)
        await place.orders.steer(Action.RETURN, 1)
        await place.until(lambda: place.landings, 90)
        assert drone.autopilot.trajectory.position == pytest.approx((0, 0, 0), abs=0.5)


@virtual
async def test_a_landing_away_from_the_pad_is_reported_with_its_place(tmp_path):
    async with field(tmp_path, LONG) as place:
        await place.until_mid_lane()
        await place.orders.steer(Action.LAND, 1)
        await place.until(lambda: place.said("m from its pad with"))
        await asyncio.sleep(2)
        assert [alert for alert in place.view.alerts if "m from its pad, at 13." in alert.text]


def test_one_odd_flight_does_not_spoil_the_plans_and_two_in_a_row_are_believed():
    def learned(*flights):
        def flight(each):
            trace = type("Trace", (), {"strayed": ""})
            return type("Flight", (), {"system_id": 1, "trace": trace, "calibration": each})

        return calibration.calibrations(list(map(flight, flights)), 1)

    usual, stuck, thirsty = (
        Calibration(200, 200, 0.4, 0.4),
        Calibration(20, 200, 0.04, 0.4),
        Calibration(200, 200, 0.3, 0.7),
    )
    assert calibration.energy_factor(learned(usual, stuck)) == calibration.slowness(learned(usual, stuck)) == 1
    assert calibration.energy_factor(learned(usual, thirsty)) == pytest.approx(1.5)
    assert calibration.energy_factor(learned(usual, thirsty, thirsty)) > 2
