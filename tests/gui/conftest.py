import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from groundstation.gui.desk import Desk
from groundstation.gui.window import Window
from groundstation.jobs import Station


class Operator:
    def __init__(self, qtbot, window, monkeypatch):
        self.qtbot, self.window, self.monkeypatch = qtbot, window, monkeypatch

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def click(self, button, wait=True):
        self.wait(button.isEnabled)
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        if wait:
            self.wait(lambda: not self.window.desk.busy)
            self.window.refresh()

    def open(self, path, button=None):
        self.monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        self.click(button or self.window.open_button)

    def connect(self, url="udpin:127.0.0.1:0"):
        self.window.link.clear()
        self.qtbot.keyClicks(self.window.link, url)
        self.click(self.window.connect_button)
        return [("127.0.0.1", int(link.rpartition(":")[2])) for link in self.window.desk.station.links]

    def column(self, title):
        table = self.window.fleet
        return [table.item(row, table.titles.index(title)).text() for row in range(table.rowCount())]


@pytest.fixture
def operator(qtbot, monkeypatch):
    with Station() as station, Desk(station) as desk:
        window = Window(desk)
        qtbot.addWidget(window)
        window.show()
        yield Operator(qtbot, window, monkeypatch)
        window.close()
