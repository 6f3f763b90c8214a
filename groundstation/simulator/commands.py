"""A simulated drone's answers to COMMAND_LONG and COMMAND_INT."""

from __future__ import annotations

from typing import TYPE_CHECKING

from groundstation.arducopter import Mode, Reason
from groundstation.link.dialect import Message, mavlink
from groundstation.simulator.faults import Fault

if TYPE_CHECKING:
    from groundstation.simulator.drone import SimulatedDrone

_FORCE_DISARM = 21196


def obey(drone: SimulatedDrone, message: Message) -> int:
    """Returns the MAV_RESULT."""
    autopilot, p1, p2 = drone.autopilot, message.param1, message.param2
    match message.command:
        case mavlink.MAV_CMD_SET_MESSAGE_INTERVAL if Fault.NO_INTERVALS not in drone.faults:
            return int(mavlink.MAV_RESULT_ACCEPTED if drone.reports.set_interval(p1, p2) else mavlink.MAV_RESULT_DENIED)
        case mavlink.MAV_CMD_REQUEST_MESSAGE:
            done = drone.reports.send_once(p1)
        case mavlink.MAV_CMD_REQUEST_AUTOPILOT_CAPABILITIES:
            done = drone.reports.send_once(mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
        case mavlink.MAV_CMD_GET_HOME_POSITION:
            done = drone.reports.send_once(mavlink.MAVLINK_MSG_ID_HOME_POSITION)
        case mavlink.MAV_CMD_DO_SET_MODE:
            done = drone.set_mode(p2, Reason.GCS_COMMAND)
        case mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH:
            done = drone.set_mode(Mode.RTL, Reason.GCS_COMMAND)
        case mavlink.MAV_CMD_NAV_LAND:
            done = drone.set_mode(Mode.LAND, Reason.GCS_COMMAND)
        case mavlink.MAV_CMD_COMPONENT_ARM_DISARM if p1 == 1:
            done = drone.arm()
        case mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            if done := not autopilot.airborne or p2 == _FORCE_DISARM:
                autopilot.disarm()
        case mavlink.MAV_CMD_RUN_PREARM_CHECKS:
            if failure := drone.prearm_failure():
                drone.say(f"PreArm: {failure}", mavlink.MAV_SEVERITY_CRITICAL)
            done = True
        case mavlink.MAV_CMD_MISSION_START:
            if p1 or p2:
                return int(mavlink.MAV_RESULT_DENIED)
            done = autopilot.start_mission()
        case mavlink.MAV_CMD_DO_SET_MISSION_CURRENT:
            done = 0 <= p1 < 65536 and autopilot.set_current(int(p1))
        case mavlink.MAV_CMD_DO_PAUSE_CONTINUE:
            done = autopilot.pause(p1 == 0)
        case mavlink.MAV_CMD_NAV_TAKEOFF:
            done = autopilot.take_off(message.param7 if message.get_type() == "COMMAND_LONG" else message.z)
        case mavlink.MAV_CMD_DO_SPRAYER:  # Accepted even with the sprayer disabled.
            drone.sprayer.switch(p1 == 1)
            done = True
        case mavlink.MAV_CMD_DO_CHANGE_SPEED:
            if done := 0.1 <= p2 < 100 and p1 in (0, 1):
                autopilot.change_speed(p2)
        case mavlink.MAV_CMD_DO_SET_SERVO:
            if done := p1 == drone.sprayer.number and 0 <= p2 < 3000:
                drone.sprayer.set_pulse(p2)
        case mavlink.MAV_CMD_DO_REPEAT_SERVO:  # Only its first cycle.
            if done := p1 == drone.sprayer.number and 0 <= p2 < 3000 and 0 <= message.param4 <= 65:
                drone.sprayer.set_pulse(p2, message.param4 / 2)
        case mavlink.MAV_CMD_DO_SEND_BANNER:
            drone.say("Simulated 00000000 00000000 00000000")
            done = True
        case mavlink.MAV_CMD_BATTERY_RESET:
            if done := 0 <= p2 <= 100:
                drone.pack.counted_mah = (1 - p2 / 100) * drone.parameters["BATT_CAPACITY"]
        case mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN:
            if done := p1 == 1 and not autopilot.armed:
                drone.reboot()
        case _:
            return int(mavlink.MAV_RESULT_UNSUPPORTED)
    return int(mavlink.MAV_RESULT_ACCEPTED if done else mavlink.MAV_RESULT_FAILED)
