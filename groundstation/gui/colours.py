"""Colours that colour-blind people can tell apart (Okabe and Ito). A drone's number always goes with its colour."""

from __future__ import annotations

from PySide6.QtGui import QColor

_DRONES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#b5a800")
INK = QColor("#1a1a1a")
PAPER = QColor("#fbfbf7")
IDLE = QColor("#6b6b6b")
ALARM = QColor("#b00020")


def drone_colour(system_id: int) -> QColor:
    return QColor(_DRONES[(system_id - 1) % len(_DRONES)])


def faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)
