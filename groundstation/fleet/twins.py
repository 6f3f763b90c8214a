"""Noticing that two drones share one system id."""

from __future__ import annotations

import math
from collections import deque

from groundstation.fields.frame import distance_m
from groundstation.link.dialect import Message

_WINDOW_S = 10.0
_CONTRADICTIONS = 3  # A reboot or a GPS glitch makes one.
_CLOCK_STEP_S = 3.0  # More than a radio delays or reorders.
_GPS_M = 4.0


class TwinWatch:
    """One drone has one serial number, one clock and one track, on however many links it is heard.

    Two that take turns under one id keep contradicting each other.
    """

    def __init__(self) -> None:
        self._contradicted_at: deque[float] = deque(maxlen=_CONTRADICTIONS)
        self._position: Message = None
        self._boards: dict[str, float] = {}

    def seen(self, now: float) -> bool:
        times = self._contradicted_at
        if len(times) == _CONTRADICTIONS and now - times[0] < _WINDOW_S:
            return True
        # A board that replaces another never answers the same question as that one.
        answers = sorted(self._boards.values())[-2:]
        return len(answers) == 2 and answers[1] - answers[0] < 1 and now - answers[0] < _WINDOW_S

    def hear_board(self, board_id: str, now: float) -> None:
        self._boards = {board: at for board, at in self._boards.items() if now - at < _WINDOW_S} | {board_id: now}

    def hear_position(self, position: Message, now: float) -> None:
        last, self._position = self._position, position
        if last is None:
            return
        step_s = (position.time_boot_ms - last.time_boot_ms) / 1000
        moved_m = 0.0
        if (position.lat or position.lon) and (last.lat or last.lon):
            moved_m = distance_m(last.lat / 1e7, last.lon / 1e7, position.lat / 1e7, position.lon / 1e7)
        speed_m_s = max(math.hypot(each.vx, each.vy) for each in (last, position)) / 100
        if step_s < -_CLOCK_STEP_S or moved_m > _GPS_M + (1.5 * speed_m_s + 0.5) * abs(step_s):
            self._contradicted_at.append(now)
