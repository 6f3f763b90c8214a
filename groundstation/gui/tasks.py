"""The window's work, off its thread. The window reads the attributes on a timer."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from PySide6.QtCore import QObject

from groundstation.errors import StationError
from groundstation.jobs.worker import CancelledError, run_in_worker

T = TypeVar("T")
Work = Callable[[], str | None]  # It gives the notice to show.

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Notice:
    text: str = ""
    failed: bool = False


class BackgroundTasks(QObject):
    """One long task at a time. Orders have a thread of their own, so that nothing delays a hold."""

    def __init__(self) -> None:
        super().__init__()
        self.notice = Notice()
        self.busy = self.can_cancel = False
        self.progress: float | None = None
        self._cancel = threading.Event()
        self._long, self._urgent, self._parallel = (ThreadPoolExecutor(count, "window") for count in (1, 1, 4))

    def start(self, doing: str, work: Work) -> None:
        def run() -> None:
            self._attempt(work)
            self.busy, self.can_cancel, self.progress = False, False, None

        if self.busy:
            self.notice = Notice(self.tr("Wait until this is done, or cancel it."), failed=True)
        else:
            self.busy, self.notice = True, Notice(doing)
            self._cancel.clear()
            self._long.submit(run)

    def urgent(self, work: Work) -> None:
        """In the order given."""
        self._urgent.submit(self._attempt, work)

    def parallel(self, work: Work) -> None:
        self._parallel.submit(self._attempt, work)

    def now(self, work: Work) -> None:
        self._attempt(work)

    def in_worker(self, work: Callable[[], T]) -> T:
        """From within the long task."""
        self.can_cancel = True
        try:
            return run_in_worker(work, self._cancel, lambda done: setattr(self, "progress", done))
        finally:
            self.can_cancel = False

    def cancel(self) -> None:
        self._cancel.set()

    def close(self) -> None:
        """What talks to a drone ends when the station closes."""
        self.cancel()
        for pool in (self._long, self._urgent, self._parallel):
            pool.shutdown(wait=pool is self._long and self.can_cancel, cancel_futures=True)

    def _attempt(self, work: Work) -> None:
        try:
            if (text := work()) is not None:
                self.notice = Notice(text)
        except StationError as error:
            self.notice = Notice(str(error), failed=not isinstance(error, CancelledError))
        except Exception as error:  # The links and the window must outlive a bug.
            _log.exception("An action of the window failed.")
            self.notice = Notice(
                self.tr("This is a fault of groundstation's own: {!r}. Please report it.").format(error), True
            )
