"""Starting the window, and waiting until it closes."""

from __future__ import annotations

import signal

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from groundstation.gui.desk import Desk
from groundstation.gui.window import Window
from groundstation.jobs import Station
from groundstation.jobs.demo import Demo


def run_window() -> None:
    with Station() as station, Desk(station) as desk:
        _show(desk)


def run_demo(demo: Demo, seconds: float) -> None:
    with Desk(demo.station, demo.folder) as desk:
        desk.run_demo(demo)
        _show(desk, seconds)


def _show(desk: Desk, seconds: float | None = None) -> None:
    app = QApplication.instance() or QApplication(["groundstation"])
    window = Window(desk)
    window.show()
    if seconds is not None:
        QTimer.singleShot(round(seconds * 1000), window.close)
    for number in (signal.SIGINT, signal.SIGTERM):  # Python sees them when the window's timer next fires.
        signal.signal(number, lambda *_: window.close())
    app.exec()
