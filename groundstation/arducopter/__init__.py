"""All that the station knows of ArduCopter's modes, failsafes, texts and parameters. Import it from here alone."""

from groundstation.arducopter.failsafes import Chooser, Failsafe, ModeWatch
from groundstation.arducopter.modes import RETURNING, Mode, Reason, mode_name
from groundstation.arducopter.parameters import (
    ARMS_THROTTLE_DOWN,
    DOSING,
    FLOW_SENSOR,
    LEVEL_SENSORS,
    LINK_LOSS_ACTIONS,
    PREFLIGHT,
    THROTTLE_RESTS_IN_THE_MIDDLE,
    WAY_HOME,
    BatteryAction,
    CarryOn,
    FenceAction,
    FenceKind,
    LinkLossAction,
    Setup,
    read_setup,
)
from groundstation.arducopter.pump import PUMP_FUNCTION, PumpOutput, find_pump, pulse_in
from groundstation.arducopter.sticks import ThrottleStick
from groundstation.arducopter.texts import ScriptFault, ScriptReport, board_in, mission_storage_in, prearm_failure_in

__all__ = [
    "ARMS_THROTTLE_DOWN",
    "DOSING",
    "FLOW_SENSOR",
    "LEVEL_SENSORS",
    "LINK_LOSS_ACTIONS",
    "PREFLIGHT",
    "PUMP_FUNCTION",
    "RETURNING",
    "THROTTLE_RESTS_IN_THE_MIDDLE",
    "WAY_HOME",
    "BatteryAction",
    "CarryOn",
    "Chooser",
    "Failsafe",
    "FenceAction",
    "FenceKind",
    "LinkLossAction",
    "Mode",
    "ModeWatch",
    "PumpOutput",
    "Reason",
    "ScriptFault",
    "ScriptReport",
    "Setup",
    "ThrottleStick",
    "board_in",
    "find_pump",
    "mission_storage_in",
    "mode_name",
    "prearm_failure_in",
    "pulse_in",
    "read_setup",
]
