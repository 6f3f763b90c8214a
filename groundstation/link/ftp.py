"""MAVLink FTP, with several requests in flight. It has only what whole small files need."""

from __future__ import annotations

import asyncio
import contextlib
import struct
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from groundstation.errors import OperationError
from groundstation.link.channel import PATIENCE_S, WINDOW, Channel, NoAnswerError
from groundstation.link.dialect import Message, mavlink

DATA_BYTES = 239
_HEADER = struct.Struct("<HBBBBBxI")
# ArduPilot lets the client choose, and serves one session at a time. With a fixed id we can close what an earlier
# run left open, and never close the session of another station, which is usually 0.
_SESSION = 77
_OPEN_S = 4.0


class Op(IntEnum):
    TERMINATE = 1
    RESET = 2
    OPEN_TO_READ = 4
    READ = 5
    CREATE = 6
    WRITE = 7
    ACK = 128
    NAK = 129


class Nak(IntEnum):
    FAIL = 1
    FILE_SYSTEM_ERROR = 2
    INVALID_DATA_SIZE = 3
    INVALID_SESSION = 4
    NO_FREE_SESSION = 5
    END_OF_FILE = 6
    UNKNOWN_COMMAND = 7
    FILE_EXISTS = 8
    FILE_PROTECTED = 9
    NOT_FOUND = 10


@dataclass(frozen=True)
class Packet:
    seq: int
    session: int
    op: int
    data: bytes = b""
    offset: int = 0
    size: int | None = None
    """How much to read, in a request. Otherwise the length of the data."""
    answers: int = 0

    @classmethod
    def of(cls, message: Message) -> Packet:
        payload = bytes(message.payload)
        seq, session, op, size, answers, _, offset = _HEADER.unpack_from(payload)
        return cls(seq, session, op, payload[_HEADER.size :][:size], offset, size, answers)

    def message(self, target: tuple[int, int]) -> Message:
        size = len(self.data) if self.size is None else self.size
        payload = _HEADER.pack(self.seq % 65536, self.session, self.op, size, self.answers, 0, self.offset) + self.data
        return mavlink.MAVLink_file_transfer_protocol_message(0, *target, list(payload.ljust(251, b"\0")))


class FtpError(OperationError):
    def __init__(self, text: str, code: int | None = None, untouched: bool = False) -> None:
        super().__init__(text)
        self.code = code
        self.untouched = untouched
        """The file was never opened."""


class OpenFile:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    async def write(self, chunks: Sequence[bytes], progress: Callable[[float], None]) -> None:
        offsets = [sum(map(len, chunks[:k])) for k in range(len(chunks))]
        await self._each(len(chunks), lambda k: self.ask(Op.WRITE, chunks[k], offsets[k]), progress)

    async def read(self, start: int, end: int, progress: Callable[[float], None]) -> bytes:
        """Less, where the file ends sooner."""
        offsets = range(start, end, DATA_BYTES)

        async def read_part(index: int) -> bytes:
            nonlocal end
            if (size := min(DATA_BYTES, end - offsets[index])) <= 0:
                return b""
            part = await self.ask(Op.READ, offset=offsets[index], size=size)
            if len(part) < size:  # Asking on for all that a broken header claims would take many minutes.
                end = min(end, offsets[index] + len(part))
            return part

        parts = await self._each(len(offsets), read_part, progress)
        short = next((k for k, part in enumerate(parts) if len(part) < DATA_BYTES), len(parts))
        return b"".join(parts[: short + 1])

    async def ask(self, op: Op, data: bytes = b"", offset: int = 0, size: int | None = None) -> bytes:
        """A repeat carries the same number, so the drone sends its last answer again and does nothing twice."""
        channel = self._channel
        request = Packet(next(channel.ftp_numbers) % 65536, _SESSION, op, data, offset, size)

        def answers(message: Message) -> bool:
            reply = Packet.of(message)
            return (reply.seq, reply.answers, reply.session) == ((request.seq + 1) % 65536, op, _SESSION)

        patience = _OPEN_S if op in (Op.CREATE, Op.OPEN_TO_READ) else PATIENCE_S
        bulk = op in (Op.READ, Op.WRITE)
        reply = Packet.of(
            await channel.request(
                request.message(channel.target), "FILE_TRANSFER_PROTOCOL", answers, patience, bulk=bulk
            )
        )
        if reply.op == Op.ACK and (op != Op.READ or reply.offset == offset):
            return reply.data
        code = reply.data[0] if reply.data else None
        if op == Op.READ and code == Nak.END_OF_FILE:
            return b""
        reasons = {None: "no reason given"} | {nak.value: nak.name.lower().replace("_", " ") for nak in Nak}
        reason = reasons.get(code, f"code {code}")
        raise FtpError(f"Drone {channel.system_id} refused the FTP request {op.name}: {reason}.", code)

    async def _each(
        self, count: int, ask: Callable[[int], Awaitable[bytes]], progress: Callable[[float], None]
    ) -> list[bytes]:
        waiting, done = iter(range(count)), dict[int, bytes]()

        async def work() -> None:
            for index in waiting:
                done[index] = await ask(index)
                progress(len(done) / count)

        workers = [asyncio.create_task(work()) for _ in range(WINDOW)]
        try:
            await asyncio.gather(*workers)
        finally:
            for worker in workers:
                worker.cancel()
            await asyncio.gather(*workers, return_exceptions=True)
        return [done[index] for index in range(count)]


@contextlib.asynccontextmanager
async def opened(channel: Channel, path: str, how: Op) -> AsyncIterator[OpenFile]:
    """`how` is `CREATE` or `OPEN_TO_READ`. Raises `FtpError`, and `NoAnswerError` once the file is open."""
    file = OpenFile(channel)
    try:
        try:
            await file.ask(how, path.encode())
        except FtpError:  # A file of ours may still be open.
            await file.ask(Op.TERMINATE)
            await file.ask(how, path.encode())
    except (FtpError, NoAnswerError) as error:
        raise FtpError(str(error), getattr(error, "code", None), untouched=True) from None
    try:
        yield file
    except BaseException:
        channel.send(Packet(next(channel.ftp_numbers), _SESSION, Op.TERMINATE).message(channel.target))
        raise
    await file.ask(Op.TERMINATE)
