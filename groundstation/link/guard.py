"""Keeping one failure from ending a loop that every drone depends on."""

from __future__ import annotations

import asyncio
import traceback
from types import TracebackType


class Guard:
    """A context that swallows an exception, and has the event loop log it.

    The same fault may recur with every frame, so each is logged once for the place that raised it.
    """

    def __init__(self, what: str) -> None:
        self._what = what
        self._logged: set[tuple[object, ...]] = set()

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> bool:
        if not isinstance(error, Exception):
            return False
        fault = (kind, *((frame.f_code, line) for frame, line in traceback.walk_tb(trace)))
        if fault not in self._logged:
            self._logged.add(fault)
            asyncio.get_running_loop().call_exception_handler({"message": f"{self._what} failed", "exception": error})
        return True
