"""The shape of the ground, between the imagery and the plots. It is shaded once, in the background."""

from __future__ import annotations

from collections.abc import Iterator

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QPainter, QPainterPath, QTransform

from groundstation.fields import Elevation
from groundstation.fields.frame import LocalFrame
from groundstation.gui.map.shading import Shading, shading_of
from groundstation.gui.map.shapes import label, pen, plate
from groundstation.gui.theme import Theme, faded

_LEAST_PX = 120  # A model that is smaller on the screen gets no contours.
_PIECES_A_PATH = 1000
_OVER_IMAGERY = "#ffe9b8"  # Fields and woods are dark, in either theme.
_PLACES_TRIED = 12  # For each contour's figure.
_UNKNOWN = Qt.BrushStyle.Dense6Pattern  # Hatching is for no-spray zones, and for plots that are left out.


class ReliefLayer:
    def __init__(self, elevation: Elevation, frame: LocalFrame) -> None:
        self.elevation, self.frame = elevation, frame
        self.shading: Shading | None = None
        self._lines: list[QPainterPath] = []

    def prepare(self) -> None:
        """Off the window's thread. Nothing is drawn until it has finished."""
        shading = shading_of(self.elevation, self.frame)
        self._lines = [
            pg.arrayToQPath(*pieces_m[first : first + _PIECES_A_PATH].reshape(-1, 2).T, connect="pairs")
            for pieces_m in shading.contours.values()
            for first in range(0, len(pieces_m), _PIECES_A_PATH)
        ]
        self.shading = shading

    def draw(self, painter: QPainter, view: QRectF, px_m: float, theme: Theme, over_imagery: bool) -> Iterator[None]:
        if (shading := self.shading) is None:
            return
        shown = shading.area_m.intersected(view)
        if not over_imagery:
            painter.fillRect(shown, theme.land)
        painter.setOpacity(0.7 if over_imagery else theme.shading)
        painter.drawImage(shading.area_m, shading.image)
        painter.setOpacity(1)
        yield
        yield from self._draw_unknown(painter, shading, view, theme)
        if px_m * max(shading.area_m.width(), shading.area_m.height()) < _LEAST_PX:
            return
        stroke = pen(faded(_OVER_IMAGERY, 170) if over_imagery else faded(theme.contour, 110))
        for line in self._lines:
            if line.controlPointRect().adjusted(-1, -1, 1, 1).intersects(view):
                painter.strokePath(line, stroke)
                yield
        yield from self._draw_figures(painter, shading, view, theme)

    def _draw_unknown(self, painter: QPainter, shading: Shading, view: QRectF, theme: Theme) -> Iterator[None]:
        """Its holes, and all that lies beyond it."""
        beyond, dots = QPainterPath(), QBrush(faded(theme.faint, 170), _UNKNOWN)
        veil = faded(theme.ground, 110)  # Imagery would swallow the dots.
        beyond.addRect(view)
        beyond.addRect(shading.area_m.intersected(view))
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # Or the rows would show their seams.
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)
        painter.fillPath(beyond, veil)
        painter.fillPath(beyond, dots)
        for run in shading.unknown_m.tolist():
            if (part := QRectF(*run)).intersects(view):
                painter.fillRect(part, veil)
                painter.fillRect(part, dots)
            yield
        painter.restore()

    def _draw_figures(self, painter: QPainter, shading: Shading, view: QRectF, theme: Theme) -> Iterator[None]:
        """Each contour's height, where it covers no other's."""
        to_px, font = painter.transform(), painter.font()
        font.setPixelSize(11)
        painter.save()
        painter.setTransform(QTransform())
        painter.setFont(font)
        taken: list[QRectF] = []
        for level_m, pieces_m in shading.contours.items():
            text, places_m = f"{level_m:g}", pieces_m[:, 0]
            for east_m, north_m in places_m[len(places_m) // 7 :: 1 + len(places_m) // _PLACES_TRIED].tolist():
                box = plate(painter, at_px := to_px.map(QPointF(east_m, north_m)), text)
                if not any(box.intersects(other) for other in taken):
                    taken.append(box.adjusted(-40, -30, 40, 30))
                    if view.contains(east_m, north_m):
                        label(painter, at_px, text, theme.contour, faded(theme.land, 200))
                    break
            yield
        painter.restore()


def draw_key(painter: QPainter, bounds: QRectF, theme: Theme, contours: str, unknown: str) -> None:
    """In the map's upper left corner. The painter is in pixels."""
    metrics = painter.fontMetrics()
    box = QRectF(bounds.left() + 6, bounds.top() + 6, 36 + max(map(metrics.horizontalAdvance, (contours, unknown))), 42)
    painter.fillRect(box, faded(theme.paper, 215))
    painter.fillRect(QRectF(box.left() + 5, box.top() + 11, 20, 2), theme.contour)
    painter.fillRect(QRectF(box.left() + 5, box.top() + 22, 20, 16), QBrush(faded(theme.faint, 255), _UNKNOWN))
    painter.setPen(theme.ink)
    for text, down in ((contours, 16), (unknown, 35)):
        painter.drawText(box.topLeft() + QPointF(31, down), text)
