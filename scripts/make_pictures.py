"""Take the README's picture from the running demo."""

from __future__ import annotations

import os

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from environment import ROOT
from groundstation.gui.desk import Desk
from groundstation.gui.window import Window
from groundstation.jobs.demo import demo


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    app = QApplication([])
    with demo() as running, Desk(running.station, running.folder) as desk:
        window = Window(desk)
        window.show()
        desk.run_demo(running)
        while desk.busy:
            QTest.qWait(100)
        QTest.qWait(500)
        window.grab().save(str(ROOT / "assets/window.png"))
        window.close()
    app.quit()


if __name__ == "__main__":
    main()
