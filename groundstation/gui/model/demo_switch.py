"""Which station the window works with: the operator's own, or a demo's."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

from groundstation.jobs import Station
from groundstation.jobs.demo import WATCHABLE, Demo, demo


class DemoSwitch:
    def __init__(self, own_station: Station) -> None:
        self.own_station = self.station = own_station
        self.demo: Demo | None = None
        self._stack = contextlib.ExitStack()

    def enter_demo(self, running: Demo | None, stop: Callable[[], None]) -> Demo:
        """The one that is running, or else the village. `stop` is called when it is left."""
        self._stack.callback(stop)
        self.demo = running or self._stack.enter_context(demo(speedup=WATCHABLE))
        self.station = self.demo.station
        return self.demo

    def leave_demo(self) -> None:
        self.station, self.demo = self.own_station, None
        self._stack.close()
