"""What a drone says in words. A text of over 50 bytes comes as numbered chunks under one id."""

from __future__ import annotations

from collections import deque

from groundstation.link.dialect import Message


class Texts:
    def __init__(self, most: int | None = None) -> None:
        self.said: deque[str] = deque(maxlen=most)
        self._last = (0, 0)  # the id and the number of a chunk

    def hear(self, message: Message) -> None:
        """A chunk that does not follow the last one stands alone, so that a loss splices nothing."""
        if message.id and self._last == (message.id, message.chunk_seq - 1):
            self.said[-1] += message.text
        elif not message.id or self._last != (message.id, message.chunk_seq):  # Two links bring each chunk twice.
            self.said.append(message.text)
        self._last = message.id, message.chunk_seq
