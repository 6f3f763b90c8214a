"""Step 3: the settings, the plan, why it is fair, and what the other algorithms would give."""

from __future__ import annotations

from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QTabWidget

from groundstation.allocation import ALGORITHMS
from groundstation.gui.charts import Shares, SortieChart
from groundstation.gui.map.overlay import Mark
from groundstation.gui.map.view import MapView
from groundstation.gui.model import AppModel, Step
from groundstation.gui.steps.page import NextAction, Page
from groundstation.gui.steps.settings_form import SettingsForm
from groundstation.gui.table import Row, Table
from groundstation.gui.widgets import Button, Number, Text, choose_file, column, form, padded, row, scrolling, slider
from groundstation.jobs import wording
from groundstation.planning import DronePlan, Plan
from groundstation.planning.sorties.course import STEP_S, Course

_NAMES = {"irr": "IRR", "refined": "Refined", "rsd": "RSD", "sequpick": "SequPick"}
_RANKS_SHOWN = 150


class PlanPage(Page):
    def __init__(self, model: AppModel, view: MapView) -> None:
        super().__init__(model, view)
        self.hint = self.tr("Check the rate and the swath under Settings, and see how the day is shared out.")
        self.settings = SettingsForm(model)
        self._course = lru_cache(128)(self._course_of)
        self.summary = Text(kind="title")
        self.takes = {name: Button(self.tr("Take"), partial(model.job.allocate, name)) for name in ALGORITHMS}
        self.trials = {name: Text() for name in ALGORITHMS}
        self.again = Button(self.tr("Plan again"), model.job.allocate)
        self.export = Button(self.tr("Export…"), self._export)
        compared = [row(self.trials[name], self.takes[name], grow=self.trials[name]) for name in ALGORITHMS]
        self.result = column(self.summary, *compared, row(self.again, self.export), None)
        self.shares, self.why = Shares(model), Text()
        self.which = Number(1, 255, "", 0)
        self.which.valueChanged.connect(lambda number: setattr(model.ui, "drone", round(number)))
        self.shares.mousePressEvent = lambda event: self._pick(int(event.position().y() - 20) // 22)  # type: ignore[method-assign]
        self.notes = Table({"": 0}, wrap=True)
        self.side = self.tabs = QTabWidget()
        for page, title in (
            (self.settings.widget, self.tr("Settings")),
            (self.result, self.tr("Result")),
            (column(self.shares, form({self.tr("Drone"): self.which}), self.why, None), self.tr("Why")),
        ):
            self.tabs.addTab(scrolling(padded(page)), title)
        self.tabs.addTab(self.notes, "")
        self.timeline, self.clock = SortieChart(model), Text()
        self.slider = slider(self.tr("Preview"), 0, 10)
        self.slider.valueChanged.connect(self.refresh)
        self.clock.setFixedSize(90, 44)
        self.slider.setStyleSheet(
            "QSlider { margin-left: 15px; }"
        )  # Its handle then stands under the timeline's cursor.
        day = column(self.timeline, self.slider, grow=self.timeline)
        self.below = row(day, column(None, self.clock), grow=day)

    def refresh(self) -> NextAction:
        model, plan, units = self.model, self.model.plan, self.model.units
        if self.changed("settings", model.spec.settings, model.current.fence, units.rate_name):
            self.settings.show()
        self.settings.widget.setEnabled(not model.guards.edit())
        if self.changed("plan", plan, units.rate_name):
            self._show(plan)
        for name, text in self.trials.items():
            self._show_trial(name, text, plan)
        own = plan and next((each for each in plan.drones if each.drone.system_id == model.ui.drone), plan.drones[0])
        if self.changed("why", own, units.rate_name):
            self.why.setText(self._explain(own) if own else "")
            self.which.put(own.drone.system_id if own else 1)
        self.again.allow(model.guards.allocate())
        self.export.allow(model.guards.has_plan())
        self._preview(plan)
        if plan is None:
            return NextAction(self.tr("Share out the plots"), model.job.allocate, model.guards.allocate())
        if model.flying:
            return NextAction(self.tr("Next: fly"), partial(setattr, model.ui, "step", Step.FLY))
        return NextAction(
            self.tr("Next: upload the sorties"),
            model.job.upload_and_fly,
            model.guards.upload_and_fly(),
            self._caution(plan),
        )

    def _caution(self, plan: Plan) -> str:
        findings = self.model.preflight.findings
        blocked = [
            own.drone.system_id for own in plan.drones if any(f.blocks for f in findings.get(own.drone.system_id, ()))
        ]
        if blocked:
            return self.tr("Drone {} fails preflight. See Fleet.").format(", ".join(map(str, blocked)))
        if plan.unserved:
            return self.tr("Plots not served: {}. See Notes.").format(len(plan.unserved))
        return ""

    def _show(self, plan: Plan | None) -> None:
        notes = (
            [
                *(self.tr("Plot {} is not served. {}").format(each.plot, each.reason) for each in plan.unserved),
                *plan.warnings,
            ]
            if plan
            else []
        )
        self.notes.fill([Row(text, (text,)) for text in notes[:200]])
        self.tabs.setTabText(3, self.tr("Notes ({})").format(len(notes)))
        self.tabs.setCurrentIndex(self.tabs.currentIndex() or 1 if plan else 0)
        self.summary.setText(
            self.model.units.restate(wording.summary(plan)) if plan else self.tr("There is no plan yet.")
        )
        self._course.cache_clear()
        self.slider.setRange(0, round(plan.finish_s) if plan else 0)
        self.slider.setValue(0)
        self.shares.setFixedHeight(22 + 22 * len(plan.drones) if plan else 0)
        for chart in (self.shares, self.timeline):
            chart.update()

    def _show_trial(self, name: str, text: Text, plan: Plan | None) -> None:
        figures = self.tr("not worked out yet")
        if trial := self.model.current.comparison.trials.get(name):
            figures = self.tr("{}\nmost loaded: {:.0%} of a fair share\n{} pack swaps").format(
                wording.duration(trial.finish_s), trial.worst_ratio, trial.swaps
            )
        taken = plan is not None and plan.algorithm == name
        text.setText(f"{_NAMES.get(name, name)}: {figures}")
        self.takes[name].setText(self.tr("✓ Taken") if taken else self.tr("Take"))
        self.takes[name].allow(self.model.guards.allocate(name))

    def _explain(self, own: DronePlan) -> str:
        mine, litres = set(own.plots), self.model.units.volume(sum(sortie.litres for sortie in own.sorties))
        ranking = ", ".join(f"[{plot}]" if plot in mine else plot for plot in own.ranking[:_RANKS_SHOWN])
        if len(own.ranking) > _RANKS_SHOWN:
            ranking += "…"
        return "\n".join(
            (
                self.tr("Plots: {}. Sorties: {}. {} in {}.").format(
                    len(mine), len(own.sorties), litres, wording.duration(own.finish_s)
                ),
                self.tr("Weights of time / energy / life, at {:.0%}: {}").format(
                    own.drone.charge, wording.weights(own.drone)
                ),
                self.tr("β: {:.2f} / {:.2f} / {:.2f}, so it ranks by {}.").format(*own.share.beta, own.share.dimension),
                self.tr("Its ranking, best first, with its own in brackets: {}").format(ranking),
            )
        )

    def _pick(self, number: int) -> None:
        if self.model.plan and 0 <= number < len(self.model.plan.drones):
            self.model.ui.drone = self.model.plan.drones[number].drone.system_id

    def _preview(self, plan: Plan | None) -> None:
        at_s = self.slider.value()
        self.clock.setText(
            self.tr("Preview: {}").format(wording.duration(at_s)) if at_s else self.tr("Slide to preview")
        )
        if self.changed("preview", plan, at_s, self.map.preview_marks is None):
            self.timeline.at_s = at_s
            self.timeline.update()
            self.map.preview_marks = (
                [self._preview_mark(k, own, at_s) for k, own in enumerate(plan.drones)] if plan and at_s else None
            )

    def _preview_mark(self, index: int, own: DronePlan, at_s: float) -> Mark:
        for number, sortie in enumerate(own.sorties):
            if 0 <= at_s - sortie.start_s < sortie.duration_s - 3:
                here, next_ = self._course(index, number).timeline.points_m[int((at_s - sortie.start_s) / STEP_S) :][
                    :2, :2
                ]
                return Mark(own.drone.system_id, here[0], here[1], float(np.degrees(np.arctan2(*(next_ - here)))))
        return Mark(own.drone.system_id, *self.map.frame.to_metres((own.drone.lon or 0, own.drone.lat or 0)).tolist())

    def _course_of(self, index: int, number: int) -> Course:
        assert self.model.plan is not None
        own = self.model.plan.drones[index]
        return Course(own.sorties[number].mission, self.map.frame, own.drone.profile)

    def _export(self) -> None:
        def save(name: str) -> None:
            self.model.exports.save_plan(Path(name))

        filters = [
            "GeoJSON (*.geojson)",
            "KML (*.kml)",
            self.tr("A folder of missions (*.waypoints)"),
            self.tr("A folder of plans (*.plan)"),
        ]
        choose_file(self.side, self.tr("Export the plan"), filters, self.model.preferences.last_folder, save, True)
