"""How well a link carries what it is given."""

from __future__ import annotations

from collections import deque

_REMEMBERED = 150
_LATE = 20  # A frame this few numbers behind is late or doubled. Further ahead than `_OUTAGE` is a fresh start.
_OUTAGE = 100


class LossMeter:
    """From the gaps in one sender's frame numbers."""

    def __init__(self) -> None:
        self._last = 0
        self._arrived: deque[bool] = deque(maxlen=_REMEMBERED)

    def hear(self, seq: int) -> None:
        behind, ahead = (self._last - seq) % 256, (seq - self._last) % 256
        if behind < min(_LATE, len(self._arrived)):
            self._arrived[-1 - behind] = True
            return
        if self._arrived and ahead < _OUTAGE:
            self._arrived.extend([False] * (ahead - 1))
        self._arrived.append(True)
        self._last = seq

    @property
    def loss(self) -> float | None:
        return self._arrived.count(False) / len(self._arrived) if len(self._arrived) >= 5 else None
