"""Who has control, on the built-in drone and on real ArduCopter. No status text reaches the station in these."""

import asyncio
import contextlib
import time

import pytest

from groundstation.arducopter import Failsafe, Mode, ScriptReport
from groundstation.errors import OperationError
from groundstation.jobs import create_job
from groundstation.jobs.flying.dispatcher import Dispatcher
from groundstation.jobs.flying.machine.state import Action, Control
from groundstation.jobs.flying.orders import Orders
from groundstation.jobs.flying.store import JobStore
from groundstation.link.dialect import mavlink
from groundstation.link.parameters import write_parameter
from groundstation.planning import make_plan
from tests.support.day import UNATTENDED
from tests.support.ground import box
from tests.support.pilot import live, on_udp, set_mode, until

SPEEDUP = 15


@contextlib.asynccontextmanager
async def spraying(start, folder, reasons=True):
    """Far enough out that a return takes a while. Gives the drone, the orders and its flight's follower."""
    async with start(speedup=SPEEDUP) as fleet:
        drone = fleet.drone(1)
        await write_parameter(drone.channel, "FS_GCS_TIMEOUT", 2.5 * SPEEDUP)
        job = create_job(make_plan([box("a", -100, 700, 200, 25)], fleet.snapshots()), folder)
        dispatcher = Dispatcher(fleet, job.plan, JobStore(job), UNATTENDED, time.time, asyncio.to_thread)
        running, receive = asyncio.create_task(dispatcher.run()), drone.receive

        def receive_some(message):
            is_reason = message.get_type() == "NAMED_VALUE_FLOAT" and message.name == ScriptReport.MODE_REASON
            if (reasons or not is_reason) and not (message.get_type() == "STATUSTEXT" and drone.telemetry.armed):
                receive(message)

        drone.receive = receive_some
        try:
            await until(lambda: dispatcher.flights and dispatcher.flights[1].flight.trace.reached_m > 20)
            yield drone, Orders(dispatcher), dispatcher.flights[1]
        finally:
            running.cancel()
            await asyncio.wait([running])


@contextlib.contextmanager
def deafened(follower):
    peer = follower._day.fleet.hub.route(1)
    write, peer.write = peer.write, lambda frame: None
    yield
    peer.write = write


@pytest.mark.parametrize("reasons", [True, False], ids=["by its reason", "by the flags"])
@live
async def test_a_link_failsafe_is_no_pilot_and_the_station_takes_the_drone_back(start, tmp_path, reasons):
    async with spraying(start, tmp_path, reasons) as (drone, orders, follower):
        with deafened(follower):
            await until(lambda: follower.control.control == Control.FAILSAFE, 30)
        assert (drone.mode, Failsafe.LINK in follower.control.failsafes) == (Mode.AUTO_RTL, reasons)
        await orders.steer(Action.HOLD, 1)
        await until(lambda: follower.control.confirmed == Action.HOLD, 10)
        await orders.steer(Action.FLY, 1)
        await until(lambda: follower.control.confirmed == Action.RETURN, 10)
        assert (drone.mode, follower.control.control) == (Mode.RTL, Control.STATION)


@live
async def test_a_battery_failsafe_is_seen_in_the_stations_own_return(start, tmp_path):
    async with spraying(start, tmp_path, reasons=False) as (drone, orders, follower):
        await orders.steer(Action.RETURN, 1)
        await until(lambda: follower.control.confirmed == Action.RETURN, 10)
        await write_parameter(drone.channel, "BATT_LOW_MAH", 11_900)
        await until(lambda: follower.control.control == Control.FAILSAFE and follower.control.failsafes, 10)
        assert (drone.mode, follower.control.failsafes) == (Mode.AUTO_RTL, {Failsafe.BATTERY})


@live
async def test_another_stations_return_stays_a_pilots_when_a_failsafe_follows(start, tmp_path):
    async with spraying(start, tmp_path) as (drone, orders, follower):
        await set_mode(drone, Mode.RTL)
        await until(lambda: follower.control.control == Control.PILOT, 10)
        await write_parameter(drone.channel, "BATT_LOW_MAH", 11_900)
        await until(lambda: Failsafe.BATTERY in follower.control.failsafes, 10)
        with pytest.raises(OperationError, match="the pilot has control"):
            await orders.steer(Action.HOLD, 1)


@live
async def test_a_pilots_switch_counts_although_the_station_chose_the_same_mode(arducopter, tmp_path):
    def start(**scenario):
        return on_udp(ardupilot=arducopter, **scenario)

    async with spraying(start, tmp_path) as (drone, orders, follower):
        await write_parameter(drone.channel, "FLTMODE4", Mode.RTL)
        await write_parameter(drone.channel, "RC_OVERRIDE_TIME", -1)
        await orders.steer(Action.RETURN, 1)
        await until(lambda: follower.control.confirmed == Action.RETURN, 10)
        drone.channel.send(mavlink.MAVLink_rc_channels_override_message(1, 1, 0, 0, 0, 0, 1555, 0, 0, 0))
        await until(lambda: follower.control.control == Control.PILOT, 10)
        assert drone.mode == Mode.RTL
