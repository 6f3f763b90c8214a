"""What preflight has found on each drone, outside a job that is flown."""

from __future__ import annotations

from concurrent.futures import Future

from groundstation.jobs import Finding


class PreflightResults:
    def __init__(self) -> None:
        self.findings: dict[int, list[Finding]] = {}
        self._checks: list[Future[bool]] = []

    @property
    def checking(self) -> bool:
        return any(not check.done() for check in self._checks)

    def expect(self, check: Future[bool]) -> None:
        self._checks = [*(each for each in self._checks if not each.done()), check]
