"""The main window: the steps along the top, the map, what needs attention, and the fleet."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QDoubleSpinBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QMainWindow,
    QProgressBar,
    QPushButton,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from groundstation.fields.readers import ARCHIVES, READERS
from groundstation.gui import colours
from groundstation.gui.desk import Desk
from groundstation.gui.fleet_table import FleetTable
from groundstation.gui.map_view import MapView
from groundstation.jobs import wording
from groundstation.jobs.folder import DATABASE
from groundstation.jobs.recipe import Recipe
from groundstation.link.address import DEFAULT_LINK
from groundstation.planning import Plan, SpraySettings
from groundstation.planning.settings import LIMITS

_REFRESH_MS = 100


class Window(QMainWindow):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.setWindowTitle(self.tr("groundstation"))
        self.resize(1280, 720)
        self.map = MapView()
        self.fleet = FleetTable()
        self.notes = QListWidget()
        self.notes.setWordWrap(True)
        self.notes.setAlternatingRowColors(True)
        self.notes.setSpacing(2)
        self.notes.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.notes.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.notes.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # Or it would narrow wrapped lines.
        self.notes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.notice = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.notice.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.working = QProgressBar(maximum=0)
        self.working.setMaximumWidth(120)
        self.link = QLineEdit(desk.station.links[0] if desk.station.links else DEFAULT_LINK)
        self.link.setToolTip(self.tr("udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or DEVICE,BAUD"))
        self.link.returnPressed.connect(self._connect)
        self._settings: dict[str, QDoubleSpinBox] = {}
        self.swath = self._setting("swath_m", self.tr("Swath "), " m")
        self.rate = self._setting("rate_l_ha", self.tr("Rate "), " L/ha")
        self.margin = self._setting("margin_m", self.tr("Margin "), " m")
        self.obstacles_button = _button(self.tr("O&bstacles…"), self._open_obstacles)
        self.open_button = _button(self.tr("&Open…"), self._open)
        self.connect_button = _button(self.tr("&Connect"), self._connect)
        self.allocate_button = _button(self.tr("&Allocate"), self._allocate)
        self.upload_button = _button(self.tr("&Upload"), desk.upload)
        self.gain = QLabel(wordWrap=True)
        self.refine_button = _button(self.tr("Take &refined"), desk.refine)
        self.cancel_button = _button(self.tr("Cancel"), desk.cancel)
        self._lay_out()
        self._shown: tuple[Recipe | None, Plan | None] = (None, None)
        self._noted: list[str] = []
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()
        self.refresh()

    def _setting(self, key: str, prefix: str, suffix: str) -> QDoubleSpinBox:
        box = QDoubleSpinBox(prefix=prefix, suffix=suffix, decimals=2, minimum=LIMITS[key][0], maximum=LIMITS[key][1])
        box.setValue(getattr(SpraySettings(), key))
        box.valueChanged.connect(self.desk.discard_plan)
        self._settings[key] = box
        return box

    def _lay_out(self) -> None:
        steps = QHBoxLayout()
        for group in (
            (self.open_button, self.obstacles_button),
            (self.link, self.connect_button),
            (self.swath, self.rate, self.margin, self.allocate_button),
            (self.upload_button,),
        ):
            for widget in group:
                widget.setMinimumHeight(34)
                steps.addWidget(widget)
            steps.addSpacing(10)
        steps.addStretch()
        steps.addWidget(_button(self.tr("&Fit map"), self.map.fit))
        status = QHBoxLayout()
        status.addWidget(self.notice, 1)
        status.addWidget(self.working)
        status.addWidget(self.cancel_button)
        self.notice.setMinimumHeight(34)
        middle = QSplitter()
        middle.addWidget(self.map)
        middle.addWidget(self.notes)
        middle.setSizes([980, 300])
        middle.setStretchFactor(0, 1)
        self.setCentralWidget(centre := QWidget())
        page = QVBoxLayout(centre)
        page.addLayout(steps)
        page.addLayout(status)
        page.addWidget(middle, 1)
        offer = QHBoxLayout()
        offer.addWidget(self.gain, 1)
        offer.addWidget(self.refine_button)
        page.addLayout(offer)
        page.addWidget(self.fleet)

    def refresh(self) -> None:
        desk = self.desk
        busy, recipe, plan = desk.busy, desk.recipe, desk.plan
        if recipe and (recipe is not self._shown[0] or plan is not self._shown[1]):
            self._show_job(recipe, plan)
        self.map.show_drones(desk.station.drones)
        self.fleet.refresh(desk)
        self._show_notes()
        self.notice.setText(desk.notice.text)
        style = (
            f"background: {colours.ALARM.name()}; color: white; font-weight: bold; padding: 4px" * desk.notice.failed
        )
        if style != self.notice.styleSheet():
            self.notice.setStyleSheet(style)
        self.working.setVisible(busy)
        self.cancel_button.setVisible(desk.can_cancel)
        self.gain.setText((plan and wording.gain(plan)) or "")
        for offered in (self.gain, self.refine_button):
            offered.setVisible(bool(self.gain.text()))
        for widget in (self.open_button, self.connect_button, self.refine_button, *self._settings.values()):
            widget.setEnabled(not busy)
        for button, why_not in (
            (self.obstacles_button, desk.why_not_obstacles),
            (self.allocate_button, desk.why_not_allocate),
            (self.upload_button, desk.why_not_upload),
        ):
            button.setEnabled(not busy and why_not is None)
            button.setToolTip(why_not or "")

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        super().closeEvent(event)

    def _show_job(self, recipe: Recipe, plan: Plan | None) -> None:
        if recipe is not self._shown[0]:
            for key, box in self._settings.items():
                box.blockSignals(True)
                box.setValue(getattr(recipe.settings, key))
                box.blockSignals(False)
        self.map.show_plots(recipe.plots.plots, plan)
        self.map.show_obstacles(recipe.obstacles.obstacles)
        self.map.show_drones(self.desk.station.drones)
        if plan or recipe is not self._shown[0]:
            self.map.fit()
        self._shown = (recipe, plan)

    def _show_notes(self) -> None:
        notes = self.desk.notes()
        if notes != self._noted:
            self._noted = notes
            self.notes.clear()
            self.notes.addItems(notes)
        self.notes.setVisible(bool(notes))

    def _choose(self, title: str, *more: str) -> Path | None:
        patterns = " ".join([*(f"*{suffix}" for suffix in (*READERS, *ARCHIVES)), *more])
        name, _ = QFileDialog.getOpenFileName(
            self, title, "", self.tr("Known files ({});;All files (*)").format(patterns)
        )
        return Path(name) if name else None

    def _open(self) -> None:
        if path := self._choose(self.tr("Open plots or a job"), "*.toml", DATABASE):
            self.desk.open(path)

    def _open_obstacles(self) -> None:
        if path := self._choose(self.tr("Open obstacles and no-spray zones")):
            self.desk.open_obstacles(path, self._chosen_settings())

    def _connect(self) -> None:
        self.desk.connect(self.link.text())

    def _allocate(self) -> None:
        self.desk.allocate(self._chosen_settings())

    def _chosen_settings(self) -> SpraySettings:
        settings = self.desk.recipe.settings if self.desk.recipe else SpraySettings()
        return replace(settings, **{key: box.value() for key, box in self._settings.items()})


def _button(text: str, action: Callable[[], None]) -> QPushButton:
    button = QPushButton(text)
    button.setMinimumSize(88, 34)
    button.clicked.connect(lambda: action())
    return button
