"""The live station: one event loop on a thread of its own, which owns every link."""

from __future__ import annotations

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import CancelledError, Future
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from groundstation.aircraft.hangar import Hangar
from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.errors import BadInputError, OperationError
from groundstation.fleet.fleet import Fleet
from groundstation.fleet.mission_review import review
from groundstation.fleet.missions import Upload, download_mission, upload_mission
from groundstation.jobs.folder import Job
from groundstation.jobs.loading import load_sorties
from groundstation.link.tlog import recording
from groundstation.waypoints.mission import Mission

T = TypeVar("T")
Progress = Callable[[int, float], None]

_REFRESH_S = 0.2
_SETTLE_S = 4.0


def _ignore(system_id: int, done: float) -> None:
    """The progress that nobody watches."""


class Station:
    """Use it in a `with` block. `drones` and `links` never wait; the methods block, and any thread may call them.

    `progress` is called on the station's thread with a system id and a share from 0 to 1, and must not block.
    """

    def __init__(self, data_folder: Path | None = None) -> None:
        self._fleet = Fleet(Hangar(data_folder))
        self._ready: Future[asyncio.AbstractEventLoop] = Future()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="station", daemon=True)
        self.drones: tuple[DroneSnapshot, ...] = ()

    def __enter__(self) -> Self:
        self._thread.start()
        self._ready.result()
        return self

    def __exit__(self, *error: object) -> None:
        self._ready.result().call_soon_threadsafe(self._closing.set)
        self._thread.join()

    @property
    def links(self) -> tuple[str, ...]:
        return tuple(link.name for link in self._fleet.hub.links)

    def connect(self, url: str) -> str:
        """Open a link and return its name. For `udpin` with port 0, that tells the port."""
        return self._call(self._fleet.hub.connect(url))

    def listen(self, seconds: float = 3.0, *, until_drones: int | None = None) -> tuple[DroneSnapshot, ...]:
        """Listen for so long, or until that many drones have a position. Raises if none was heard."""
        if not 0 <= seconds <= 86400:
            raise BadInputError(f"Cannot wait for {seconds:g} s. Give 0 to 86400.")
        return self._call(self._listen(seconds, until_drones))

    def upload(
        self, system_id: int, mission: Mission, progress: Progress = _ignore, *, in_flight: bool = False
    ) -> Upload:
        """Upload a mission and read it back. A transfer that fails is a result that is not `verified`."""

        async def work() -> Upload:
            drone, hangar = self._fleet.drone(system_id), self._fleet.hangar
            upload = await upload_mission(drone, mission, hangar, partial(progress, system_id), in_flight=in_flight)
            return replace(upload, warnings=tuple(review(mission, drone.snapshot(None)))) if upload.verified else upload

        return self._call(work())

    def download(self, system_id: int, progress: Progress = _ignore) -> Mission:
        async def work() -> Mission:
            return await download_mission(self._fleet.drone(system_id), partial(progress, system_id))

        return self._call(work())

    def upload_job(
        self, job: Job, progress: Progress = _ignore, *, sortie: int = 1, system_id: int | None = None
    ) -> list[Upload]:
        """Give each drone, or one, its sortie of that number, and keep what was said in the job's `logs`."""

        async def work() -> list[Upload]:
            with recording(self._fleet.hub, job.folder / "logs" / f"{time.strftime('%Y-%m-%d-%H%M%S')}.tlog"):
                return await load_sorties(self._fleet, job, progress, sortie, system_id)

        return self._call(work())

    def _call(self, work: Coroutine[Any, Any, T]) -> T:
        async def then_refresh() -> T:
            try:
                return await work
            finally:
                self.drones = self._fleet.snapshots()

        if self._closing.is_set() or not self._thread.is_alive():
            work.close()
            raise OperationError("The station is not open. Use it inside its `with` block.")
        future = asyncio.run_coroutine_threadsafe(then_refresh(), self._ready.result())
        try:
            while not future.done() and self._thread.is_alive():  # On Windows, Ctrl-C breaks no endless wait.
                with contextlib.suppress(TimeoutError):
                    future.exception(0.2)
            future.cancel()
            return future.result()
        except CancelledError:
            raise OperationError("The station was closed before it had finished.") from None
        finally:
            future.cancel()

    async def _serve(self) -> None:
        try:
            async with self._fleet:
                self._ready.set_result(asyncio.get_running_loop())
                while not self._closing.is_set():
                    self.drones = self._fleet.snapshots()
                    with contextlib.suppress(TimeoutError):
                        await asyncio.wait_for(self._closing.wait(), _REFRESH_S)
        except Exception as error:
            if self._ready.done():
                raise
            self._ready.set_exception(error)

    async def _listen(self, seconds: float, until_drones: int | None) -> tuple[DroneSnapshot, ...]:
        async def wait(limit_s: float, done: Callable[[], bool]) -> None:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(limit_s):
                    while not done():  # noqa: ASYNC110 - it depends on every message of every drone
                        await asyncio.sleep(0.05)

        drones = self._fleet.drones.values()
        await wait(
            seconds,
            lambda: until_drones is not None and sum(bool(d.telemetry.position) for d in drones) >= until_drones,
        )
        if not drones:
            raise OperationError(
                f"No drone was heard on {self._fleet.link_names} in {seconds:g} s. "
                "Check their power, the radio and the link's address, or listen longer with --wait."
            )
        # A drone that was heard at the last moment has not yet answered what it was asked.
        await wait(_SETTLE_S, lambda: all(drone.introduced for drone in drones))
        return self._fleet.snapshots()
