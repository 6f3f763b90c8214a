"""What `spray-cutoff.lua` does, for a built-in drone."""

from __future__ import annotations

from collections.abc import Callable

from groundstation.link.dialect import Message, mavlink
from groundstation.link.modes import Mode
from groundstation.simulator.autopilot import TICK_S, Autopilot
from groundstation.simulator.payload import Sprayer

_REPORT_TICKS = round(2 / TICK_S)


class Cutoff:
    def __init__(self, autopilot: Autopilot, sprayer: Sprayer, send: Callable[[Message], None]) -> None:
        self._autopilot, self._sprayer, self._send = autopilot, sprayer, send
        self._was_armed = self._interrupted = False
        self._item, self._short_m, self._ticks = 0, 0.0, 0

    def tick(self) -> None:
        armed, auto = self._autopilot.armed, self._autopilot.mode == Mode.AUTO
        if armed != self._was_armed or (armed and not auto):
            self._sprayer.switch(False)
        if armed and not self._was_armed:
            self._item = 0
        if armed and auto:
            self._item, self._short_m = self._autopilot.current, self._autopilot.short_m
        if armed:
            self._interrupted = not auto and self._item > 0
        self._was_armed, self._ticks = armed, self._ticks + 1
        if self._ticks % _REPORT_TICKS == 0:
            if self._interrupted:
                self._send(mavlink.MAVLink_named_value_float_message(0, b"SPRAY_M", self._short_m))
            self._send(mavlink.MAVLink_named_value_float_message(0, b"SPRAY_WP", self._item * self._interrupted))
