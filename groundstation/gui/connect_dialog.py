"""Choosing a link: the serial ports that were found, the links last used, or one that is typed."""

from __future__ import annotations

from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from groundstation.gui.model import AppModel
from groundstation.gui.table import Row, Table
from groundstation.gui.widgets import Button, Text, column, padded, row
from groundstation.link.address import DEFAULT_LINK
from groundstation.link.transports import serial_ports

_RADIO_BAUD = 57600


class ConnectDialog(QDialog):
    def __init__(self, model: AppModel, parent: QWidget) -> None:
        super().__init__(parent)
        self._model = model
        self.setWindowTitle(self.tr("Connect"))
        self.url = QLineEdit()
        self.url.setAccessibleName(self.tr("Link"))
        self.table = Table({self.tr("Link"): 270, self.tr("Is"): 0}, self.url.setText)
        self.go = Button(self.tr("Connect"), self._connect, "main")
        self.drop = Button(self.tr("Disconnect"), self._disconnect)
        self.url.returnPressed.connect(self._connect)
        self.url.textChanged.connect(self._offer)
        forms = Text(self.tr("Or type one: DEVICE,BAUD, udpin:HOST:PORT, udpout:HOST:PORT or tcp:HOST:PORT"))
        buttons = row(
            Button(self.tr("Look again"), self.look), self.drop, None, Button(self.tr("Cancel"), self.close), self.go
        )
        padded(column(self.table, forms, self.url, buttons, grow=self.table), self)
        self.resize(600, 380)

    def look(self) -> None:
        links = dict.fromkeys(self._model.preferences.links, self.tr("used before"))
        links |= {f"{device},{_RADIO_BAUD}": name for device, name in serial_ports()}
        links.setdefault(DEFAULT_LINK, self.tr("a simulator on this computer"))
        links |= dict.fromkeys(self._model.station.links, self.tr("connected"))
        self.table.fill([Row(url, (url, about)) for url, about in links.items()])
        self.table.choose(first := next(iter(links)))
        self.url.setText(first)
        self._offer()
        self.show()

    def _offer(self) -> None:
        self.drop.allow(self._model.guards.disconnect_link(self.url.text()))

    def _connect(self) -> None:
        self._model.fleet.connect_link(self.url.text().strip())
        self.close()

    def _disconnect(self) -> None:
        self._model.fleet.disconnect_link(self.url.text())
        self.close()
