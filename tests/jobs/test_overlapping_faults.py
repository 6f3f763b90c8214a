"""Faults that meet each other, an order or a restart. Each is judged by what the simulated drones really did."""

import asyncio
import contextlib

import pytest

from groundstation.arducopter import FLOW_SENSOR, Mode
from groundstation.errors import OperationError
from groundstation.jobs import Stage
from groundstation.jobs.flying.day import Consent
from groundstation.jobs.flying.machine.state import Action
from groundstation.link.dialect import mavlink
from groundstation.planning import SpraySettings
from groundstation.simulator import Fault
from tests.support.day import ONE, UNATTENDED, field, sent, sprayed_once
from tests.support.ground import box
from tests.support.virtual import virtual

LONG = [box("a", -240, 60, 200, 30), box("b", 60, 60, 200, 30)]


def lose_texts(drone):
    drone.say = lambda *_: None


async def restart(place, consent=UNATTENDED):
    await place.kill_station()
    await asyncio.sleep(2)
    await place.start_station()
    place.fly(consent)
    await place.orders.begin()  # As the command line does.


@pytest.mark.parametrize("action", [Action.RETURN, Action.LAND, Action.HOLD])
@pytest.mark.parametrize("deaf", [1, 2])
@virtual
async def test_an_order_to_all_reaches_a_dropped_drone_although_another_does_not_answer(tmp_path, deaf, action):
    async with field(tmp_path, LONG, 2) as place:
        for drone in place.drones.values():
            drone.parameters["FS_GCS_ENABLE"] = 0
        await place.until_mid_lane(1)
        await place.until_mid_lane(2, litres=0.1)
        place.cut.update((1, 2))
        await asyncio.sleep(7)
        await place.orders.drop(1)
        await place.orders.drop(2)
        place.cut.clear()
        await asyncio.sleep(3)
        place.cut.add(deaf)
        with contextlib.suppress(OperationError):
            await place.orders.steer(action, None)
        await asyncio.sleep(3)
        other = place.drones[3 - deaf]
        flowed_l = other.sprayer.flowed_l
        await asyncio.sleep(15)
        assert other.sprayer.flowed_l == flowed_l


@pytest.mark.parametrize("meanwhile", ["flown", "unheard", "rebooted", "nothing"])
@virtual
async def test_the_crews_word_does_not_outlast_a_drop(tmp_path, meanwhile):
    async with field(tmp_path, ONE, consent=Consent(go=True, held=True)) as place:
        drone = place.drones[1]
        await place.orders.serviced(1)
        await place.until_stage(Stage.HELD)
        await place.orders.drop(1)
        if meanwhile == "flown":
            drone.set_mode(Mode.GUIDED)
            drone.arm()
            drone.autopilot.take_off(3)
            await asyncio.sleep(15)
            drone.set_mode(Mode.LAND)
        elif meanwhile == "unheard":
            place.cut.add(1)
        elif meanwhile == "rebooted":
            drone.reboot()
        await asyncio.sleep(120)
        place.cut.clear()
        await asyncio.sleep(10)
        await place.orders.join(1)
        await place.orders.begin()
        await asyncio.sleep(60)
        assert (place.status().stage, sent(place)) == (Stage.CREW, [])


@pytest.mark.parametrize("when", ["on its way out", "in mid-lane", "after its last lane", "returning", "over its pad"])
@virtual
async def test_a_drone_that_is_held_and_forgotten_is_turned_home_with_its_reserve(tmp_path, when):
    async with field(tmp_path, [box("far", 0, 300, 100, 20)], charges=(0.6,)) as place:
        if when == "on its way out":
            await place.until(lambda: place.drones[1].autopilot.trajectory.position[1] > 50)
        elif when in ("in mid-lane", "returning"):
            await place.until_mid_lane()
        else:
            await place.until(lambda: (place.status().progress or 0) > 0.999)
            await asyncio.sleep(10)
        if when == "returning":
            await place.orders.steer(Action.RETURN, 1)
            await asyncio.sleep(15)
        if when == "over its pad":
            await place.until(lambda: place.drones[1].autopilot.trajectory.position[2] < 6)
        await place.orders.steer(Action.HOLD, 1)
        await place.until(lambda: place.landings)
        assert place.landings[0][1] >= 0.2


@pytest.mark.parametrize("who", [1, None])
@pytest.mark.parametrize("where", ["on the ground", "in the air"])
@virtual
async def test_a_hold_outlasts_a_restart(tmp_path, who, where):
    async with field(tmp_path, ONE, charges=(0.5,)) as place:
        if where == "in the air":
            await place.until_mid_lane()
        await place.orders.steer(Action.HOLD, who)
        await asyncio.sleep(2)
        await restart(place)
        await asyncio.sleep(300)  # In the air, its battery brings it home meanwhile.
        assert (place.status().stage, len(place.landings)) == (Stage.HELD, int(where == "in the air"))
        await place.orders.steer(Action.FLY, who)
        assert (await place.finish()).covered > 0.96


@virtual
async def test_a_pump_that_did_not_run_still_needs_the_crew_after_a_restart(tmp_path):
    async with field(tmp_path, ONE, faults=((1, Fault.DEAD_PUMP),)) as place:
        await place.until(lambda: place.landings)
        await asyncio.sleep(20)
        await restart(place)
        await asyncio.sleep(200)
        assert (place.status().stage, len(place.landings)) == (Stage.CREW, 1)
        assert "pump did not run" in place.status().text


@pytest.mark.parametrize("script", [True, False])
@pytest.mark.parametrize("later", ["a text", "a link failsafe"])
@virtual
async def test_a_pilots_return_stays_the_pilots_whatever_failsafe_follows(tmp_path, later, script):
    async with field(tmp_path, [box("far", 0, 500, 100, 20)]) as place:
        drone = place.drones[1]
        if not script:
            drone._cutoff = None
        await place.until_mid_lane()
        drone.set_mode(Mode.RTL)
        await asyncio.sleep(2)
        if later == "a text":
            drone.say("Radio Failsafe", mavlink.MAV_SEVERITY_WARNING)
        else:
            receive, drone.receive = drone.receive, lambda *_: None
            await asyncio.sleep(25)
            drone.receive = receive
        await asyncio.sleep(8)
        with pytest.raises(OperationError, match="pilot"):
            await place.orders.steer(Action.HOLD, 1)
        assert "pilot" in place.status().text


@pytest.mark.parametrize("restarted", [True, False])
@virtual
async def test_a_pilots_return_that_a_failsafe_overtakes_before_it_is_explained_stays_the_pilots(tmp_path, restarted):
    async with field(tmp_path, [box("far", 0, 500, 100, 20)]) as place:
        drone = place.drones[1]
        drone._cutoff = None
        await place.until_mid_lane()
        drone.set_mode(Mode.RTL)
        await asyncio.sleep(0.3)
        drone.parameters["BATT_LOW_MAH"] = 11_900
        if restarted:
            await restart(place)
        await place.until(lambda: drone.autopilot.mode == Mode.AUTO_RTL, 3)
        await asyncio.sleep(8)
        with pytest.raises(OperationError, match="pilot"):
            await place.orders.steer(Action.HOLD, 1)


@pytest.mark.parametrize("texts", [True, False])
@pytest.mark.parametrize("script", [True, False])
@pytest.mark.parametrize("returning", [True, False])
@virtual
async def test_a_battery_failsafe_is_an_alarm_whatever_was_lost_and_whoever_chose_the_mode(
    tmp_path, returning, script, texts
):
    async with field(tmp_path, [box("far", 0, 500, 100, 20)]) as place:
        drone = place.drones[1]
        if not script:
            drone._cutoff = None
        if not texts:
            lose_texts(drone)
        await place.until_mid_lane()
        if returning:
            await place.orders.steer(Action.RETURN, 1)
            await asyncio.sleep(10)
        drone.parameters["BATT_LOW_MAH"] = 11_900
        await asyncio.sleep(8)
        assert [alert for alert in place.view.alerts if alert.alarm and "battery failsafe" in alert.text]
        assert "pilot" not in place.status().text


@pytest.mark.parametrize("script", [True, False])
@virtual
async def test_a_failsafe_whose_text_was_lost_is_not_taken_for_the_pilot(tmp_path, script):
    async with field(tmp_path, [box("far", 0, 500, 100, 20)]) as place:
        drone = place.drones[1]
        if not script:
            drone._cutoff = None
        lose_texts(drone)
        await place.until_mid_lane()
        receive, drone.receive = drone.receive, lambda *_: None  # It is heard all along, and hears nothing.
        await place.until(lambda: drone.autopilot.mode == Mode.AUTO_RTL)
        drone.receive = receive
        await asyncio.sleep(4)
        assert "failsafe" in place.status().text
        await place.orders.steer(Action.LAND, 1)
        await asyncio.sleep(2)
        assert drone.autopilot.mode == Mode.LAND


@pytest.mark.parametrize("action", [Action.HOLD, Action.RETURN, Action.LAND])
@virtual
async def test_an_order_that_is_refused_does_not_hold_the_next_launch(tmp_path, action):
    async with field(tmp_path, ONE) as place:
        await place.until_mid_lane()
        place.drones[1].set_mode(Mode.RTL)
        await asyncio.sleep(5)
        with pytest.raises(OperationError, match="pilot"):
            await place.orders.steer(action, 1)
        assert (await place.finish(600)).covered > 0.96


@virtual
async def test_ground_after_a_pump_off_that_was_never_confirmed_stays_in_doubt_through_a_second_order(tmp_path):
    async with field(tmp_path, LONG[:1]) as place:
        place.drones[1].parameters["FS_GCS_ENABLE"] = 0
        await place.until_mid_lane()
        place.filters = [lambda _, message, upwards: None if upwards and getattr(message, "command", 0) == 216 else []]
        await place.orders.steer(Action.HOLD, 1)  # Only its pump-off arrives, and nothing comes back.
        await asyncio.sleep(40)
        await place.orders.steer(Action.RETURN, 1)
        place.filters = [lambda _, message, upwards: [] if message.get_type() == "MISSION_CURRENT" else None]
        await place.until(lambda: place.drones[1].autopilot.mode == Mode.RTL)
        place.filters = []
        await place.orders.steer(Action.FLY, 1)
        record = await place.finish()
        assert record.covered == pytest.approx(place.measured().covered, abs=0.025)


@virtual
async def test_a_pump_that_cannot_keep_up_is_not_taken_for_an_empty_tank(tmp_path):
    async with field(tmp_path, LONG[:1], settings=SpraySettings(rate_l_ha=30)) as place:
        drone = place.drones[1]
        drone.parameters.update(BATT2_MONITOR=FLOW_SENSOR, BATT2_LOW_VOLT=0, BATT2_CURR_PIN=54, SPRAY_PUMP_RATE=22.5)
        await place.until_mid_lane()
        drone.autopilot._speed_m_s = 10
        await place.until(lambda: place.landings)
        assert place.said("tank is empty") == []


@virtual
async def test_a_lane_that_a_pilot_left_and_rejoined_unheard_is_in_doubt_though_a_failsafe_came_after(tmp_path):
    async with field(tmp_path, LONG[:1]) as place:
        drone = place.drones[1]
        await place.until_mid_lane(litres=0.1)
        place.cut.add(1)
        for mode in (Mode.LOITER, Mode.AUTO):
            await asyncio.sleep(1)
            drone.set_mode(mode)
        await place.until(lambda: drone.failsafes.link)
        await asyncio.sleep(3)
        place.cut.clear()
        record = await place.finish()
        assert record.covered <= place.measured().covered + 0.015


@pytest.mark.parametrize("first", ["MISSION_CURRENT", "HEARTBEAT", "GLOBAL_POSITION_INT", "SERVO_OUTPUT_RAW"])
@virtual
async def test_ground_sprayed_in_a_gap_is_not_given_out_again_whichever_message_ends_the_gap(tmp_path, first):
    async with field(tmp_path, ONE) as place:
        await place.until_mid_lane()
        place.cut.add(1)
        await place.until(lambda: place.drones[1].autopilot.mode == Mode.AUTO_RTL)
        place.filters.append(lambda system_id, message, upwards: None if message.get_type() == first else [])
        place.cut.clear()
        await asyncio.sleep(2.1)
        place.filters.clear()
        sprayed_once(place, await place.finish())


@virtual
async def test_a_sortie_that_ended_unseen_is_not_given_out_again_when_a_heartbeat_ends_the_gap(tmp_path):
    fixing = Consent(go=True, assume_serviced=True, fix=True)
    async with field(tmp_path, ONE, settings=SpraySettings(on_link_loss="finish"), consent=fixing) as place:
        await place.until_mid_lane()
        place.cut.add(1)
        await place.until(lambda: not place.drones[1].autopilot.armed)
        place.filters.append(lambda system_id, message, upwards: None if message.get_type() == "HEARTBEAT" else [])
        place.cut.clear()
        await asyncio.sleep(15)
        place.filters.clear()
        await place.finish()
        assert (len(place.landings), place.measured().dose < 1.03) == (1, True)
