"""The telemetry that the station needs, and asking for it. None of this changes a parameter."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable

from groundstation.link.channel import Channel, NoAnswerError
from groundstation.link.commands import send_command
from groundstation.link.dialect import mavlink

# Messages a second, by the drone's clock.
ON_GROUND = {
    "GLOBAL_POSITION_INT": 1.0,
    "BATTERY_STATUS": 0.5,
    "GPS_RAW_INT": 0.5,
    "SYS_STATUS": 0.5,
    "SERVO_OUTPUT_RAW": 0.2,
    "MISSION_CURRENT": 0.2,
    "RC_CHANNELS": 0.2,
}
IN_FLIGHT = ON_GROUND | {
    "GLOBAL_POSITION_INT": 5.0,
    "SERVO_OUTPUT_RAW": 5.0,
    "MISSION_CURRENT": 1.0,
    "RC_CHANNELS": 0.5,
}
_ANSWER_S = 4.0
_UNNEEDED = {
    *("AHRS", "AHRS2", "ATTITUDE", "LOCAL_POSITION_NED", "MCU_STATUS", "MEMINFO", "NAV_CONTROLLER_OUTPUT", "VFR_HUD"),
    *("POSITION_TARGET_GLOBAL_INT", "POWER_STATUS", "RAW_IMU", "SCALED_IMU2", "SCALED_IMU3"),
    *("SCALED_PRESSURE", "SCALED_PRESSURE2", "SIMSTATE", "SYSTEM_TIME", "TERRAIN_REPORT", "VIBRATION", "WIND"),
}


async def ask_for(channel: Channel, rates_hz: dict[str, float]) -> bool:
    """Ask for each message at its rate. Returns whether the drone answered."""
    for kind, rate_hz in rates_hz.items():
        message_id = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
        try:
            result = await send_command(
                channel, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate_hz, patience_s=_ANSWER_S
            )
        except NoAnswerError:
            result = None
        if result in (None, mavlink.MAV_RESULT_UNSUPPORTED):
            _ask_the_old_way(channel, rates_hz)
            return result is not None
    return True


async def silence(channel: Channel, kinds: Iterable[str]) -> None:
    """Stop the periodic messages that nobody asked for. The drone forgets this at its next boot."""
    with contextlib.suppress(NoAnswerError):
        for kind in sorted(set(kinds) & _UNNEEDED):
            message_id = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
            await send_command(channel, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, -1, patience_s=_ANSWER_S)


def _ask_the_old_way(channel: Channel, rates_hz: dict[str, float]) -> None:
    """Firmware before Copter 4.0 knows only groups of messages, at whole rates."""
    for stream, rate_hz in (
        (mavlink.MAV_DATA_STREAM_POSITION, rates_hz["GLOBAL_POSITION_INT"]),
        (mavlink.MAV_DATA_STREAM_RC_CHANNELS, rates_hz["SERVO_OUTPUT_RAW"]),
        (mavlink.MAV_DATA_STREAM_EXTENDED_STATUS, 1),
        (mavlink.MAV_DATA_STREAM_EXTRA3, 1),
    ):
        channel.send(mavlink.MAVLink_request_data_stream_message(*channel.target, stream, max(1, round(rate_hz)), 1))
