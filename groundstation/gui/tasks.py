"""The window's work, off its thread. The window reads the attributes on a timer."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from PySide6.QtCore import QObject

from groundstation.errors import OperationError, StationError
from groundstation.jobs.worker import CancelledError, run_in_worker

T = TypeVar("T")
Work = Callable[[], str | None]  # It gives the notice to show, or None to leave the one on show.
Guard = Callable[[], str | None]  # It gives the reason to refuse, or None to allow.

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Notice:
    text: str = ""
    failed: bool = False


class BackgroundTasks(QObject):
    """One long task at a time. Orders have a thread of their own, so that nothing delays a hold.

    All work comes with a guard, which is asked when the work is offered and again when its turn comes.
    Work that takes a while calls `require` before it delivers its result. A refusal becomes the notice.
    """

    def __init__(self) -> None:
        super().__init__()
        self.notice = Notice()
        self.busy = self.can_cancel = False
        self.progress: float | None = None
        self._cancel = threading.Event()
        self._closed = False
        self._long_thread: threading.Thread | None = None
        self._long = ThreadPoolExecutor(1, "window")
        self._urgent = ThreadPoolExecutor(1, "window")
        self._parallel = ThreadPoolExecutor(4, "window")

    def why_busy(self) -> str | None:
        """The long task is not in its own way, so it can ask the same guard as its button."""
        if self.busy and threading.current_thread() is not self._long_thread:
            return self.tr("Wait until the station has finished what it is doing.")
        return None

    def allows(self, guard: Guard) -> bool:
        if why_not := self._why_not(guard):
            self.notice = Notice(why_not, failed=True)
        return not why_not

    def require(self, guard: Guard) -> None:
        """From within any work, which ends here if the guard refuses."""
        if why_not := self._why_not(guard):
            raise OperationError(why_not)

    def start(self, doing: str, guard: Guard, work: Work) -> bool:
        """The long task. Tells whether it was accepted."""

        def run() -> None:
            self._long_thread = threading.current_thread()
            self._attempt(guard, work)
            self._long_thread, self.can_cancel, self.progress = None, False, None
            self.busy = False

        if not (self.allows(self.why_busy) and self.allows(guard)):
            return False
        self.busy, self.notice = True, Notice(doing)
        self._cancel.clear()
        self._long.submit(run)
        return True

    def urgent(self, guard: Guard, work: Work) -> Future[bool] | None:
        """In the order given. None if it was refused at once."""
        return self._submit(self._urgent, guard, work)

    def parallel(self, guard: Guard, work: Work) -> Future[bool] | None:
        """Beside any other work. None if it was refused at once."""
        return self._submit(self._parallel, guard, work)

    def now(self, guard: Guard, work: Work) -> bool:
        """On the caller's thread. Tells whether it succeeded."""
        return self._attempt(guard, work)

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
        """What talks to a drone ends when the station closes, and delivers nothing."""
        self._closed = True
        self.cancel()
        for pool in (self._long, self._urgent, self._parallel):
            pool.shutdown(wait=pool is self._long and self.can_cancel, cancel_futures=True)

    def _why_not(self, guard: Guard) -> str | None:
        if self._closed:
            return self.tr("The window is closing.")
        return guard()

    def _submit(self, pool: ThreadPoolExecutor, guard: Guard, work: Work) -> Future[bool] | None:
        if not self.allows(guard):
            return None
        return pool.submit(self._attempt, guard, work)

    def _attempt(self, guard: Guard, work: Work) -> bool:
        try:
            self.require(guard)
            if (text := work()) is not None:
                self.notice = Notice(text)
            return True
        except StationError as error:
            self.notice = Notice(str(error), failed=not isinstance(error, CancelledError))
        except Exception as error:  # The links and the window must outlive a bug.
            _log.exception("An action of the window failed.")
            self.notice = Notice(
                self.tr("This is a fault of groundstation's own: {!r}. Please report it.").format(error), True
            )
        return False


def always() -> None:
    """The guard of work that is safe in every state."""
