"""The telemetry of a simulated drone: what each message says, and when it is due."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from groundstation.arducopter import FLOW_SENSOR, LEVEL_SENSORS, Mode
from groundstation.link.dialect import Message, mavlink
from groundstation.simulator.autopilot import TICK_S
from groundstation.simulator.faults import Fault

if TYPE_CHECKING:
    from groundstation.simulator.drone import SimulatedDrone

_MOST_CENTIAMPERES = 32767
_UNKNOWN = 65535
_SENSORS = 0x3F | mavlink.MAV_SYS_STATUS_AHRS  # gyro, accelerometer, compass, barometers and GPS
_OUTPUTS = mavlink.MAV_SYS_STATUS_SENSOR_MOTOR_OUTPUTS
_RANGEFINDER = mavlink.MAV_SYS_STATUS_SENSOR_LASER_POSITION
_CHARGE_STATES = {
    None: mavlink.MAV_BATTERY_CHARGE_STATE_OK,
    "LOW": mavlink.MAV_BATTERY_CHARGE_STATE_LOW,
    "CRT": mavlink.MAV_BATTERY_CHARGE_STATE_CRITICAL,
}
_FIRMWARE_4_7 = 0x04070000
_CAPABILITIES = (
    mavlink.MAV_PROTOCOL_CAPABILITY_MISSION_FLOAT
    | mavlink.MAV_PROTOCOL_CAPABILITY_MISSION_INT
    | mavlink.MAV_PROTOCOL_CAPABILITY_COMMAND_INT
    | mavlink.MAV_PROTOCOL_CAPABILITY_MAVLINK2
)


def _heartbeat(drone: SimulatedDrone) -> Message:
    armed = drone.autopilot.armed
    status = mavlink.MAV_STATE_ACTIVE if drone.autopilot.airborne else mavlink.MAV_STATE_STANDBY
    return mavlink.MAVLink_heartbeat_message(
        mavlink.MAV_TYPE_QUADROTOR,
        mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA,
        mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | armed * mavlink.MAV_MODE_FLAG_SAFETY_ARMED,
        drone.autopilot.mode,
        mavlink.MAV_STATE_CRITICAL if drone.failsafes.any else status,
        3,
    )


def _position(drone: SimulatedDrone) -> Message:
    trajectory = drone.autopilot.trajectory
    east, north, up = (round(100 * v) for v in trajectory.velocity)
    height_mm = round(1000 * trajectory.position[2])
    above_sea_mm = height_mm + round(1000 * drone.surroundings.pad_height_m)
    return mavlink.MAVLink_global_position_int_message(
        drone.boot_ms, *drone.fix(trajectory.position), above_sea_mm, height_mm, north, east, -up, _course(drone)
    )


def _course(drone: SimulatedDrone) -> int:
    return round(100 * math.degrees(drone.heading_rad)) % 36000


def _gps(drone: SimulatedDrone) -> Message:
    trajectory = drone.autopilot.trajectory
    fix_type, dilution, satellites = (6, 120, 10) if drone.has_gps else (1, _UNKNOWN, 3)
    if Fault.NO_RTK in drone.faults:
        fix_type = min(fix_type, mavlink.GPS_FIX_TYPE_3D_FIX)
    return mavlink.MAVLink_gps_raw_int_message(
        drone.boot_ms * 1000,
        fix_type,
        *drone.fix(trajectory.position),
        round(1000 * (trajectory.position[2] + drone.surroundings.pad_height_m)),
        dilution,
        dilution,
        min(_UNKNOWN, round(100 * trajectory.ground_speed_m_s)),
        _course(drone),
        satellites,
    )


def _pack(drone: SimulatedDrone) -> tuple[int, int, int]:
    """Millivolts, centiamperes and percent."""
    if not drone.has_battery_monitor:
        return 0, -1, -1
    capacity_mah = drone.parameters["BATT_CAPACITY"]
    percent = int(max(0, 100.000001 - 100 * drone.pack.counted_mah / capacity_mah)) if capacity_mah > 10 else -1
    return (
        max(0, round(drone.pack.voltage_v * 1000)),
        min(_MOST_CENTIAMPERES, round(drone.pack.current_a * 100)),
        min(100, percent),
    )


def _system_status(drone: SimulatedDrone) -> Message:
    present = healthy = _SENSORS
    for sensor, failing in (
        (mavlink.MAV_SYS_STATUS_PREARM_CHECK, drone.prearm_failure()),
        (mavlink.MAV_SYS_STATUS_SENSOR_BATTERY, drone.failsafes.battery),
        (mavlink.MAV_SYS_STATUS_SENSOR_RC_RECEIVER, drone.failsafes.radio),
        (mavlink.MAV_SYS_STATUS_GEOFENCE, drone.fence_watch.breach),
        (_OUTPUTS, None),
    ):
        present |= sensor
        if not failing:
            healthy |= sensor
    if drone.parameters["RNGFND1_TYPE"]:
        present |= _RANGEFINDER
        healthy |= 0 if Fault.NO_RANGE in drone.faults else _RANGEFINDER
    enabled = present & ~_OUTPUTS if Fault.SAFETY_SWITCH in drone.faults else present
    millivolts, current, percent = _pack(drone)
    pack = min(millivolts, _UNKNOWN), current, percent
    return mavlink.MAVLink_sys_status_message(present, enabled, healthy, 0, *pack, 0, 0, 0, 0, 0, 0)


def _battery(drone: SimulatedDrone) -> Message | None:
    if not drone.has_battery_monitor:
        return None
    # The firmware sends one battery at a time, in turn.
    has_sensor = drone.parameters["BATT2_MONITOR"] in (FLOW_SENSOR, *LEVEL_SENSORS)
    drone.reports.battery = 1 - drone.reports.battery if has_sensor else 0
    if drone.reports.battery:
        return _tank(drone)
    millivolts, current, percent = _pack(drone)
    whole, rest = divmod(millivolts, _UNKNOWN - 1)  # A pack above 65.5 V is spread over several cells.
    cells = ([_UNKNOWN - 1] * whole + [rest] + [_UNKNOWN] * 9)[:10]
    return mavlink.MAVLink_battery_status_message(
        0,
        0,
        0,
        32767,
        cells,
        current,
        round(drone.pack.counted_mah),
        -1,
        percent,
        0,
        _CHARGE_STATES[drone.failsafes.battery],
    )


def _tank(drone: SimulatedDrone) -> Message:
    """Millilitres stand where a pack has its mAh."""
    used_ml, full_ml = 1000 * drone.sprayer.flowed_l, drone.parameters["BATT2_CAPACITY"]
    if drone.parameters["BATT2_MONITOR"] != FLOW_SENSOR:
        used_ml = full_ml * (1 - drone.sprayer.tank_l / drone.profile.sprayer.tank_l)
    percent = int(max(0, 100 - 100 * used_ml / full_ml)) if full_ml > 10 else -1
    return mavlink.MAVLink_battery_status_message(
        1, 0, 0, 32767, [1000] + [_UNKNOWN] * 9, 0, round(used_ml), -1, percent
    )


def _servos(drone: SimulatedDrone) -> Message:
    """Outputs 17 to 32 follow in a message of their own."""
    motor = 1550 if drone.autopilot.airborne else 1100 if drone.autopilot.armed else 1000
    time_us, pump = drone.boot_ms * 1000 % 2**32, drone.sprayer.number or 9
    pulses_us = [motor] * 4 + [0] * 28
    pulses_us[pump - 1] = drone.sprayer.pwm
    first = mavlink.MAVLink_servo_output_raw_message(time_us, 0, *pulses_us[:16])
    if pump <= 16:
        return first
    drone.send(first)
    return mavlink.MAVLink_servo_output_raw_message(time_us, 1, *pulses_us[16:])


def _range(drone: SimulatedDrone) -> Message | None:
    if drone.range_m is None:
        return None
    reach_cm, range_cm = (
        min(_UNKNOWN, max(0, round(100 * m))) for m in (drone.parameters["RNGFND1_MAX"], drone.range_m)
    )
    down = mavlink.MAV_SENSOR_ROTATION_PITCH_270
    return mavlink.MAVLink_distance_sensor_message(drone.boot_ms, 20, reach_cm, range_cm, 0, 0, down, 0)


def _sticks(drone: SimulatedDrone) -> Message:
    channels_us = () if drone.failsafes.transmitter_lost else drone.sticks.channels_us
    unused = [0] * (18 - len(channels_us))
    return mavlink.MAVLink_rc_channels_message(drone.boot_ms, len(channels_us), *channels_us, *unused, 255)


def _mission_current(drone: SimulatedDrone) -> Message:
    total = max(0, len(drone.mission.rows) - 1)  # Home is left out.
    state = drone.autopilot.mission_state if total else mavlink.MISSION_STATE_NO_MISSION
    return mavlink.MAVLink_mission_current_message(
        drone.autopilot.current, total, state, drone.autopilot.mode == Mode.AUTO
    )


def _home(drone: SimulatedDrone) -> Message | None:
    if not drone.has_gps:
        return None
    return mavlink.MAVLink_home_position_message(*drone.fix(drone.autopilot.home), 0, 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)


def _version(drone: SimulatedDrone) -> Message:
    none, ftp = [0] * 8, Fault.NO_FTP not in drone.faults
    capabilities = _CAPABILITIES | ftp * mavlink.MAV_PROTOCOL_CAPABILITY_FTP
    return mavlink.MAVLink_autopilot_version_message(
        capabilities, _FIRMWARE_4_7, 0, 0, 0, none, none, none, 0, 0, 0, list(drone.serial_number)
    )


def _estimator(drone: SimulatedDrone) -> Message:
    settled, attitude_and_height_only = 0x33F, 0xA7
    return mavlink.MAVLink_ekf_status_report_message(
        settled if drone.settled else attitude_and_height_only, 0, 0, 0, 0, 0
    )


def _landed_state(drone: SimulatedDrone) -> Message:
    state = mavlink.MAV_LANDED_STATE_IN_AIR if drone.autopilot.airborne else mavlink.MAV_LANDED_STATE_ON_GROUND
    return mavlink.MAVLink_extended_sys_state_message(mavlink.MAV_VTOL_STATE_MC, state)


def _attitude(drone: SimulatedDrone) -> Message:
    return mavlink.MAVLink_attitude_message(drone.boot_ms, 0, 0, drone.heading_rad, 0, 0, 0)


def _hud(drone: SimulatedDrone) -> Message:
    trajectory = drone.autopilot.trajectory
    speed, throttle = trajectory.ground_speed_m_s, 40 * drone.autopilot.airborne
    return mavlink.MAVLink_vfr_hud_message(
        speed, speed, _course(drone) // 100, throttle, trajectory.position[2], trajectory.velocity[2]
    )


# Each message, with the stream of REQUEST_DATA_STREAM that carries it.
_TABLE: dict[str, tuple[Callable[[SimulatedDrone], Message | None], str | None]] = {
    "HEARTBEAT": (_heartbeat, None),
    "GLOBAL_POSITION_INT": (_position, "POSITION"),
    "GPS_RAW_INT": (_gps, "EXTENDED_STATUS"),
    "SYS_STATUS": (_system_status, "EXTENDED_STATUS"),
    "MISSION_CURRENT": (_mission_current, "EXTENDED_STATUS"),
    "SERVO_OUTPUT_RAW": (_servos, "RC_CHANNELS"),
    "RC_CHANNELS": (_sticks, "RC_CHANNELS"),
    "ATTITUDE": (_attitude, "EXTRA1"),
    "VFR_HUD": (_hud, "EXTRA2"),
    "BATTERY_STATUS": (_battery, "EXTRA3"),
    "DISTANCE_SENSOR": (_range, "EXTRA3"),
    "EKF_STATUS_REPORT": (_estimator, "EXTRA3"),
    "EXTENDED_SYS_STATE": (_landed_state, None),
    "HOME_POSITION": (_home, None),
    "AUTOPILOT_VERSION": (_version, None),
}
_KINDS = {getattr(mavlink, f"MAVLINK_MSG_ID_{kind}"): kind for kind in _TABLE}


class Reports:
    """What was asked for is forgotten at each boot."""

    def __init__(self, drone: SimulatedDrone) -> None:
        self._drone = drone
        self._every: dict[str, int] = {"HEARTBEAT": round(1 / TICK_S)}
        self._ticks = self.battery = 0
        self.set_stream(mavlink.MAV_DATA_STREAM_POSITION, drone.parameters["MAV1_POSITION"])
        self.set_stream(mavlink.MAV_DATA_STREAM_EXTENDED_STATUS, drone.parameters["MAV1_EXT_STAT"])
        self._at_boot = dict(self._every)

    def tick(self) -> None:
        # Real drones are not in step, so a fleet's messages do not all reach a shared radio at one instant.
        for phase, (kind, every) in enumerate(tuple(self._every.items()), self._drone.system_id):
            if every and (self._ticks - phase) % every == 0:
                self.send(kind)
        self._ticks += 1

    def send(self, kind: str) -> None:
        if message := _TABLE[kind][0](self._drone):
            self._drone.send(message)

    def send_once(self, message_id: float) -> bool:
        if message_id in _KINDS:
            self.send(_KINDS[message_id])
        return message_id in _KINDS

    def set_interval(self, message_id: float, interval_us: float) -> bool:
        """-1 stops the message, and 0 gives it its default rate."""
        if message_id not in _KINDS or not -1 <= interval_us < 1e9:
            return False
        kind = _KINDS[message_id]
        ticks = max(1, round(interval_us / 1e6 / TICK_S)) if interval_us > 0 else 0
        self._every[kind] = ticks if interval_us else self._at_boot.get(kind, 0)
        return True

    def set_stream(self, stream_id: int, rate_hz: float) -> None:
        for kind, (_, stream) in _TABLE.items():
            if stream and stream_id in (mavlink.MAV_DATA_STREAM_ALL, getattr(mavlink, f"MAV_DATA_STREAM_{stream}")):
                self._every[kind] = max(1, round(1 / rate_hz / TICK_S)) if rate_hz > 0 else 0
