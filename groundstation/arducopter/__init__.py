"""All that the station knows of ArduCopter's modes, failsafes, texts and parameters. Import it from here alone."""

from groundstation.arducopter.failsafes import Chooser, Failsafe, ModeWatch
from groundstation.arducopter.modes import Mode, Reason, mode_name
from groundstation.arducopter.parameters import (
    CARRY_ON_IN_AUTO,
    FLOW_SENSOR,
    LINK_LOSS_ACTIONS,
    PREFLIGHT,
    PUMP_FUNCTION,
    BatteryAction,
    FenceKind,
    LinkLossAction,
    PumpOutput,
    Setup,
    find_pump,
    read_setup,
)
from groundstation.arducopter.texts import ScriptReport, mission_storage_in, prearm_failure_in

__all__ = [
    "CARRY_ON_IN_AUTO",
    "FLOW_SENSOR",
    "LINK_LOSS_ACTIONS",
    "PREFLIGHT",
    "PUMP_FUNCTION",
    "BatteryAction",
    "Chooser",
    "Failsafe",
    "FenceKind",
    "LinkLossAction",
    "Mode",
    "ModeWatch",
    "PumpOutput",
    "Reason",
    "ScriptReport",
    "Setup",
    "find_pump",
    "mission_storage_in",
    "mode_name",
    "prearm_failure_in",
    "read_setup",
]
