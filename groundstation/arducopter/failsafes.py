"""Which failsafes have fired in a flight, and who chose the mode.

ArduCopter announces a failsafe once, in a text that a radio may lose. So three witnesses are heard: the texts, the
status flags, which repeat, and the mode's reason, which the cut-off script repeats.
"""

from __future__ import annotations

import math
import re
from enum import StrEnum

from groundstation.arducopter.modes import Mode, Reason
from groundstation.arducopter.texts import ScriptReport
from groundstation.link.dialect import Message, mavlink


class Failsafe(StrEnum):
    BATTERY = "battery"
    LINK = "link-loss"
    RADIO = "radio-control"
    FENCE = "fence"
    NAVIGATION = "navigation"
    TERRAIN = "terrain"
    GROUND = "ground too near"
    """The cut-off's own."""
    UNNAMED = "unnamed"


class Chooser(StrEnum):
    STICKS = "sticks"
    """The pilot has used the mode switch in this flight."""
    COMMAND = "command"
    """No failsafe: this station, another, or a pilot's switch that no script has told of."""
    FAILSAFE = "failsafe"
    UNKNOWN = "unknown"
    """The reports that would tell are still awaited."""


_FAILSAFE_MODES = (Mode.RTL, Mode.LAND, Mode.BRAKE, Mode.SMART_RTL, Mode.AUTO_RTL)
_BY_REASON: dict[int, Failsafe] = {
    Reason.RADIO_FAILSAFE: Failsafe.RADIO,
    Reason.BATTERY_FAILSAFE: Failsafe.BATTERY,
    Reason.GCS_FAILSAFE: Failsafe.LINK,
    Reason.EKF_FAILSAFE: Failsafe.NAVIGATION,
    Reason.FENCE_BREACHED: Failsafe.FENCE,
    Reason.TERRAIN_FAILSAFE: Failsafe.TERRAIN,
    Reason.FAILSAFE: Failsafe.UNNAMED,
    Reason.SCRIPTING: Failsafe.UNNAMED,  # The cut-off changes the mode only for a failsafe.
    Reason.DEADRECKON_FAILSAFE: Failsafe.NAVIGATION,
}
_BY_TEXT = (  # The first that matches counts.
    (re.compile(r"battery failsafe|^battery \d+ is (low|critical)"), Failsafe.BATTERY),
    (re.compile(r"^gcs failsafe"), Failsafe.LINK),
    (re.compile(r"^radio failsafe"), Failsafe.RADIO),
    (re.compile(r"fences? breached"), Failsafe.FENCE),
    (re.compile(r"^ekf failsafe"), Failsafe.NAVIGATION),
    (re.compile(r"^failsafe: terrain"), Failsafe.TERRAIN),
    (re.compile(r"^failsafe: ground too near"), Failsafe.GROUND),
    (re.compile(r"failsafe"), Failsafe.UNNAMED),
)
_LOW_STATES = (mavlink.MAV_BATTERY_CHARGE_STATE_LOW, mavlink.MAV_BATTERY_CHARGE_STATE_CRITICAL)
_TEXT_ACTS_S = 1.5  # A failsafe changes the mode as it speaks, and the heartbeat that shows it may be lost once.
_AWAIT_FLAGS_BEATS, _AWAIT_REASON_BEATS = 3, 12


class ModeWatch:
    """Give it every message of one drone. It starts afresh at each arming."""

    def __init__(self) -> None:
        self._tells_reasons = False
        self._armed = self._critical = False
        self._mode: int | None = None
        self._beat_at: float | None = None
        self._start_flight()

    def _start_flight(self) -> None:
        self.failsafes: frozenset[Failsafe] = frozenset()
        """Those that have fired since it was armed."""
        self._by_sticks = self._came_with_failsafe = self._kept_down = False
        self._reason: tuple[int, int] | None = None  # a mode, and why it was entered
        self._announced_at = self._entered_at = -math.inf
        self._beats_in_mode = 0
        self._unheard_before_s = 0.0

    def chooser(self, link_timeout_s: float | None) -> Chooser:
        """Of the mode that it is in. `link_timeout_s` is that of its link-loss failsafe."""
        if self._by_sticks:
            return Chooser.STICKS
        if self._kept_down:
            return Chooser.FAILSAFE
        told = self._reason[1] if self._reason and self._reason[0] == self._mode else None
        if told not in (None, Reason.UNKNOWN):
            return Chooser.FAILSAFE if told in _BY_REASON else Chooser.COMMAND
        if self._mode not in _FAILSAFE_MODES:
            return Chooser.COMMAND
        if self._tells_reasons and told is None and self._beats_in_mode < _AWAIT_REASON_BEATS:
            return Chooser.UNKNOWN
        if self._came_with_failsafe or (link_timeout_s and self._unheard_before_s > link_timeout_s - 1):
            return Chooser.FAILSAFE
        return Chooser.UNKNOWN if self._beats_in_mode < _AWAIT_FLAGS_BEATS else Chooser.COMMAND

    def hear(self, message: Message, now: float, pace: float = 1.0) -> None:
        """`pace` is how fast the drone's clock runs against `now`."""
        kind = message.get_type()
        if kind == "HEARTBEAT":
            self._hear_heartbeat(message, now, pace)
        elif kind == "NAMED_VALUE_FLOAT" and message.name == ScriptReport.MODE_REASON:
            self._hear_reason(message.value)
        elif not self._armed:
            return
        elif kind == "STATUSTEXT":
            self._hear_text(message.text.lower(), now)
        elif kind == "BATTERY_STATUS" and message.charge_state in _LOW_STATES:
            self.failsafes |= {Failsafe.BATTERY}
        elif kind == "SYS_STATUS":
            self._hear_sensors(message.onboard_control_sensors_enabled & ~message.onboard_control_sensors_health)

    def _hear_heartbeat(self, heartbeat: Message, now: float, pace: float) -> None:
        armed = bool(heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        critical = heartbeat.system_status == mavlink.MAV_STATE_CRITICAL
        if armed and not self._armed:
            self._start_flight()
        if heartbeat.custom_mode == self._mode:
            self._beats_in_mode += 1
        else:
            announced = (now - self._announced_at) * pace < _TEXT_ACTS_S
            self._came_with_failsafe = announced or (critical and not self._critical)
            self._unheard_before_s = 0.0 if self._beat_at is None else (now - self._beat_at) * pace
            # Over the pad the cut-off undoes a failsafe's way home at once, and goes on telling why RTL first began.
            is_undone = (self._mode, heartbeat.custom_mode) == (Mode.AUTO_RTL, Mode.RTL) and self._tells_reasons
            self._kept_down = is_undone and critical and (now - self._entered_at) * pace < _TEXT_ACTS_S
            self._beats_in_mode, self._entered_at = 0, now
            if self._reason and self._reason[0] != heartbeat.custom_mode:
                self._reason = None
        self._armed, self._critical, self._mode, self._beat_at = armed, critical, heartbeat.custom_mode, now

    def _hear_reason(self, value: float) -> None:
        if not 0 <= value < 25600:
            return
        mode, reason = divmod(round(value), 100)
        self._tells_reasons, self._reason = True, (mode, reason)
        if reason == Reason.RC_COMMAND:
            self._by_sticks = True
        elif (mode, reason) == (Mode.BRAKE, Reason.SCRIPTING):
            self.failsafes |= {Failsafe.GROUND}
        elif reason in _BY_REASON:
            self.failsafes |= {_BY_REASON[reason]}

    def _hear_text(self, text: str, now: float) -> None:
        failsafe = next((failsafe for pattern, failsafe in _BY_TEXT if pattern.search(text)), None)
        if failsafe is None or "clear" in text or text.startswith(("prearm", "arm:")):
            return
        if "continuing" not in text:
            self._announced_at = now
        if failsafe == Failsafe.FENCE:
            self._hear_breach()
        self.failsafes |= {failsafe}

    def _hear_sensors(self, failing: int) -> None:
        if failing & mavlink.MAV_SYS_STATUS_GEOFENCE:
            self._hear_breach()
        if self._critical and failing & mavlink.MAV_SYS_STATUS_SENSOR_BATTERY:
            self.failsafes |= {Failsafe.BATTERY}
        if self._critical and failing & mavlink.MAV_SYS_STATUS_SENSOR_RC_RECEIVER:
            self.failsafes |= {Failsafe.RADIO}

    def _hear_breach(self) -> None:
        """The heartbeat does not flag a breach, so the news of it may follow the change of mode."""
        if Failsafe.FENCE not in self.failsafes and self._beats_in_mode < _AWAIT_FLAGS_BEATS:
            self._came_with_failsafe = True
        self.failsafes |= {Failsafe.FENCE}
