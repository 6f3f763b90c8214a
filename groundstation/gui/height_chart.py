"""A sortie seen from the side: the ground, the track, where the pump is on, and the ceiling."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QTransform
from PySide6.QtWidgets import QWidget

from groundstation.fields.frame import Floats
from groundstation.gui.map.low_places import draw_low_places
from groundstation.gui.map.shading import round_step
from groundstation.gui.map.shapes import line_of, pen
from groundstation.gui.model import AppModel
from groundstation.gui.model.side_view import SideView
from groundstation.gui.theme import drone_colour, faded

_LEFT_PX, _KEY_PX, _AXIS_PX = 48, 18, 16
_LEAST_SPAN_M = 10.0


class HeightChart(QWidget):
    def __init__(self, model: AppModel) -> None:
        super().__init__(minimumHeight=90)
        self._model = model
        self.setAccessibleName(self.tr("The sortie's height over the ground"))
        self.side_view: SideView | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        view, plan, theme = self.side_view, self._model.plan, self._model.theme
        if view is None or plan is None or not len(view.profile.along_m):
            return
        along_m, track_m, ceiling_m = view.profile.along_m, view.profile.points_m[:, 2], plan.settings.ceiling_m
        ground_m = view.profile.ground_m if view.ground_m is None else view.ground_m
        low_m, high_m = float(view.profile.ground_m.min()), float(track_m.max())
        span_m = max(high_m - low_m, _LEAST_SPAN_M)
        ceiling_shown = ceiling_m is not None and ceiling_m < 4 * span_m  # A far one would flatten all the rest.
        if ceiling_m and ceiling_shown:
            span_m = max(span_m, ceiling_m + float(np.ptp(view.profile.ground_m)))
        area_m = QRectF(0, low_m - 0.08 * span_m, max(float(along_m[-1]), 1), 1.16 * span_m)
        box = QRectF(self.rect()).adjusted(_LEFT_PX, _KEY_PX, -8, -_AXIS_PX)
        across, up = box.width() / area_m.width(), box.height() / area_m.height()
        to_px = QTransform(across, 0, 0, -up, box.left(), box.bottom() + area_m.top() * up)

        def in_px(heights_m: Floats) -> Floats:
            return np.column_stack((box.left() + along_m * across, to_px.dy() - heights_m * up))

        with QPainter(self) as painter:
            font = painter.font()
            font.setPixelSize(12)
            painter.setFont(font)
            painter.fillRect(box, QColor(theme.paper))
            self._draw_axes(painter, box, area_m, to_px)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(box)
            known, colour = np.isfinite(ground_m), drone_colour(view.system_id)
            if view.ground_m is None:
                ground = pen(theme.faint, 1, Qt.PenStyle.DotLine), self.tr("ground, if level")
            else:
                ground = pen(theme.contour), self.tr("ground")
                self._fill_under(painter, in_px(ground_m), known, box)
            lines = [
                (*ground, ground_m, known),
                (pen(colour, 2), self.tr("track"), track_m, np.isfinite(track_m)),
                (pen(theme.wet, 3.5), self.tr("pump on"), track_m, view.profile.wet),
            ]
            if ceiling_m:
                name = self.tr("ceiling, {:g} m") if ceiling_shown else self.tr("ceiling, {:g} m: off the top")
                lines.append(
                    (pen(theme.bad, 1.5, Qt.PenStyle.DashLine), name.format(ceiling_m), ground_m + ceiling_m, known)
                )
            for stroke, _, heights_m, where in lines:
                painter.setPen(stroke)
                for stretch_px in _stretches(in_px(heights_m), where):
                    painter.drawPolyline(line_of(stretch_px))
            painter.setClipping(False)
            self._draw_key(painter, [line[:2] for line in lines])
            font.setBold(True)
            painter.setFont(font)
            places = [(each, to_px.map(QPointF(along_m[each.entry], track_m[each.entry]))) for each in view.low_places]
            draw_low_places(painter, places, box, theme)

    def _fill_under(self, painter: QPainter, ground_px: Floats, known: NDArray[np.bool_], box: QRectF) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(self._model.theme.contour, 90))
        for stretch_px in _stretches(ground_px, known):
            feet_px = [(stretch_px[-1, 0], box.bottom()), (stretch_px[0, 0], box.bottom())]
            painter.drawPolygon(line_of(np.vstack((stretch_px, feet_px))))

    def _draw_axes(self, painter: QPainter, box: QRectF, area_m: QRectF, to_px: QTransform) -> None:
        theme = self._model.theme
        painter.setPen(QColor(theme.ink))
        step_m = round_step(area_m.height() * 22 / max(box.height(), 22))
        for number in range(math.ceil(area_m.top() / step_m), math.floor(area_m.bottom() / step_m) + 1):
            y = to_px.map(QPointF(0, number * step_m)).y()
            painter.fillRect(QRectF(box.left(), y, box.width(), 1), faded(theme.faint, 50))
            painter.drawText(QRectF(0, y - 8, _LEFT_PX - 4, 16), Qt.AlignmentFlag.AlignRight, f"{number * step_m:g} m")
        step_m = round_step(area_m.width() * 80 / max(box.width(), 80))
        for number in range(math.floor(area_m.width() / step_m) + 1):
            x = to_px.map(QPointF(number * step_m, 0)).x()
            painter.fillRect(QRectF(x, box.bottom(), 1, 4), QColor(theme.faint))
            if x < self.width() - 56:
                painter.drawText(QPointF(x + 3, self.height() - 2), f"{number * step_m:,.0f} m")

    def _draw_key(self, painter: QPainter, entries: list[tuple[QPen, str]]) -> None:
        x = 0.0
        painter.setPen(QColor(self._model.theme.ink))
        painter.drawText(QPointF(x, 12), title := self.tr("Above the pad, by distance flown"))
        x += painter.fontMetrics().horizontalAdvance(title) + 16
        for stroke, name in entries:
            painter.setPen(stroke)
            painter.drawLine(QLineF(x, 8, x + 18, 8))
            painter.setPen(QColor(self._model.theme.ink))
            painter.drawText(QPointF(x + 23, 12), name)
            x += painter.fontMetrics().horizontalAdvance(name) + 36


def _stretches(points: Floats, where: NDArray[np.bool_]) -> list[Floats]:
    edges = np.flatnonzero(np.diff(where, prepend=False, append=False)).reshape(-1, 2)
    return [points[first:last] for first, last in edges.tolist()]
