"""What each algorithm gives for the same plots and drones."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Sequence
from functools import partial

from groundstation.aircraft import DroneSnapshot
from groundstation.allocation import ALGORITHMS
from groundstation.jobs.spec import JobSpec
from groundstation.jobs.trials import Trial, try_algorithm
from groundstation.jobs.worker import CancelledError, run_in_worker


class AlgorithmComparison:
    """Each plan has its own, so a trial that ends late cannot appear beside another plan."""

    def __init__(self, drones: Sequence[DroneSnapshot] = (), trials: dict[str, Trial] | None = None) -> None:
        self.drones = drones
        self.trials = trials or {}
        self._stop = threading.Event()

    def try_the_rest(self, spec: JobSpec) -> None:
        """Blocks until every algorithm has its trial, or until `stop`."""
        with contextlib.suppress(CancelledError):
            for algorithm in ALGORITHMS:
                if algorithm not in self.trials:
                    work = partial(try_algorithm, spec, self.drones, algorithm)
                    self.trials[algorithm] = run_in_worker(work, self._stop)

    def stop(self) -> None:
        self._stop.set()
