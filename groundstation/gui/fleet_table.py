"""A row for each drone."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QProgressBar, QTableWidget, QTableWidgetItem

from groundstation.aircraft import DroneSnapshot
from groundstation.fleet.telemetry import STALE_S
from groundstation.gui import colours
from groundstation.gui.desk import Desk
from groundstation.jobs import wording
from groundstation.jobs.wording import shown
from groundstation.planning import DronePlan

_MOST_ROWS_SHOWN = 8


class FleetTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.titles = [
            *(self.tr("Drone"), self.tr("Link"), self.tr("Mode"), self.tr("Charge"), self.tr("Wh")),
            *(
                self.tr("Position"),
                self.tr("Weights"),
                self.tr("Ranks by"),
                self.tr("Cost / MMS"),
                self.tr("Work"),
                self.tr("Upload"),
            ),
        ]
        self.setColumnCount(len(self.titles))
        self.setHorizontalHeaderLabels(self.titles)
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setStretchLastSection(True)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setWordWrap(False)
        self._resize(0)

    def refresh(self, desk: Desk) -> None:
        drones, plan = desk.station.drones, desk.plan
        plans = {each.drone.system_id: each for each in plan.drones} if plan else {}
        if len(drones) != self.rowCount():
            self._resize(len(drones))
        for row, drone in enumerate(drones):
            stale = drone.silent_s > STALE_S
            for column, text in enumerate(self._cells(drone, plans.get(drone.system_id))):
                item = self.item(row, column)
                assert item is not None
                if column == 0 and item.text() != text:
                    swatch = QPixmap(12, 12)
                    swatch.fill(colours.drone_colour(drone.system_id))
                    item.setIcon(swatch)
                item.setText(text)
                item.setData(Qt.ItemDataRole.ForegroundRole, colours.IDLE if stale else None)
            self._show_upload(self.upload_bar(row), desk, drone.system_id)

    def upload_bar(self, row: int) -> QProgressBar:
        bar = self.cellWidget(row, len(self.titles) - 1)
        assert isinstance(bar, QProgressBar)
        return bar

    def _resize(self, rows: int) -> None:
        known = self.rowCount()
        self.setRowCount(rows)
        for row in range(known, rows):
            for column in range(len(self.titles) - 1):
                self.setItem(row, column, QTableWidgetItem())
            self.setCellWidget(row, len(self.titles) - 1, QProgressBar(alignment=Qt.AlignmentFlag.AlignCenter))
        rows_px = self.verticalHeader().defaultSectionSize() * min(max(rows, 1), _MOST_ROWS_SHOWN)
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + rows_px + 2 * self.frameWidth())

    def _cells(self, drone: DroneSnapshot, plan: DronePlan | None) -> list[str]:
        lost = self.tr("lost for {} s").format(round(drone.silent_s))
        work = ""
        if plan:
            counts = wording.counted(len(plan.plots), "plot"), wording.counted(len(plan.sorties), "sortie")
            work = ", ".join((*counts, wording.duration(plan.finish_s)))
        return [
            str(drone.system_id),
            lost if drone.silent_s > STALE_S else f"{shown(drone.link)} ({wording.quality(drone)})",
            self.tr("{}, armed").format(drone.mode) if drone.armed else shown(drone.mode),
            shown(drone.charge, "{:.0%}"),
            shown(drone.energy_wh, "{:.0f}"),
            wording.position(drone),
            wording.weights(drone),
            shown(wording.dimension(drone)),
            shown(plan.share.ratio, "{:.3f}") if plan else "",
            work,
        ]

    def _show_upload(self, bar: QProgressBar, desk: Desk, system_id: int) -> None:
        upload, done = desk.uploads.get(system_id), desk.progress.get(system_id)
        if upload:
            load = self.tr(", load {} L").format(wording.litres(upload.litres)) if upload.litres else ""
            text, done = wording.readiness(upload) + load, upload.verified and not upload.swap_first
        else:
            text = "" if done is None else "%p%"
        bar.setFormat(text)
        bar.setValue(round(100 * (done or 0)))
