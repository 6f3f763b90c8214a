"""What moves on the map, and its furniture."""

from __future__ import annotations

import math
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF, QTransform

from groundstation.gui.map.shapes import label, pen
from groundstation.gui.theme import Theme, drone_colour, faded, ink_on

_RADIUS_PX = 11
_NOSE = QPolygonF([QPointF(0, -22), QPointF(7, -9), QPointF(-7, -9)])
_NORTH = QPolygonF([QPointF(0, -16), QPointF(8, 8), QPointF(0, 3), QPointF(-8, 8)])


@dataclass(frozen=True)
class Mark:
    system_id: int
    east_m: float
    north_m: float
    heading_deg: float | None = None
    stale: bool = False


def draw_drone(painter: QPainter, to_px: QTransform, mark: Mark, theme: Theme) -> None:
    """One that is not heard is hollow, with a question mark."""
    centre, colour = to_px.map(QPointF(mark.east_m, mark.north_m)), drone_colour(mark.system_id)
    painter.setPen(pen(theme.ink, 1, Qt.PenStyle.DashLine if mark.stale else Qt.PenStyle.SolidLine))
    painter.setBrush(QColor(theme.paper) if mark.stale else colour)
    if mark.heading_deg is not None and not mark.stale:
        painter.drawPolygon(QTransform().translate(centre.x(), centre.y()).rotate(mark.heading_deg).map(_NOSE))
    painter.drawEllipse(centre, _RADIUS_PX, _RADIUS_PX)
    painter.setPen(QColor(theme.ink) if mark.stale else ink_on(colour))
    painter.drawText(
        QRectF(centre.x() - 20, centre.y() - 10, 40, 20),
        Qt.AlignmentFlag.AlignCenter,
        f"{mark.system_id}{'?' * mark.stale}",
    )


def draw_furniture(painter: QPainter, bounds: QRectF, px_m: float, theme: Theme, north: str, attribution: str) -> None:
    """A scale bar, north and the imagery's credit."""
    decade_m = 10 ** math.floor(math.log10(150 / px_m))
    length_m = max(step * decade_m for step in (1, 2, 5) if step * decade_m * px_m <= 150.001)
    bar, plate = QRectF(bounds.left() + 46, bounds.bottom() - 16, length_m * px_m, 5), faded(theme.paper, 215)
    painter.fillRect(bar.adjusted(-40, -38, 8, 6), plate)
    painter.fillRect(bar, QColor(theme.ink))
    text = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    label(painter, bar.center() - QPointF(0, 14), text, theme.ink, faded(plate, 0))
    painter.setBrush(QColor(theme.ink))
    painter.drawPolygon(_NORTH.translated(bar.left() - 22, bar.top() - 18))
    label(painter, QPointF(bar.left() - 22, bar.top() + 1), north, theme.ink, faded(plate, 0))
    if attribution:
        text = painter.fontMetrics().elidedText(attribution, Qt.TextElideMode.ElideRight, int(bounds.width()) - 230)
        label(
            painter,
            bounds.bottomRight() - QPointF(painter.fontMetrics().horizontalAdvance(text) / 2 + 8, 12),
            text,
            theme.ink,
            plate,
        )
