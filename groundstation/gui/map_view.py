"""The map: plots coloured by drone, routes and live drones, in metres."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainterPath, QPolygonF
from PySide6.QtWidgets import QGraphicsPathItem, QLabel, QVBoxLayout, QWidget

from groundstation.aircraft import DroneSnapshot
from groundstation.fields import Obstacle, Plot
from groundstation.fields.frame import LocalFrame
from groundstation.fields.plot import polygons
from groundstation.fleet.telemetry import STALE_S
from groundstation.gui import colours
from groundstation.planning import DronePlan, Plan
from groundstation.planning.measures import legs_of

_MOST_LABELS = 400
_LABEL_PIXELS = 22  # A plot that is smaller on the screen shows no number.
_NEAR_M = 5000


class MapView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.canvas = pg.PlotWidget(background=colours.PAPER, enableMenu=False)
        self.canvas.setAspectLocked()
        self.canvas.setAntialiasing(True)
        self.canvas.hideButtons()
        self.canvas.disableAutoRange()
        for side, name in (("bottom", self.tr("metres east")), ("left", self.tr("metres north"))):
            axis = self.canvas.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setLabel(name)
            axis.setTextPen(colours.IDLE)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.canvas)
        self.pointed = QLabel(self.canvas, textFormat=Qt.TextFormat.PlainText)
        """Names the plot under the pointer."""
        self.pointed.move(70, 6)
        self.pointed.setStyleSheet(f"color: {colours.INK.name()}; background: {colours.PAPER.name()}")
        self._names: list[str] = []
        self._outlines = shapely.STRtree([])
        self.canvas.scene().sigMouseMoved.connect(self._name_plot)
        self.plot_items: dict[int | None, QGraphicsPathItem] = {}
        """By the drone that serves them."""
        self.drone_marks = pg.ScatterPlotItem(size=14)
        self.drone_marks.setZValue(10)
        self.canvas.addItem(self.drone_marks)
        self._frame: LocalFrame | None = None
        self._items: list[Any] = []
        self._labels: list[Any] = []
        self._label_size_m = 0.0
        self._drone_labels: dict[int, Any] = {}
        self._drawn: list[tuple[int, float, float, bool]] = []
        self._extent = QRectF()
        self.canvas.getViewBox().sigTransformChanged.connect(self._thin_labels)

    def show_plots(self, plots: Sequence[Plot], plan: Plan | None) -> None:
        for item in self._items:
            self.canvas.removeItem(item)
        self._items, self._labels, self.plot_items, self._drawn = [], [], {}, []
        lon, lat = shapely.get_coordinates(plots[0].outline)[0]
        frame = self._frame = LocalFrame(lat, lon)
        owners = {plot: each.drone.system_id for each in plan.drones for plot in each.plots} if plan else {}
        outlines = [frame.project(plot.outline) for plot in plots]
        self._outlines = shapely.STRtree(outlines)
        self._names = [
            self.tr("Plot {}, {:.2f} ha").format(plot.id, area / 1e4)
            for plot, area in zip(plots, shapely.area(outlines), strict=True)
        ]
        for owner in dict.fromkeys(owners.get(plot.id) for plot in plots):
            own = [outline for plot, outline in zip(plots, outlines, strict=True) if owners.get(plot.id) == owner]
            self._add_plots(own, owner, planned=plan is not None)
        for each in plan.drones if plan else ():
            self._add_routes(each, frame)
        if len(plots) <= _MOST_LABELS:
            for plot, outline in zip(plots, outlines, strict=True):
                if plot.id in owners:
                    self._labels.append(_label(str(owners[plot.id]), colours.INK, (0.5, 0.5)))
                    self._labels[-1].setPos(*outline.representative_point().coords[0])
                    self._add(self._labels[-1], 5)
        self._label_size_m = float(np.sqrt(np.median(shapely.area(outlines))))
        west, south, east, north = shapely.total_bounds(outlines)
        self._extent = QRectF(west, south, east - west, north - south)
        self._thin_labels()

    def show_obstacles(self, obstacles: Sequence[Obstacle]) -> None:
        """After `show_plots`. Solid ones are dark and filled, and no-spray zones are dotted."""
        assert self._frame is not None
        for solid, brush in ((True, QBrush(colours.INK)), (False, QBrush(colours.ALARM, Qt.BrushStyle.Dense5Pattern))):
            shapes = [self._frame.project(o.shape).buffer(max(o.radius_m, 0.5)) for o in obstacles if o.solid == solid]
            if shapes:
                item = QGraphicsPathItem(_path(shapes))
                item.setPen(pg.mkPen(brush.color(), width=2))
                item.setBrush(brush)
                self._add(item, 3)

    def show_drones(self, drones: Sequence[DroneSnapshot]) -> None:
        placed = [
            (d.system_id, d.lon, d.lat, d.silent_s > STALE_S) for d in drones if d.lat is not None and d.lon is not None
        ]
        if placed == self._drawn:
            return
        first = not self._drawn
        self._drawn = placed
        spots = []
        for label in self._drone_labels.values():
            label.hide()
        for system_id, lon, lat, stale in placed:
            self._frame = self._frame or LocalFrame(lat, lon)
            position = self._frame.to_metres((lon, lat)).tolist()
            brush = colours.PAPER if stale else colours.drone_colour(system_id)
            spots.append({"pos": position, "brush": brush, "pen": pg.mkPen(colours.INK, width=1.5), "symbol": "d"})
            if system_id not in self._drone_labels:
                self._drone_labels[system_id] = _label(str(system_id), colours.INK, (0.5, -0.2))
                self._drone_labels[system_id].setZValue(11)
                self.canvas.addItem(self._drone_labels[system_id])
            self._drone_labels[system_id].setPos(*position)
            self._drone_labels[system_id].show()
        self.drone_marks.setData(spots)
        if first and self._extent.isNull():
            self.fit()

    def fit(self) -> None:
        """Show all plots, and the drones that are near them."""
        extent = self._extent
        near = extent.adjusted(-_NEAR_M, -_NEAR_M, _NEAR_M, _NEAR_M)
        for east, north in zip(*self.drone_marks.getData(), strict=True):
            if near.contains(east, north):
                extent = extent.united(QRectF(east - 30, north - 30, 60, 60))
        if not extent.isNull():
            self.canvas.setRange(extent, padding=0.03)

    def _add(self, item: Any, depth: int) -> None:
        item.setZValue(depth)
        self.canvas.addItem(item)
        self._items.append(item)

    def _add_plots(self, outlines: Sequence[shapely.Geometry], owner: int | None, planned: bool) -> None:
        colour = colours.IDLE if owner is None else colours.drone_colour(owner)
        item = self.plot_items[owner] = QGraphicsPathItem(_path(outlines))
        item.setPen(pg.mkPen(colour.darker(140), width=1))
        unserved = planned and owner is None
        item.setBrush(QBrush(colour, Qt.BrushStyle.BDiagPattern) if unserved else QBrush(colours.faded(colour, 90)))
        self._add(item, 0)

    def _add_routes(self, plan: DronePlan, frame: LocalFrame) -> None:
        """Every sortie's lanes, and the dry legs of the first, which is the one that goes on board."""
        if not plan.sorties:
            return
        colour = colours.drone_colour(plan.drone.system_id)
        flights = [legs_of(sortie.mission) for sortie in plan.sorties]
        (first, wet) = flights[0]
        for legs, pen in (
            (np.concatenate([legs[wet] for legs, wet in flights]), pg.mkPen(colours.faded(colour, 130))),
            (first[wet], pg.mkPen(colour.darker(150))),
            (first[~wet], pg.mkPen(colour.darker(150), style=Qt.PenStyle.DashLine)),
        ):
            east, north = frame.to_metres(legs.reshape(-1, 2)).T
            self._add(pg.PlotCurveItem(east, north, connect="pairs", pen=pen, antialias=True), 1)

    def _name_plot(self, on_screen: QPointF) -> None:
        point = self.canvas.getViewBox().mapSceneToView(on_screen)
        under = self._outlines.query(shapely.Point(point.x(), point.y()), "intersects")
        self.pointed.setText("; ".join(self._names[index] for index in sorted(under)[:3]))
        self.pointed.adjustSize()

    def _thin_labels(self) -> None:
        view = self.canvas.getViewBox()
        roomy = self._label_size_m * view.width() / view.viewRect().width() > _LABEL_PIXELS
        for label in self._labels:
            label.setVisible(roomy)


def _path(outlines: Sequence[shapely.Geometry]) -> QPainterPath:
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)  # Holes stay open, and overlaps stay filled.
    for ring in shapely.get_rings(
        shapely.orient_polygons([part for outline in outlines for part in polygons(outline)])
    ):
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y in ring.coords]))
    return path


def _label(text: str, colour: QColor, anchor: tuple[float, float]) -> Any:
    label = pg.TextItem(text, colour, anchor=anchor)
    font = label.textItem.font()
    font.setBold(True)
    label.setFont(font)
    return label
