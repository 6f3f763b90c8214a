"""Step 5: what was sprayed, its export, and a replay of the day."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path

import numpy as np

from groundstation.gui.map.overlay import Mark
from groundstation.gui.map.view import MapView
from groundstation.gui.model import AppModel
from groundstation.gui.steps.page import NextAction, Page
from groundstation.gui.table import Row, Table
from groundstation.gui.widgets import Button, Text, choose_file, column, row, slider
from groundstation.jobs import PlotRecord, Record, wording
from groundstation.jobs.record import BASIS

_STEPS = 2000
_UNHEARD_S = 10.0


class RecordPage(Page):
    def __init__(self, model: AppModel, view: MapView) -> None:
        super().__init__(model, view)
        self.hint = self.tr("See what was sprayed, replay the day, and save the record.")
        self.summary, self.clock = Text(kind="title"), Text()
        titles = (
            self.tr("Plot"),
            self.tr("Status"),
            self.tr("Area"),
            self.tr("Covered"),
            self.tr("Inferred"),
            self.tr("Used, est."),
            self.tr("Drones"),
            self.tr("Time"),
            self.tr("Note"),
        )
        self.below = self.table = Table(
            dict(zip(titles, (90, 100, 90, 75, 75, 85, 65, 110, 0), strict=True)), self._pick
        )
        self.slider = slider(self.tr("Replay"), _STEPS, 4)
        self.slider.setValue(_STEPS)
        self.play = Button(self.tr("Replay"), lambda: self.slider.setValue(self.slider.value() % _STEPS))
        self.play.setCheckable(True)
        self.saves = {kind: Button(f"{kind}…", partial(self._save, kind)) for kind in ("CSV", "GeoJSON")}
        self.update_button = Button(self.tr("Update"), model.job.update_record)
        self.steps = Button(self.tr("Steps…"), self._save_steps)
        legend = Text(self.tr("On the map, blue is wet, hatched yellow is inferred and dotted red is dry."))
        self.side = column(
            self.summary,
            legend,
            Text(BASIS),
            None,
            row(self.play, self.clock, self.steps, grow=self.clock),
            self.slider,
            row(self.update_button, *self.saves.values()),
        )

    def refresh(self) -> NextAction:
        model, record = self.model, self.model.current.record
        if self.changed("record", record, model.units.rate_name):
            self.summary.setText(
                model.units.restate(wording.record_summary(record)) if record else self.tr("There is no record yet.")
            )
            self.table.fill([self._row(each) for each in record.plots] if record else [])
        why_not = model.guards.save_record()
        for button in self.saves.values():
            button.allow(why_not)
        self.update_button.allow(model.guards.update_record())
        self.steps.allow(model.guards.update_record())
        why_not_replay = None if model.current.tracks else self.tr("The job has no log yet.")
        self.play.allow(
            self.tr("A replay would hide the drones that are in the air.") if model.drones_in_air else why_not_replay
        )
        self.slider.setEnabled(self.play.isEnabled())
        if model.drones_in_air:
            self.rewind()
        self._replay(record)
        return NextAction(self.tr("Save the record as PDF…"), partial(self._save, "PDF"), why_not)

    def rewind(self) -> None:
        """Back from a replay to the present."""
        self.slider.setValue(_STEPS)

    def _row(self, each: PlotRecord) -> Row:
        units = self.model.units
        times = "–".join(time.strftime("%H:%M", time.localtime(at)) for at in (each.started_at, each.ended_at) if at)
        cells = (
            *(each.plot.id, each.status, units.area(each.area_ha), f"{each.covered:.1%}", f"{each.inferred:.1%}"),
            *(units.volume(each.litres), ", ".join(map(str, each.drones)), times, each.note),
        )
        return Row(each.plot.id, cells, colour="" if each.status == "done" else self.model.theme.bad)

    def _replay(self, record: Record | None) -> None:
        tracks = self.model.current.tracks
        if self.play.isChecked():
            self.slider.setValue(self.slider.value() + 2)
        if self.slider.value() == _STEPS or not tracks or record is None:
            self.play.setChecked(False)
            self.clock.setText("")
            self.map.preview_marks = self.map.until = None
            return
        first, last = min(track[0, 0] for track in tracks.values()), max(track[-1, 0] for track in tracks.values())
        at = self.map.until = float(first + (last - first) * self.slider.value() / _STEPS)
        self.clock.setText(self.tr("REPLAY of {}").format(time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(at))))
        fixes = {i: track[max(0, int(np.searchsorted(track[:, 0], at)) - 1)] for i, track in tracks.items()}
        self.map.preview_marks = [
            Mark(i, float(point[0]), float(point[1]), fix[3] if fix[3] <= 360 else None, bool(at - fix[0] > _UNHEARD_S))
            for i, fix in fixes.items()
            for point in [self.map.frame.to_metres(fix[1:3])]
        ]

    def _pick(self, plot_id: str) -> None:
        self.model.ui.selected = next((plot for plot in self.map.editor.plots if plot.id == plot_id), None)
        self.map.show_selected()

    def _save(self, kind: str) -> None:
        def save(name: str) -> None:
            self.model.exports.save_record(Path(name))

        choose_file(
            self.side,
            self.tr("Save the record"),
            [f"{kind} (*.{kind.lower()})"],
            self.model.preferences.last_folder,
            save,
            True,
        )

    def _save_steps(self) -> None:
        def save(name: str) -> None:
            self.model.exports.save_steps(Path(name))

        title = self.tr("Save each step of each drone's day")
        choose_file(self.side, title, [self.tr("Text (*.txt)")], self.model.preferences.last_folder, save, True)
