"""The sound of an alert. Qt's essentials have only the system's beep, which most Linux desktops leave silent."""

from __future__ import annotations

import io
import shutil
import sys
import wave

import numpy as np
from PySide6.QtCore import QObject, QProcess
from PySide6.QtWidgets import QApplication

_RATE_HZ = 8000


def _two_tones() -> bytes:
    times_s = np.arange(_RATE_HZ // 5) / _RATE_HZ
    samples = np.concatenate([np.sin(2 * np.pi * pitch_hz * times_s) for pitch_hz in (1400, 1000, 1400)])
    with wave.open(data := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
        file.writeframes((28000 * samples).astype("<i2").tobytes())
    return data.getvalue()


class Siren(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._player = sys.platform == "linux" and (shutil.which("paplay") or shutil.which("aplay"))
        self._process = QProcess(self)

    def sound(self) -> None:
        if not self._player:
            QApplication.beep()
        elif self._process.state() == QProcess.ProcessState.NotRunning:
            self._process.start(self._player, [])
            self._process.write(_two_tones())
            self._process.closeWriteChannel()
