"""What the window shows and does, with no Qt in it.

Each action returns at once and runs on a thread of the desk's. The window reads the attributes on a timer.
"""

from __future__ import annotations

import itertools
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

from groundstation.errors import StationError
from groundstation.fields import ObstacleSet, PlotSet
from groundstation.files import data_folder
from groundstation.jobs import Job, Station, Upload, create_job, open_job, wording
from groundstation.jobs.demo import Demo
from groundstation.jobs.folder import DATABASE
from groundstation.jobs.recipe import Recipe, read_recipe, with_obstacles
from groundstation.jobs.worker import CancelledError, run_in_worker
from groundstation.planning import Plan, SpraySettings

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Notice:
    text: str
    failed: bool = False


class Desk:
    def __init__(self, station: Station, first_folder: Path | None = None) -> None:
        self.station = station
        self.recipe: Recipe | None = None
        self.plan: Plan | None = None
        self.job: Job | None = None
        self.progress: dict[int, float] = {}
        self.uploads: dict[int, Upload] = {}
        self.notice = Notice("Open a file of plots, and connect to the drones.")
        self.busy = False
        self.can_cancel = False
        self._first_folder = first_folder
        self._cancel = threading.Event()
        self._thread = ThreadPoolExecutor(1, "desk")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.cancel()
        self._thread.shutdown(wait=not self.busy or self.can_cancel)  # An upload ends when the station closes.

    @property
    def why_not_obstacles(self) -> str | None:
        return None if self.recipe else "Open a file of plots first."

    @property
    def why_not_allocate(self) -> str | None:
        return self.why_not_obstacles or (None if self.station.drones else "No drone has been heard. Connect first.")

    @property
    def why_not_upload(self) -> str | None:
        if self.plan is None:
            return "Allocate the plots first."
        return None if self.station.drones else "No drone has been heard. Connect first."

    def notes(self) -> list[str]:
        """What needs the operator's attention, the most urgent first."""
        uploads, plan, recipe, job = list(self.uploads.values()), self.plan, self.recipe, self.job
        notes = [upload.error for upload in uploads if upload.error]
        notes += [f"Drone {upload.system_id}: {warning}" for upload in uploads for warning in upload.warnings]
        notes += [f"Drone {drone.system_id}: {problem}" for drone in self.station.drones for problem in drone.problems]
        notes += self.station.warnings
        if plan:
            notes += [*plan.warnings, *(f"Plot {each.plot} is not served. {each.reason}" for each in plan.unserved)]
        notes += recipe.warnings if recipe else ()
        notes += [f"The job is in {job.folder}."] if job and not self._first_folder else []
        return list(dict.fromkeys(notes))

    def open(self, path: Path) -> None:
        self._start(f"Reading {path.name}…", lambda: self._open(path))

    def open_obstacles(self, path: Path, settings: SpraySettings) -> None:
        def read() -> str:
            assert self.recipe is not None
            self.can_cancel = True
            recipe = run_in_worker(partial(with_obstacles, replace(self.recipe, settings=settings), path), self._cancel)
            self._take(None, None)
            self.recipe = recipe
            return f"{path.name}: {wording.counted(len(recipe.obstacles.obstacles), 'obstacle')}."

        self._start(f"Reading {path.name}…", read)

    def connect(self, url: str) -> None:
        self._start(f"Opening {url}…", lambda: f"Listening on {self.station.connect(url)}.")

    def allocate(self, settings: SpraySettings, algorithm: str = "irr") -> None:
        self._start("Sharing out the plots…", lambda: self._allocate(settings, algorithm))

    def refine(self) -> None:
        if self.plan:
            self.allocate(self.plan.settings, "refined")

    def upload(self) -> None:
        self._start("Uploading, and reading back…", self._upload)

    def run_demo(self, demo: Demo) -> None:
        def whole_job() -> str:
            demo.listen()
            self.notice = Notice("Sharing out the plots…")
            self._allocate(demo.recipe.settings, demo.algorithm)
            return f"Demo, on simulated drones. {self._upload()}"

        self.recipe = demo.recipe
        self._start("Waiting for the simulated drones…", whole_job)

    def discard_plan(self) -> None:
        """The settings have changed, so the plan on show is no longer the one that the operator means."""
        if self.plan and not self.busy:
            self._take(None, None)
            self.notice = Notice("The settings have changed. Allocate again.")

    def cancel(self) -> None:
        self._cancel.set()

    def _start(self, doing: str, work: Callable[[], str]) -> None:
        def run() -> None:
            try:
                self.notice = Notice(work())
            except StationError as error:
                self.notice = Notice(str(error), failed=not isinstance(error, CancelledError))
            except Exception as error:  # The links and the window must outlive a bug.
                _log.exception("An action of the window failed.")
                self.notice = Notice(f"This is a fault of groundstation's own: {error!r}. Please report it.", True)
            finally:
                self.busy = self.can_cancel = False

        if not self.busy:
            self.busy, self.notice = True, Notice(doing)
            self._cancel.clear()
            self._thread.submit(run)

    def _take(self, plan: Plan | None, job: Job | None) -> None:
        self.plan, self.job, self.progress, self.uploads = plan, job, {}, {}

    def _open(self, path: Path) -> str:
        self.can_cancel = True
        if path.name == DATABASE:
            job = run_in_worker(partial(open_job, path), self._cancel)
            self.recipe = Recipe(PlotSet(job.plan.plots), job.plan.settings, obstacles=ObstacleSet(job.plan.obstacles))
            self._take(job.plan, job)
            return wording.summary(job.plan)
        recipe = run_in_worker(partial(read_recipe, path), self._cancel)
        if self.recipe and not recipe.obstacles.obstacles:  # The trees are still there.
            recipe = replace(recipe, obstacles=self.recipe.obstacles)
        self._take(None, None)
        self.recipe = recipe
        return f"{path.name}: {wording.counted(len(recipe.plots.plots), 'plot')}, {recipe.plots.area_ha:.1f} ha."

    def _allocate(self, settings: SpraySettings, algorithm: str) -> str:
        assert self.recipe is not None
        self.can_cancel = True
        planning = partial(replace(self.recipe, settings=settings).plan, self.station.listen(0), algorithm)
        self._take(plan := run_in_worker(planning, self._cancel), None)
        self.can_cancel = False
        return wording.summary(plan)

    def _upload(self) -> str:
        assert self.plan is not None
        self.job = self.job or create_job(self.plan, self._new_folder())
        self.progress, self.uploads = {}, {}
        uploads = self.station.upload_job(self.job, self.progress.__setitem__)
        self.uploads = {upload.system_id: upload for upload in uploads}
        if errors := [upload.error for upload in uploads if upload.error]:
            raise StationError(f"{len(errors)} of {wording.counted(len(uploads), 'upload')} failed. {errors[0]}")
        swaps = ", ".join(str(upload.system_id) for upload in uploads if upload.swap_first)
        first = f" Swap the pack of drone {swaps} before launch." if swaps else ""
        return f"Each drone has its first sortie, verified.{first} {wording.summary(self.plan)}"

    def _new_folder(self) -> Path:
        if self._first_folder and not (self._first_folder / DATABASE).exists():
            return self._first_folder
        stem = self._first_folder or data_folder() / "jobs" / time.strftime("%Y-%m-%d")
        folders = (stem.with_name(f"{stem.name}-{number}") for number in itertools.count(1))
        return next(folder for folder in folders if not folder.exists())
