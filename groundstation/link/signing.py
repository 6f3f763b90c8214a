"""MAVLink 2 signing. The key is kept in one file, and never reaches a log, a job or a command line."""

from __future__ import annotations

import hashlib
import hmac
import os
import re
import secrets
import time
from pathlib import Path

from groundstation.errors import BadInputError, OperationError
from groundstation.files import read_text
from groundstation.link.dialect import Message

KEY_FILE = "signing.key"
_EPOCH_S = 1_420_070_400  # 2015. Timestamps count tens of microseconds from there.
_MINUTE = 6_000_000


def read_key(folder: Path) -> bytes | None:
    """64 hex digits, or a passphrase, which is hashed as Mission Planner and MAVProxy hash it."""
    if not (folder / KEY_FILE).exists():
        return None
    text = read_text(folder / KEY_FILE).strip()
    if not text:
        raise BadInputError(f"{folder / KEY_FILE} is empty. Put the key in it, or delete it to work without signing.")
    return bytes.fromhex(text) if re.fullmatch(r"[0-9a-fA-F]{64}", text) else hashlib.sha256(text.encode()).digest()


def create_key(folder: Path) -> bytes:
    key = secrets.token_bytes(32)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with os.fdopen(os.open(folder / KEY_FILE, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(key.hex() + "\n")
    except OSError as error:
        raise OperationError(f"Cannot write {folder / KEY_FILE}: {error.strerror}.") from None
    return key


class Signer:
    def __init__(self, key: bytes) -> None:
        self.key = key
        self._timestamp = 0
        self._streams: dict[tuple[int, int, int], int] = {}

    def next_timestamp(self) -> int:
        self._timestamp = max(self._timestamp + 1, int((time.time() - _EPOCH_S) * 1e5))
        return self._timestamp

    def accepts(self, message: Message) -> bool:
        """Signed with the key, and newer than the last from its sender. Only such a frame changes any state."""
        frame = bytes(message.get_msgbuf())
        if frame[0] != 0xFD or not frame[2] & 1:
            return False
        if not hmac.compare_digest(hashlib.sha256(self.key + frame[:-6]).digest()[:6], frame[-6:]):
            return False
        stream, timestamp = (frame[5], frame[6], frame[-13]), int.from_bytes(frame[-12:-6], "little")
        if timestamp <= self._streams.get(stream, self.next_timestamp() - _MINUTE):
            return False
        self._streams[stream], self._timestamp = timestamp, max(self._timestamp, timestamp)
        return True
