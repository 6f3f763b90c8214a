"""The crew's word, the operator's orders and the pilot's, in virtual time."""

import asyncio
import contextlib
import sqlite3

import pytest

from groundstation.arducopter import Mode
from groundstation.errors import BadInputError, OperationError
from groundstation.jobs import Stage, read_record
from groundstation.jobs.flying.day import Consent
from groundstation.jobs.flying.machine.state import Action
from groundstation.jobs.flying.store import read_job_state
from groundstation.link.dialect import mavlink
from tests.support.day import ONE, TWO, field, sent, sprayed_once
from tests.support.virtual import virtual


@virtual
async def test_nothing_is_armed_before_the_crews_word_and_the_go_and_the_sortie_fits_what_was_loaded(tmp_path):
    async with field(tmp_path, ONE, consent=Consent()) as place:
        await asyncio.sleep(60)
        assert (place.status().stage, place.status().text) == (Stage.CREW, "Fill its tank to 3.0 L.")
        with pytest.raises(OperationError, match="not ready"):
            await place.orders.go(1)
        with pytest.raises(BadInputError, match="cannot hold 11 L"):
            await place.orders.serviced(1, 11)
        await place.orders.serviced(1, 2)
        await asyncio.sleep(60)
        assert (place.status().stage, sent(place)) == (Stage.READY, [])
        assert [finding.offer for finding in place.status().findings] == [""]
        await place.orders.go(None)
        await place.until_stage(Stage.CREW)
        assert place.drones[1].sprayer.flowed_l == pytest.approx(2, abs=0.1)
        assert read_record(place.job).warnings == (
            "Drone 1: Its polygon fence is off. Upload a fence with its sorties, and switch it on.",
        )
        await asyncio.sleep(60)
        assert (place.status().stage, len(place.landings)) == (Stage.CREW, 1)


@pytest.mark.parametrize("cutoff", [True, False])
@virtual
async def test_the_pump_stops_before_a_hold_and_the_stretch_that_it_missed_is_sprayed_later(tmp_path, cutoff):
    async with field(tmp_path, ONE) as place:
        place.drones[1]._cutoff = place.drones[1]._cutoff if cutoff else None
        await place.until_mid_lane(litres=0.3)
        before = len(sent(place))
        await place.orders.steer(Action.HOLD, None)
        await asyncio.sleep(20)
        assert sent(place)[before:] == [mavlink.MAV_CMD_DO_SPRAYER, mavlink.MAV_CMD_DO_PAUSE_CONTINUE]
        assert (place.drones[1].autopilot.trajectory.ground_speed_m_s, place.status().stage) == (0, Stage.HELD)
        await place.orders.steer(Action.FLY, None)
        record = await place.finish()
        sprayed_once(place, record)
        assert record.sorties == 2


@virtual
async def test_a_pilot_keeps_the_drone_and_the_station_stops_only_its_pump(tmp_path):
    async with field(tmp_path, ONE) as place:
        place.drones[1]._cutoff = None
        await place.until_mid_lane()
        before = len(sent(place))
        place.drones[1].set_mode(Mode.LOITER)
        await place.until_stage(Stage.PILOTED)
        for action in Action:
            await place.orders.steer(action, None)
            with pytest.raises(OperationError, match="the pilot has control"):
                await place.orders.steer(action, 1)
        await asyncio.sleep(400)  # Its battery runs low meanwhile.
        assert set(sent(place)[before:]) == {mavlink.MAV_CMD_DO_SPRAYER}
        assert not place.drones[1].sprayer.running


@virtual
async def test_return_all_holds_the_launches_and_a_landing_in_the_field_blocks_the_next(tmp_path):
    async with field(tmp_path, TWO, 2) as place:
        await place.until_mid_lane(2)
        await place.orders.steer(Action.RETURN, None)
        await place.orders.steer(Action.LAND, 2)
        await asyncio.sleep(200)
        assert [each.stage for each in place.view.drones] == [Stage.HELD, Stage.BLOCKED]
        assert "m from the pad" in place.status(2).text
        await place.orders.join(2)
        await place.orders.steer(Action.FLY, None)
        sprayed_once(place, await place.finish())


@virtual
async def test_a_full_disk_is_an_alarm_that_stops_launches_but_not_orders(tmp_path, monkeypatch):
    def full(rows):
        raise sqlite3.OperationalError("database or disk is full")

    async with field(tmp_path, ONE) as place:
        await place.until_mid_lane()
        monkeypatch.setattr(place.dispatcher.day.store, "_write", full)
        await place.orders.steer(Action.RETURN, 1)
        await asyncio.sleep(200)
        assert "disk is full" in place.view.alerts[0].text
        assert (len(place.landings), place.drones[1].autopilot.armed) == (1, False)
        monkeypatch.delattr(place.dispatcher.day.store, "_write")
        sprayed_once(place, await place.finish())
        assert len(read_job_state(place.job).flights) == 2


@virtual
async def test_a_hold_stops_a_drone_that_the_station_is_returning_and_resuming_goes_on_with_the_return(tmp_path):
    async with field(tmp_path, ONE) as place:
        await place.until_mid_lane()
        await place.orders.empty(1)
        await asyncio.sleep(10)
        await place.orders.steer(Action.HOLD, 1)
        await place.until(lambda: place.said("near the reserve"))
        assert (place.drones[1].autopilot.mode, place.landings) == (Mode.BRAKE, [])
        await place.orders.steer(Action.FLY, 1)
        sprayed_once(place, await place.finish())
        assert place.landings[0][1] > 0.2


@pytest.mark.parametrize("action", [Action.HOLD, Action.RETURN, Action.LAND])
@pytest.mark.parametrize("when", ["before the crew's word", "while it arms"])
@virtual
async def test_any_order_but_resume_keeps_a_drone_on_the_ground(tmp_path, action, when):
    async with field(tmp_path, ONE) as place:
        if when == "while it arms":
            await place.until(lambda: place.dispatcher.flights, step_s=0.01)
        await place.orders.steer(action, 1)
        await asyncio.sleep(90)
        assert mavlink.MAV_CMD_MISSION_START not in sent(place)
        assert (place.status().stage, place.drones[1].autopilot.armed) == (Stage.HELD, False)
        await place.orders.steer(Action.FLY, 1)
        sprayed_once(place, await place.finish())


@pytest.mark.parametrize("gap_s", [3, 5, 8])
@virtual
async def test_an_order_given_in_a_gap_does_not_overrule_a_pilot_who_took_over_meanwhile(tmp_path, gap_s):
    async with field(tmp_path, ONE) as place:
        await place.until_mid_lane()
        place.cut.add(1)
        await place.orders.steer(Action.RETURN, 1)
        await asyncio.sleep(gap_s - 2)
        place.drones[1].set_mode(Mode.LOITER)
        await asyncio.sleep(2)
        place.cut.clear()
        await asyncio.sleep(20)
        assert (place.drones[1].autopilot.mode, place.status().text) == (Mode.LOITER, "The pilot has control.")


@pytest.mark.parametrize("pilot", [None, Mode.LOITER, Mode.RTL])
@virtual
async def test_a_drone_in_a_failsafe_takes_an_order_unless_a_pilot_has_taken_it_since(tmp_path, pilot):
    async with field(tmp_path, ONE) as place:
        await place.until_mid_lane()
        place.cut.add(1)
        await asyncio.sleep(23)
        place.cut.clear()
        await asyncio.sleep(3)
        if pilot:
            place.drones[1].set_mode(pilot)
        await asyncio.sleep(2)
        with pytest.raises(OperationError, match="pilot") if pilot else contextlib.nullcontext():
            await place.orders.steer(Action.LAND, 1)
        await asyncio.sleep(2)
        assert place.drones[1].autopilot.mode == (pilot or Mode.LAND)


@virtual
async def test_a_dropped_drone_that_is_heard_again_in_the_air_is_an_alarm_and_can_be_returned(tmp_path):
    async with field(tmp_path, ONE) as place:
        await place.until_mid_lane()
        place.cut.add(1)
        await asyncio.sleep(7)
        await place.orders.drop(1)
        place.cut.clear()
        await asyncio.sleep(3)
        assert "still in the air" in place.view.alerts[0].text
        await place.orders.steer(Action.RETURN, None)
        await asyncio.sleep(1)
        assert (place.drones[1].autopilot.mode, place.drones[1].sprayer.running) == (Mode.RTL, False)


@virtual
async def test_the_crews_word_does_not_outlast_a_reboot(tmp_path):
    async with field(tmp_path, ONE, consent=Consent(go=True, held=True)) as place:
        await place.orders.serviced(1)
        await asyncio.sleep(20)
        place.drones[1].reboot()
        await asyncio.sleep(5)
        await place.orders.begin()
        await asyncio.sleep(60)
        assert (place.status().stage, sent(place)) == (Stage.CREW, [])


@virtual
async def test_hold_all_leaves_a_dropped_drone_that_the_station_never_launched_to_its_pilot(tmp_path):
    async with field(tmp_path, ONE, consent=Consent(assume_serviced=True)) as place:
        await place.until_stage(Stage.READY)
        await place.orders.drop(1)
        (drone := place.drones[1]).set_mode(Mode.GUIDED)
        drone.arm()
        drone.autopilot.start_mission()
        await asyncio.sleep(15)
        await place.orders.steer(Action.HOLD, None)
        assert (drone.autopilot.mode, sent(place)) == (Mode.AUTO, [])


@pytest.mark.parametrize(
    ("text", "pause_s", "may_be_held"),
    [
        ("Radio Failsafe", 0, True),
        ("Battery Failsafe", 0, False),
        ("Radio Failsafe - Continuing Auto", 0, False),
        ("Radio Failsafe", 4, False),
    ],
)
@virtual
async def test_no_return_of_a_pilots_or_on_a_weak_pack_is_held_for_another_drone(tmp_path, text, pause_s, may_be_held):
    async with field(tmp_path, ONE) as place:
        place.drones[1]._cutoff = None  # With no script to tell the mode's reason, the texts count.
        await place.until_mid_lane()
        place.drones[1].say(text, mavlink.MAV_SEVERITY_WARNING)
        await asyncio.sleep(pause_s)
        place.drones[1].set_mode(Mode.RTL)
        await asyncio.sleep(3)
        assert place.dispatcher._traffic._may_wait_in_failsafe(1) == may_be_held


@virtual
async def test_a_load_that_changes_while_the_crew_fills_the_tank_is_an_alert_and_needs_its_litres(tmp_path):
    async with field(tmp_path, TWO, 2, consent=Consent()) as place:
        await place.until_stage(Stage.CREW)
        await place.orders.drop(2)
        await asyncio.sleep(2)
        assert [alert for alert in place.view.alerts if "from 3.0 L to 6.0 L" in alert.text]
        with pytest.raises(BadInputError, match="load has changed"):
            await place.orders.serviced(1)
        await place.orders.serviced(1, 3)
        await place.until_stage(Stage.READY)
        assert (place.status().litres <= 3, place.said("load has changed") != []) == (True, True)
        assert not any("load" in alert.text for alert in place.view.alerts)
