"""Edits to the plots, obstacles and settings. After one, the plan is no longer what the operator means."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from groundstation.gui.model.current_job import CurrentJob
from groundstation.gui.model.guards import Guards
from groundstation.gui.model.history import EditHistory
from groundstation.gui.model.ui_state import UiState
from groundstation.gui.tasks import BackgroundTasks
from groundstation.jobs import draft
from groundstation.jobs.spec import JobSpec, with_obstacles


class EditActions(QObject):
    def __init__(
        self, history: EditHistory, current: CurrentJob, ui: UiState, guards: Guards, tasks: BackgroundTasks
    ) -> None:
        super().__init__()
        self._history = history
        self._current = current
        self._ui = ui
        self._guards = guards
        self._tasks = tasks

    def apply(self, spec: JobSpec, selected: draft.Thing | None = None) -> None:
        self._tasks.now(self._guards.edit, partial(self._change_spec, partial(self._history.edit, spec), selected))

    def undo(self) -> None:
        self._tasks.now(self._guards.undo, partial(self._change_spec, self._history.undo))

    def redo(self) -> None:
        self._tasks.now(self._guards.redo, partial(self._change_spec, self._history.redo))

    def open_obstacles(self, path: Path) -> None:
        def work() -> str:
            spec = self._tasks.in_worker(partial(with_obstacles, self._history.spec, path))
            self._tasks.require(self._guards.edit_around_plots)
            self._change_spec(partial(self._history.edit, spec))
            return self.tr("{}: obstacles and zones: {}.").format(path.name, len(spec.obstacles.obstacles))

        self._tasks.start(self.tr("Reading {}…").format(path.name), self._guards.edit_around_plots, work)

    def set_fence(self, on: bool) -> None:
        if self._tasks.allows(self._guards.edit):
            self._current.fence = on

    def _change_spec(self, change: Callable[[], None], selected: draft.Thing | None = None) -> str:
        self._current.discard_plan()
        change()
        self._ui.selected = selected
        return ""
