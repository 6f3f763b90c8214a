"""What `spray-cutoff.lua` does, for a built-in drone."""

from __future__ import annotations

from collections.abc import Callable

from groundstation.arducopter import Mode, Reason, ScriptReport
from groundstation.link.dialect import Message, mavlink
from groundstation.simulator.autopilot import TICK_S, Autopilot
from groundstation.simulator.payload import SimulatedSprayer

_REPORT_TICKS = round(2 / TICK_S)


class Cutoff:
    def __init__(self, autopilot: Autopilot, sprayer: SimulatedSprayer, send: Callable[[Message], None]) -> None:
        self._autopilot, self._sprayer, self._send = autopilot, sprayer, send
        self._was_armed = self._interrupted = False
        self._item, self._short_m, self._ticks = 0, 0.0, 0
        self._last, self._why = (autopilot.mode, autopilot.reason), Reason.UNKNOWN

    def tick(self) -> None:
        armed, auto = self._autopilot.armed, self._autopilot.mode == Mode.AUTO
        if armed != self._was_armed or (armed and not auto):
            self._sprayer.switch(False)
        if armed and not self._was_armed:
            self._item, self._why = 0, Reason.UNKNOWN
        if armed and auto:
            self._item, self._short_m = self._autopilot.current, self._autopilot.short_m
        if armed:
            self._interrupted = not auto and self._item > 0
        self._tell_why(armed)
        self._was_armed, self._ticks = armed, self._ticks + 1
        if self._ticks % _REPORT_TICKS == 0:
            if self._interrupted:
                self._report(ScriptReport.STOPPED_SHORT_M, self._short_m)
            self._report(ScriptReport.STOPPED_ITEM, self._item if self._interrupted else 0)

    def _tell_why(self, armed: bool) -> None:
        mode, reason = self._autopilot.mode, self._autopilot.reason
        changed = self._was_armed and (mode, reason) != self._last
        if changed and self._why != Reason.RC_COMMAND and (mode != self._last[0] or reason == Reason.RC_COMMAND):
            self._why = reason
        self._last = mode, reason
        urgent = self._why not in (Reason.UNKNOWN, Reason.GCS_COMMAND) or mode in (Mode.RTL, Mode.LAND, Mode.BRAKE)
        if armed and (changed or self._ticks % (_REPORT_TICKS // 2 if urgent else _REPORT_TICKS * 5) == 0):
            self._report(ScriptReport.MODE_REASON, 100 * mode + self._why)

    def _report(self, name: ScriptReport, value: float) -> None:
        self._send(mavlink.MAVLink_named_value_float_message(0, name.encode(), value))
