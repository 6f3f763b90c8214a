"""Choosing where RTK corrections come from."""

from __future__ import annotations

from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from groundstation.gui.model import AppModel
from groundstation.gui.widgets import Button, Text, column, form, padded, row


class CorrectionsDialog(QDialog):
    def __init__(self, model: AppModel, parent: QWidget) -> None:
        super().__init__(parent)
        self._model = model
        self.setWindowTitle(self.tr("RTK corrections"))
        self.source, self.password = QLineEdit(), QLineEdit()
        self.password.setEchoMode(QLineEdit.EchoMode.Password)
        self.password.setPlaceholderText(self.tr("For a caster. It is not stored."))
        self.go = Button(self.tr("Relay"), self._relay, "main")
        self.stop = Button(self.tr("Stop relaying"), self._stop)
        forms = Text(self.tr("A base on DEVICE,BAUD or tcp:HOST:PORT, or a caster at ntrip://USER@HOST:PORT/MOUNT"))
        fields = form({self.tr("Source"): self.source, self.tr("Password"): self.password})
        padded(column(forms, fields, None, row(self.stop, None, Button(self.tr("Cancel"), self.close), self.go)), self)
        self.resize(640, 220)

    def ask(self) -> None:
        self.source.setText(self._model.preferences.corrections)
        self.password.clear()
        self.go.allow(self._model.guards.relay_corrections())
        self.stop.allow(self._model.guards.stop_corrections())
        self.show()

    def _relay(self) -> None:
        self._model.fleet.relay_corrections(self.source.text().strip(), self.password.text() or None)
        self.password.clear()
        self.close()

    def _stop(self) -> None:
        self._model.fleet.stop_corrections()
        self.close()
