"""Telling a failsafe from a pilot, with each witness alone."""

import pytest

from groundstation.arducopter import Chooser, Failsafe, Mode, ModeWatch, Reason
from groundstation.link.dialect import mavlink


def beat(mode, critical=False, armed=True):
    status = mavlink.MAV_STATE_CRITICAL if critical else mavlink.MAV_STATE_ACTIVE
    return mavlink.MAVLink_heartbeat_message(2, 3, 129 if armed else 1, mode, status, 3)


def text(words):
    return mavlink.MAVLink_statustext_message(4, words.encode())


def why(mode, reason):
    return mavlink.MAVLink_named_value_float_message(0, b"SPRAY_WHY", 100 * mode + reason)


def failing(sensor):
    return mavlink.MAVLink_sys_status_message(sensor, sensor, 0, *[0] * 10)


def watched(*messages):
    """A number is a silence of so many seconds."""
    watch, now = ModeWatch(), 0.0
    for each in (beat(Mode.AUTO), *messages):
        now += each if isinstance(each, int) else 0.3
        if not isinstance(each, int):
            watch.hear(each, now)
    return watch


RTL, FLAGGED = [beat(Mode.RTL)] * 4, beat(Mode.RTL, critical=True)
TELLS = why(Mode.AUTO, Reason.GCS_COMMAND)


@pytest.mark.parametrize(
    ("messages", "chooser"),
    [
        ([FLAGGED], Chooser.FAILSAFE),
        ([text("Radio Failsafe"), *RTL], Chooser.FAILSAFE),
        ([25, *RTL], Chooser.FAILSAFE),
        ([beat(Mode.RTL), text("Polygon fence breached")], Chooser.FAILSAFE),
        ([beat(Mode.RTL), failing(mavlink.MAV_SYS_STATUS_GEOFENCE)], Chooser.FAILSAFE),
        ([TELLS, *RTL, why(Mode.RTL, Reason.FENCE_BREACHED)], Chooser.FAILSAFE),
        ([TELLS, beat(Mode.AUTO_RTL, True), why(Mode.RTL, Reason.GCS_COMMAND), FLAGGED], Chooser.FAILSAFE),
        ([TELLS, beat(Mode.AUTO_RTL, True), 5, why(Mode.RTL, Reason.GCS_COMMAND), FLAGGED], Chooser.COMMAND),
        ([beat(Mode.RTL)], Chooser.UNKNOWN),
        ([TELLS, FLAGGED], Chooser.UNKNOWN),
        ([TELLS, *[FLAGGED] * 13], Chooser.FAILSAFE),
        (RTL, Chooser.COMMAND),
        ([beat(Mode.LOITER, critical=True)], Chooser.COMMAND),
        ([text("Radio Failsafe"), 4, *RTL], Chooser.COMMAND),
        ([text("GCS Failsafe Cleared"), *RTL], Chooser.COMMAND),
        ([text("Radio Failsafe - Continuing Auto"), *RTL], Chooser.COMMAND),
        ([beat(Mode.RTL), text("GCS Failsafe"), *[FLAGGED] * 3], Chooser.COMMAND),
        ([beat(Mode.AUTO, critical=True), *[FLAGGED] * 4], Chooser.COMMAND),
        ([25, FLAGGED, why(Mode.RTL, Reason.GCS_COMMAND)], Chooser.COMMAND),
        ([why(Mode.RTL, Reason.RC_COMMAND), FLAGGED, why(Mode.RTL, Reason.GCS_FAILSAFE)], Chooser.STICKS),
        ([why(Mode.RTL, Reason.RC_COMMAND), beat(Mode.RTL, armed=False), beat(Mode.GUIDED)], Chooser.COMMAND),
    ],
)
def test_who_chose_the_mode(messages, chooser):
    assert watched(*messages).chooser(20) == chooser


@pytest.mark.parametrize(
    "messages",
    [
        [text("Battery 1 is low 41.90V used 10200 mAh")],
        [text("Battery Failsafe - Continuing Landing")],
        [mavlink.MAVLink_battery_status_message(0, 0, 0, 0, [0] * 10, 0, 0, 0, 14, 0, 2)],
        [FLAGGED, failing(mavlink.MAV_SYS_STATUS_SENSOR_BATTERY)],
        [why(Mode.LAND, Reason.BATTERY_FAILSAFE)],
    ],
)
def test_each_witness_alone_tells_of_a_battery_failsafe(messages):
    assert watched(*messages).failsafes == {Failsafe.BATTERY}


@pytest.mark.parametrize(
    "message",
    [
        failing(mavlink.MAV_SYS_STATUS_SENSOR_BATTERY),  # With no flag in the heartbeat, it is a monitor's fault.
        text("PreArm: Battery failsafe"),
        mavlink.MAVLink_named_value_float_message(0, b"SPRAY_WHY", float("nan")),
    ],
)
def test_what_only_looks_like_a_failsafe_is_none(message):
    assert watched(message).failsafes == set()
