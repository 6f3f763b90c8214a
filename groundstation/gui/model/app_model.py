"""What the window shows and does. It holds no widget, and each action returns at once."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import Self

from PySide6.QtCore import QObject

from groundstation.aircraft import DroneSnapshot
from groundstation.aircraft.motion import Floats
from groundstation.allocation import ALGORITHMS
from groundstation.errors import OperationError, StationError
from groundstation.fields import ObstacleSet, PlotSet
from groundstation.fields.readers.source import Hints
from groundstation.files import data_folder
from groundstation.gui.preferences import PreferenceFile
from groundstation.gui.tasks import BackgroundTasks, Notice
from groundstation.gui.theme import THEMES, Theme
from groundstation.gui.units import Units
from groundstation.jobs import (
    DayView,
    Finding,
    Flying,
    Job,
    Record,
    Station,
    create_job,
    draft,
    open_job,
    read_record,
    wording,
)
from groundstation.jobs.demo import WATCHABLE, Demo, demo
from groundstation.jobs.flying.logbook import has_open_flights, read_ledger
from groundstation.jobs.folder import DATABASE, new_job_folder
from groundstation.jobs.spec import JobSpec, plots_to_add, read_job_spec, with_obstacles
from groundstation.jobs.tracks import read_tracks
from groundstation.jobs.trials import Trial, trial_of, try_algorithm
from groundstation.jobs.worker import CancelledError, run_in_worker
from groundstation.planning import Plan, SpraySettings

_MOST_LINKS = 8


class Step(IntEnum):
    PLOTS, FLEET, PLAN, FLY, RECORD = range(5)


@dataclass(frozen=True)
class Question:
    text: str
    yes: str
    then: Callable[[], object]


class AppModel(QObject):
    def __init__(self, station: Station) -> None:
        super().__init__()
        self.station = self._own_station = station
        self.tasks, self.preference_file = BackgroundTasks(), PreferenceFile(data_folder())
        self.preferences, self.tasks.notice = (
            self.preference_file.values,
            Notice(self.preference_file.problem, bool(self.preference_file.problem)),
        )
        self.step = Step.PLOTS
        self.question: Question | None = None
        self.spec = JobSpec(PlotSet(()), SpraySettings())
        self.files_opened = 0
        """It rises with each file that is opened."""
        self.unread_file: Path | None = None
        """A plot file that could not be read, and might be with hints."""
        self.selected: draft.Thing | None = None
        self.drone: int | None = None
        self.findings: dict[int, list[Finding]] = {}
        self.checking = False
        self.fence = False
        self.plan: Plan | None = None
        self.trials: dict[str, Trial] = {}
        self.job: Job | None = None
        self.begun = False
        """The job has been flown, so planning it afresh would spray ground twice."""
        self.flying: Flying | None = None
        self.record: Record | None = None
        self.tracks: dict[int, Floats] = {}
        self.demo: Demo | None = None
        self.undone: list[JobSpec] = []
        self.history: list[JobSpec] = []
        self._saved = self.spec
        self._planned_for: Sequence[DroneSnapshot] = ()
        self._stop_trials = threading.Event()
        self._demo_stack = contextlib.ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stop_trials.set()
        self.tasks.close()
        self._keep_draft()
        self._stop_flying()
        self._demo_stack.close()
        self.preference_file.save()

    @property
    def theme(self) -> Theme:
        return THEMES[self.preferences.theme]

    @property
    def units(self) -> Units:
        return Units(self.preferences.area, self.preferences.volume)

    @property
    def view(self) -> DayView:
        flying = self.flying
        return flying.view if flying else DayView()

    @property
    def drones_in_air(self) -> list[int]:
        return sorted(
            {d.system_id for d in self.view.drones if d.airborne}
            | {d.system_id for d in self.station.drones if d.armed}
        )

    @property
    def why_busy(self) -> str | None:
        return self.tr("Wait until the station has finished what it is doing.") if self.tasks.busy else None

    @property
    def why_not_edit(self) -> str | None:
        begun = self.tr("This job has begun. Plots can only be added or removed, while it is being flown.")
        return begun if self.begun or self.flying else self.why_busy

    @property
    def why_not_plan(self) -> str | None:
        if not self.spec.plots.plots:
            return self.tr("Open or draw some plots first.")
        if not (self.station.drones or self.spec.drones):
            return self.tr("No drone has been heard. Connect first.")
        return self.why_not_edit

    @property
    def why_not_fly(self) -> str | None:
        if self.plan is None:
            return self.tr("Make a plan first.")
        return self.why_busy or (None if self.station.drones else self.tr("No drone has been heard. Connect first."))

    def ask(self, text: str, yes: str, then: Callable[[], object]) -> None:
        self.question = Question(text, yes, then)

    def open(self, path: Path, hints: Hints | None = None) -> None:
        """Plots, a job description or a job. While a job is flown, plots are added to it."""
        if self.flying and not self.view.finished and not self.demo:
            self.ask(
                self.tr("Add the plots of {} to the job that is being flown?").format(path.name),
                self.tr("Add them"),
                partial(self.tasks.start, self.tr("Adding plots…"), partial(self._add_plots, path, hints)),
            )
        else:
            self.tasks.start(self.tr("Reading {}…").format(path.name), partial(self._open, path, hints))

    def open_obstacles(self, path: Path) -> None:
        def read() -> str:
            self._edit(self.tasks.in_worker(partial(with_obstacles, self.spec, path)))
            return self.tr("{}: obstacles and zones: {}.").format(path.name, len(self.spec.obstacles.obstacles))

        if why_not := self.why_not_edit:
            self.tasks.notice = Notice(why_not, failed=True)
        else:
            self.tasks.start(self.tr("Reading {}…").format(path.name), read)

    def edit(self, spec: JobSpec, selected: draft.Thing | None = None) -> None:
        """The plan on show is then no longer the one that the operator means."""
        if why_not := self.why_not_edit:
            raise OperationError(why_not)
        self._edit(spec, selected)

    def undo(self) -> None:
        if self.history and not self.why_not_edit:
            self.undone.append(self.spec)
            self._take(self.history.pop())

    def redo(self) -> None:
        if self.undone and not self.why_not_edit:
            self.history.append(self.spec)
            self._take(self.undone.pop())

    def save_plots(self, path: Path) -> str:
        files, self._saved = draft.save(self.spec, path), self.spec
        return self.tr("Saved {}.").format(", ".join(map(str, files)))

    def connect_to(self, url: str) -> None:
        def work() -> str:
            if self.demo:  # It launches whatever drone it has, unasked.
                raise OperationError(self.tr("The demo takes no real drones. Close it under Plots first."))
            name = self.station.connect(url)
            self.preferences.links = list(dict.fromkeys([url, *self.preferences.links]))[:_MOST_LINKS]
            self.preference_file.save()
            return " ".join([self.tr("Listening on {}.").format(name), *self.station.warnings])

        self.tasks.parallel(work)

    def check(self, system_id: int | None = None, fixes: Sequence[Finding] = ()) -> None:
        """Run preflight. It changes nothing but the `fixes`. In a job that is flown, the dispatcher runs it."""

        def work() -> None:
            try:
                for fix in fixes:
                    self.station.fix(system_id or 0, fix)
                if not (fixes and self.flying):
                    self.findings = self.findings | self.station.preflight(system_id=system_id)
            finally:
                self.checking = False

        self.checking = True
        self.tasks.parallel(work)

    def offer_fixes(self, system_id: int, findings: Sequence[Finding]) -> None:
        fixes = [finding for finding in findings if finding.offer]
        question = self.tr("On drone {}: {}?").format(system_id, "; ".join(fix.offer for fix in fixes))
        self.ask(question, self.tr("Change it"), partial(self.check, system_id, fixes))

    def allocate(self, algorithm: str | None = None) -> None:
        """With an algorithm, for the drones as they were in the plan on show."""
        self.step = Step.PLAN
        self.tasks.start(self.tr("Sharing out the plots…"), partial(self._allocate, algorithm))

    def upload_and_fly(self) -> None:
        self.tasks.start(self.tr("Uploading, and reading back…"), self._upload_and_fly)

    def order(self, give: Callable[[Flying], None], urgent: bool = True) -> None:
        def work(flying: Flying) -> str:
            give(flying)
            return ""

        if self.flying:
            (self.tasks.urgent if urgent else self.tasks.parallel)(partial(work, self.flying))

    def order_all(self, give: Callable[[Flying], None]) -> None:
        """If the operator has stopped flying the job, that starts again."""

        def fly_and_give() -> str:
            assert self.job is not None
            self.flying = self.flying or self.station.fly(self.job, fence=self.fence)
            give(self.flying)
            return ""

        if self.flying or (self.job and self.begun):
            self.question, self.step = None, Step.FLY
            self.tasks.urgent(fly_and_give)
        else:
            self.tasks.notice = Notice(self.tr("No job is being flown, so the station commands no drone."), True)

    def recover(self) -> None:
        """Take up the last job at once, if it was left with a drone in the air."""

        def work() -> str:
            if not has_open_flights(Path(self.preferences.last_job)):
                return ""
            self._open_job(open_job(self.preferences.last_job))
            return self.tr("The last job was left with a drone in the air, and has been taken up again.")

        if self.preferences.last_job:
            self.tasks.start("", work)

    def stop_flying(self) -> None:
        self.tasks.start(self.tr("Stopping…"), self._stop_flying)

    def show_record(self) -> None:
        def read() -> str:
            assert self.job is not None
            self.record = self.tasks.in_worker(partial(read_record, self.job))
            self.tracks = self.tasks.in_worker(partial(read_tracks, self.job.folder))
            return ""

        self.step = Step.RECORD
        if self.job and not self.tasks.busy:
            self.tasks.start(self.tr("Drawing up the record…"), read)

    def run_demo(self, running: Demo | None = None, stop: Callable[[], None] = lambda: None) -> None:
        def whole_job() -> str:
            self._leave_job()
            self._demo_stack.callback(stop)
            self.demo = ours = running or self._demo_stack.enter_context(demo(speedup=WATCHABLE))
            self.station, self.findings = ours.station, {}
            self._begin_with(ours.spec)
            self.step = Step.FLEET
            ours.listen()
            self.step = Step.PLAN
            self._allocate(None, ours.algorithm)
            assert self.plan is not None
            self.job = create_job(self.plan, ours.folder)
            self.flying, self.begun, self.step = ours.fly(self.job), True, Step.FLY
            return self.tr("This is a demo, on simulated drones, sped up. Try Hold all.")

        self.tasks.start(self.tr("Starting the demo…"), whole_job)

    def close_job(self) -> None:
        def work() -> str:
            self._leave_job()
            self._begin_with(JobSpec(PlotSet(()), self.spec.settings))
            return ""

        self.tasks.start(self.tr("Closing the job…"), work)

    def _edit(self, spec: JobSpec, selected: draft.Thing | None = None) -> None:
        self.history, self.undone = [*self.history[-99:], self.spec], []
        self._take(spec, selected)

    def _take(self, spec: JobSpec, selected: draft.Thing | None = None) -> None:
        self._stop_trials.set()
        self.spec, self.selected, self.begun = spec, selected, False
        self.plan, self.job, self.record, self.trials, self.tracks = None, None, None, {}, {}

    def _begin_with(self, spec: JobSpec) -> None:
        self._take(spec)
        self._saved, self.history, self.undone, self.step, self.files_opened = (
            spec,
            [],
            [],
            Step.PLOTS,
            self.files_opened + 1,
        )

    def _leave_job(self) -> None:
        if self.flying and self.drones_in_air and not self.demo:
            raise OperationError(self.tr("Drones are in the air. Bring them down first."))
        self._keep_draft()
        self._stop_flying()
        if self.demo:
            self.station, self.demo, self.findings = self._own_station, None, {}
            self._demo_stack.close()

    def _keep_draft(self) -> None:
        """Edits that are in no file and no job are not lost."""
        if self.job is None and (self.spec.plots, self.spec.obstacles) != (
            self._saved.plots,
            self._saved.obstacles,
        ):
            with contextlib.suppress(StationError):
                self.save_plots(data_folder() / "drafts" / time.strftime("%Y-%m-%d-%H%M%S"))

    def _stop_flying(self) -> str:
        flying, self.flying = self.flying, None
        if flying:
            self.begun |= any(each.airborne or each.sorties_flown for each in flying.view.drones)
            flying.close()
        return ""

    def _open(self, path: Path, hints: Hints | None) -> str:
        self.preferences.last_folder = str(path.parent)
        if path.name == DATABASE or (path / DATABASE).is_file():
            return self._open_job(self.tasks.in_worker(partial(open_job, path)))
        self.unread_file = path
        spec = self.tasks.in_worker(partial(read_job_spec, path, hints))
        if path.suffix.lower() != ".toml" and not self.demo:  # The trees are still there.
            spec = replace(spec.among(self.spec.obstacles), settings=self.spec.settings)
        self._leave_job()
        self._begin_with(spec)
        self.unread_file = None
        return self.tr("{}: {} plots, {}.").format(
            path.name, len(spec.plots.plots), self.units.area(spec.plots.area_ha)
        )

    def _open_job(self, job: Job) -> str:
        ledger = read_ledger(job)
        self._leave_job()
        self._begin_with(JobSpec(PlotSet(job.plan.plots), job.plan.settings, obstacles=ObstacleSet(job.plan.obstacles)))
        self.plan, self.job, self._planned_for = job.plan, job, [own.drone for own in job.plan.drones]
        self.preferences.last_job, self.step = str(job.folder.absolute()), Step.PLAN
        self.preference_file.save()
        self.fence = ledger.changes.fenced if ledger else self.fence
        if ledger and ledger.flights:  # Drones may be in the air. Nothing is launched without a go.
            self.begun, self.step = True, Step.FLY
            self.flying = self.station.fly(job, fence=self.fence)
            if not self.station.links and self.preferences.links and not self.view.finished:
                self.connect_to(self.preferences.links[0])
        return wording.summary(job.plan)

    def _add_plots(self, path: Path, hints: Hints | None) -> str:
        assert self.plan is not None
        plots = self.tasks.in_worker(partial(plots_to_add, path, self.plan, hints))
        if self.flying:
            self.flying.add_plots(plots.plots)
        return " ".join([self.tr("Plots added: {}.").format(len(plots.plots)), *plots.warnings[:2]])

    def _allocate(self, algorithm: str | None, first: str = "irr") -> str:
        if algorithm is None:
            self._planned_for = self.station.listen(0) if self.station.drones else self.spec.drones
        spec, drones, trials = self.spec, self._planned_for, self.trials if algorithm else {}
        plan = self.tasks.in_worker(partial(spec.plan, drones, algorithm or first))
        self._take(spec)
        self.plan, self.trials, self._stop_trials = plan, trials | {plan.algorithm: trial_of(plan)}, threading.Event()
        self.tasks.parallel(partial(self._try_others, spec, drones, self.trials, self._stop_trials))
        return wording.summary(plan)

    @staticmethod
    def _try_others(
        spec: JobSpec, drones: Sequence[DroneSnapshot], trials: dict[str, Trial], stop: threading.Event
    ) -> None:
        with contextlib.suppress(CancelledError):
            for algorithm in ALGORITHMS:
                if algorithm not in trials:
                    trials[algorithm] = run_in_worker(partial(try_algorithm, spec, drones, algorithm), stop)

    def _upload_and_fly(self) -> str:
        assert self.plan is not None
        if self.job is None:
            self.job = create_job(self.plan, new_job_folder())
            self.preferences.last_job = str(self.job.folder)
            self.preference_file.save()
        shares: dict[int, float] = {}

        def progress(system_id: int, done: float) -> None:
            shares[system_id] = done
            self.tasks.progress = sum(shares.values()) / len(shares)

        uploads = [] if self.begun else self.station.upload_job(self.job, progress, fence=self.fence)
        self.flying, self.step = self.station.fly(self.job, fence=self.fence), Step.FLY
        if errors := [upload.error for upload in uploads if upload.error]:
            raise OperationError(self.tr("{} of {} uploads failed. {}").format(len(errors), len(uploads), errors[0]))
        return self.tr("Each drone has its first sortie, verified. The job is in {}.").format(self.job.folder) * bool(
            uploads
        )
