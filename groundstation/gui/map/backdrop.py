"""What changes seldom is drawn into a picture, a few milliseconds at a time, and panning only moves that picture."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

from PySide6.QtCore import QRectF, QSizeF
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

Drawing = Callable[[QPainter, QRectF, float], Iterator[None]]  # in metres, within a view, at so many pixels a metre

_SLICE_S = 0.008
_SPARE = 0.15  # Of the view, on each side.


class Backdrop:
    def __init__(self) -> None:
        self._shown: tuple[QImage, QRectF] | None = None
        self._work: Iterator[None] | None = None
        self._drawn: object = None

    @property
    def drawing(self) -> bool:
        return self._work is not None

    def want(self, key: object, drawing: Drawing, view: QRectF, size: QSizeF, ratio: float, ground: str) -> None:
        """Start on a new picture, if the last one is finished and no longer the right one."""
        if (
            self._work is None
            and self._drawn != (key := (key, view, size, ratio))
            and not (view.isEmpty() or size.isEmpty())
        ):
            self._drawn, self._work = key, self._render(drawing, view, size, ratio, ground)

    def work(self) -> bool:
        """Whether a new picture is ready."""
        end = time.perf_counter() + _SLICE_S
        for _ in self._work or ():
            if time.perf_counter() > end:
                return False
        finished, self._work = self._work is not None, None
        return finished

    def stop(self, forget: bool = False) -> None:
        self._work, self._drawn, self._shown = None, None, None if forget else self._shown

    def paint(self, painter: QPainter, to_px: QTransform) -> None:
        if self._shown:
            painter.drawImage(to_px.mapRect(self._shown[1]), self._shown[0])

    def _render(self, drawing: Drawing, view: QRectF, size: QSizeF, ratio: float, ground: str) -> Iterator[None]:
        px_m = size.width() / view.width()
        spare_x, spare_y = (round(_SPARE * side) / px_m for side in (size.width(), size.height()))
        area = view.adjusted(-spare_x, -spare_y, spare_x, spare_y)
        image = QImage((area.size() * px_m * ratio).toSize(), QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        image.fill(QColor(ground))
        painter = QPainter(image)
        try:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            painter.setTransform(QTransform(px_m, 0, 0, -px_m, -area.left() * px_m, area.bottom() * px_m))
            yield from drawing(painter, area, px_m)
        finally:
            painter.end()
        self._shown = image, area
