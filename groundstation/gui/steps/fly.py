"""Step 4: the crew's queue, the operator's orders, the alerts and the batteries."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLineEdit, QTabWidget

from groundstation.aircraft import DroneSnapshot
from groundstation.gui.charts import Batteries
from groundstation.gui.map.view import MapView
from groundstation.gui.model import AppModel
from groundstation.gui.steps.page import NextAction, Page
from groundstation.gui.table import Row, Table
from groundstation.gui.widgets import Button, Number, Text, column, form, padded, row
from groundstation.jobs import DayView, DroneStatus, Finding, Flying, Stage, wording

_EVENTS_SHOWN = 15
_CHART_S = 1.0


class FlyPage(Page):
    def __init__(self, model: AppModel, view: MapView) -> None:
        super().__init__(model, view)
        self.hint = self.tr(
            "Choose a drone in the queue. Once its pack is in and its tank filled, press serviced, then Launch."
        )
        self._charted_at = 0.0
        self.summary, self.about = Text(kind="title"), Text()
        self.about.setMinimumHeight(52)
        self.turn = Text()
        self.queue = Table(
            {self.tr("Drone"): 56, self.tr("Needs"): 170, self.tr("Pack"): 55, self.tr("Lands"): 0},
            partial(setattr, model, "drone"),
        )
        self.litres = Number(0.1, 1000, decimals=2)
        self.litres.setAccessibleName(self.tr("In the tank"))
        self.serviced = Button(self.tr("Pack in, tank filled"), self._serviced)
        self.launch = Button(
            self.tr("Launch…"),
            lambda: self._ask_to_launch([each for each in self._ready() if each.system_id == model.drone]),
            "main",
        )
        self.hold, self.resume = (
            self._order(self.tr("Hold"), Flying.hold),
            self._order(self.tr("Resume"), Flying.resume),
        )
        self.home = self._order(self.tr("Return"), Flying.send_home)
        self.land = self._order(self.tr("Land…"), Flying.land, self.tr("Land drone {} where it is now, in the field?"))
        self.empty = self._order(self.tr("Tank empty"), Flying.tank_empty)
        question = self.tr("Take drone {} out of the job? Its work is handed on from where it was last seen spraying.")
        self.drop = self._order(self.tr("Drop…"), Flying.drop, question, urgent=False)
        self.join = self._order(
            self.tr("Join…"),
            Flying.join,
            self.tr("Take drone {} into the job, with its pad where it stands?"),
            urgent=False,
        )
        self._findings: tuple[Finding, ...] = ()
        self.fix = Button(self.tr("Fix…"), lambda: model.offer_fixes(model.drone or 0, self._findings))
        self.litres.setFixedWidth(88)
        self.crew = row(self.litres, self.serviced, self.launch)
        orders = column(
            self.queue,
            self.about,
            self.crew,
            row(self.hold, self.resume, self.home, self.land),
            row(self.fix, self.empty, self.drop, self.join),
            grow=self.queue,
        )
        self.details = {key: QLineEdit() for key in ("product", "operator", "weather")}
        for key, edit in self.details.items():
            edit.editingFinished.connect(partial(self._describe, key, edit))
        self.reallocate = Button(
            self.tr("Share out the rest again"), lambda: model.order(Flying.reallocate, urgent=False)
        )
        question = self.tr("Spray the ground that is in doubt? It may get a second dose.")
        self.respray = Button(
            self.tr("Spray doubtful ground…"),
            partial(model.ask, question, self.tr("Spray it"), lambda: model.order(Flying.respray, urgent=False)),
        )
        self.stop = Button(self.tr("Stop flying the job"), self._stop)
        titles = self.tr("Product"), self.tr("Operator"), self.tr("Weather")
        job = column(
            Text(self.tr("For the record of the sorties from now on:")),
            form(dict(zip(titles, self.details.values(), strict=True))),
            self.reallocate,
            self.respray,
            self.stop,
            None,
        )
        self.tabs = QTabWidget()
        self.tabs.addTab(padded(orders), self.tr("Drones"))
        self.tabs.addTab(padded(job), self.tr("Product and job"))
        self.side = column(self.summary, self.turn, self.tabs, grow=self.tabs)
        self.alerts, self.chart = Table({"": 0}, wrap=True), Batteries(model)
        self.chart.setMaximumWidth(380)
        self.below = row(self.alerts, self.chart, grow=self.alerts)

    def _order(self, text: str, give: Callable[[Flying, int], None], question: str = "", urgent: bool = True) -> Button:
        def press() -> None:
            if system_id := self.model.drone:
                work = partial(self.model.order, lambda flying: give(flying, system_id), urgent)
                self.model.ask(question.format(system_id), text.rstrip("…"), work) if question else work()

        return Button(text, press)

    def refresh(self) -> NextAction:
        model, view = self.model, self.model.view
        drones, live = view.drones, {each.system_id: each for each in model.station.drones}
        known = {each.system_id for each in drones}
        others = [
            Row(d.system_id, (str(d.system_id), self.tr("not in the job"), "", ""), d.system_id)
            for d in model.station.drones
            if d.system_id not in known
        ]
        self.queue.fill([*(self._row(each, live.get(each.system_id)) for each in drones), *others * bool(model.flying)])
        model.drone = model.drone or (drones[0].system_id if drones else None)
        self.queue.choose(model.drone)
        self._show_drone(next((each for each in drones if each.system_id == model.drone), None))
        self._show_day(view)
        if model.flying is None:
            return NextAction(
                self.tr("Go on flying the job") if model.begun else self.tr("Upload the sorties"),
                model.upload_and_fly,
                model.why_not_fly,
            )
        if view.finished:
            return NextAction(self.tr("Next: the record"), model.show_record, model.why_busy)
        if view.launches_held:
            return NextAction(
                self.tr("Resume all…"),
                partial(
                    model.ask,
                    self.tr("Let the drones that hold fly on, and allow launches again?"),
                    self.tr("Resume all"),
                    partial(model.order, Flying.resume),
                ),
            )
        ready = self._ready()
        return NextAction(
            self.tr("Launch all that are ready…"),
            partial(self._ask_to_launch, ready),
            None if ready else self.tr("No drone is waiting for your go."),
        )

    def _ready(self) -> list[DroneStatus]:
        return [each for each in self.model.view.drones if each.stage == Stage.READY]

    def _row(self, each: DroneStatus, live: DroneSnapshot | None) -> Row:
        units, theme = self.model.units, self.model.theme
        words = {
            Stage.BLOCKED: self.tr("✕ BLOCKED"),
            Stage.READY: self.tr("► Your go"),
            Stage.CREW: self.tr("► Crew: {}").format(units.volume(units.load(each.litres or 0))),
            Stage.SILENT: self.tr("? NOT HEARD"),
            Stage.PILOTED: self.tr("! Pilot or failsafe"),
            Stage.HELD: self.tr("HOVERING, held") if each.airborne else self.tr("held on its pad"),
            Stage.CHECKING: self.tr("being checked"),
            Stage.WAITING: self.tr("about to launch"),
            Stage.RETURNING: self.tr("returning"),
            Stage.FLYING: self.tr("flying, {:.0%} sprayed").format(each.progress or 0),
            Stage.DONE: self.tr("✓ done"),
            Stage.DROPPED: self.tr("dropped"),
        }
        lands = "" if each.lands_in_s is None else "{}:{:02}".format(*divmod(round(each.lands_in_s), 60))
        bad = each.stage in (Stage.BLOCKED, Stage.SILENT, Stage.PILOTED)
        return Row(
            each.system_id,
            (
                str(each.system_id),
                words[each.stage],
                wording.shown(live.charge if live else None, "{:.0%}").replace(wording.UNKNOWN, "?"),
                lands,
            ),
            each.system_id,
            theme.bad * bad,
        )

    def _show_drone(self, each: DroneStatus | None) -> None:
        model, units = self.model, self.model.units
        absent = None if each else self.tr("Choose a drone of the job first.")
        down = absent or (None if each and each.airborne else self.tr("It is not in the air."))
        stage = each.stage if each else None
        self.about.setText(self._about(each) if each else "")
        self.serviced.setText(self.tr("{} is serviced").format(model.drone or "").strip())
        self.launch.setText(self.tr("Launch {}…").format(model.drone or ""))
        self.home.setText(self.tr("Return {}").format(model.drone or ""))
        self._findings = each.findings if each and not each.airborne else ()
        grounded = each is not None and not each.airborne and stage in (Stage.CREW, Stage.BLOCKED)
        self.litres.setEnabled(grounded)
        if self.changed("litres", model.drone, str(each.litres) if each and grounded else "", units.volume_name):
            self.litres.set_unit(units.volume_name, units.litres)
            self.litres.put(units.load(each.litres or 0) if each else None)
        idle = None if model.flying else self.tr("No job is being flown.")
        for button, why_not in (
            (self.serviced, absent or (None if grounded else self.tr("It is not waiting for the crew."))),
            (self.launch, absent or (None if stage == Stage.READY else self.tr("It is not ready."))),
            (self.fix, None if any(f.offer for f in self._findings) else self.tr("Preflight offers no fix.")),
            (self.hold, absent),
            (self.resume, absent or (None if stage == Stage.HELD else self.tr("It is not held."))),
            (self.home, down),
            (self.land, down),
            (self.empty, down),
            (self.drop, absent or (self.tr("It is out of the job already.") if stage == Stage.DROPPED else None)),
            (self.join, idle or (self.tr("It is in the air.") if not down else None)),
            *((button, idle) for button in (self.reallocate, self.respray, self.stop)),
        ):
            button.allow(why_not)

    def _about(self, each: DroneStatus) -> str:
        text = self.tr("Drone {}: {}").format(each.system_id, self.model.units.restate(each.text))
        live = next((drone for drone in self.model.station.drones if drone.system_id == each.system_id), None)
        if each.airborne and each.stage != Stage.SILENT and live:
            figures = wording.shown(live.height_m, "{:.0f} m"), wording.shown(live.speed_m_s, "{:.0f} m/s")
            return self.tr("{}\n{}, {} up, {}").format(text, live.mode, *figures)
        return text

    def _whose_turn(self, view: DayView) -> str:
        needs = [str(each.system_id) for each in view.drones if each.stage in (Stage.BLOCKED, Stage.READY, Stage.CREW)]
        landing = min(
            (each for each in view.drones if each.lands_in_s), key=lambda each: each.lands_in_s or 0, default=None
        )
        now = self.tr("Needs you: {}. ").format(", ".join(needs[:5]) + "…" * (len(needs) > 5)) * bool(needs)
        return now + (self.tr("Lands next: {}.").format(landing.system_id) if landing else " ")

    def _show_day(self, view: DayView) -> None:
        model, theme = self.model, self.model.theme
        left_s = max((each.finish_s for each in view.drones), default=0)
        self.summary.setText(
            self.tr("{:.0%} sprayed, {} left").format(view.done, wording.duration(left_s))
            if model.flying
            else self.tr("No job is being flown.")
        )
        self.turn.setText(self._whose_turn(view))
        standing = {alert.number for alert in view.alerts}
        rows = [
            Row(a.number, (f"{'‼' if a.alarm else '!'} {model.units.restate(a.text)}",), colour=theme.bad)
            for a in view.alerts[:_EVENTS_SHOWN]
        ]
        warnings = [(each.system_id, finding.text) for each in self._ready() for finding in each.findings]
        rows += [Row(each, (self.tr("! Drone {}: {}").format(*each),)) for each in warnings[: 3 * _EVENTS_SHOWN]]
        events = [each for each in view.events[: -_EVENTS_SHOWN - 1 : -1] if each.number not in standing]
        self.alerts.fill(
            rows
            + [
                Row(e.number, (f"{time.strftime('%H:%M', time.localtime(e.at))}  {model.units.restate(e.text)}",))
                for e in events
            ]
        )
        picture = model.flying and model.flying.picture
        if self.changed("details", picture and picture.details):
            for key, edit in self.details.items():
                edit.setEnabled(bool(picture))
                if picture and not edit.hasFocus():
                    edit.setText(getattr(picture.details, key))
        if self.changed("theme", theme):
            self.chart.restyle()
        if time.monotonic() - self._charted_at > _CHART_S:
            self._charted_at = time.monotonic()
            self.chart.redraw()

    def _serviced(self) -> None:
        model, litres = self.model, self.litres.get()
        if system_id := model.drone:
            tank_l = next((d.profile.sprayer.tank_l for d in model.station.drones if d.system_id == system_id), None)
            if litres and tank_l and 0 < litres - tank_l < 0.05:  # Gallons were rounded up.
                litres = tank_l
            model.order(lambda flying: flying.serviced(system_id, litres))

    def _ask_to_launch(self, ready: list[DroneStatus]) -> None:
        """The go is for the drones that the question names, whichever have become ready since."""

        def go(flying: Flying) -> None:
            for each in ready:
                flying.go(each.system_id)

        names = ", ".join(str(each.system_id) for each in ready)
        warnings, picture = sum(len(each.findings) for each in ready), self.model.flying and self.model.flying.picture
        question = self.tr("Is everyone clear of drone {}? It takes off as soon as its way is clear.").format(names)
        accepted = self.tr(" You accept the warnings under the map: {}.").format(warnings) * bool(warnings)
        accepted += self.tr(" No product is entered for the record.") * (not (picture and picture.details.product))
        if ready:
            self.model.ask(question + accepted, self.tr("Launch {}").format(names[:20]), partial(self.model.order, go))

    def _describe(self, key: str, edit: QLineEdit) -> None:
        text = edit.text().strip()
        self.model.order(lambda flying: flying.describe(**{key: text}))

    def _stop(self) -> None:
        if self.model.drones_in_air:
            self.model.ask(wording.on_leaving(self.model.view), self.tr("Stop anyway"), self.model.stop_flying)
        else:
            self.model.stop_flying()
