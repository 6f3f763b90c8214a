"""The client's side of NTRIP, for casters of version 1 and 2."""

from __future__ import annotations

import asyncio
import base64
import re
from collections.abc import Callable
from datetime import UTC, datetime

from pynmeagps import GET, NMEAMessage

from groundstation import __version__
from groundstation.errors import OperationError
from groundstation.link.channel import now
from groundstation.link.rtk.source import Caster

Place = Callable[[], tuple[float, float] | None]
"""Gives the latitude and longitude of the work, where they are known."""

_TELLS_PLACE_S, _LOOKS_S = 10.0, 1.0
_MOST_LISTED = 8


class CasterRefusedError(OperationError):
    pass


class CasterStream:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, place: Place) -> None:
        self._reader, self._writer = reader, writer
        self._chunked, self._chunk_left = False, 0
        self._place = place
        self._telling: asyncio.Task[None] | None = None

    @classmethod
    async def open(cls, caster: Caster, place: Place) -> CasterStream:
        stream = cls(*await asyncio.open_connection(caster.host, caster.port), place)
        try:
            await stream._ask(caster)
        except BaseException:
            stream.close()
            raise
        stream._telling = asyncio.create_task(stream._tell_place())
        return stream

    async def read(self) -> bytes:
        while self._chunked and not self._chunk_left:
            size = (await self._line()).partition(";")[0]
            if size and not re.fullmatch(r"0*[1-9a-fA-F][0-9a-fA-F]*", size):  # 0 ends the stream.
                raise ConnectionResetError
            self._chunk_left = int(size or "0", 16)
        data = await self._reader.read(min(self._chunk_left, 65536) if self._chunked else 65536)
        if not data:
            raise ConnectionResetError
        self._chunk_left -= len(data) if self._chunked else 0
        return data

    def close(self) -> None:
        if self._telling:
            self._telling.cancel()
        self._writer.close()

    async def _ask(self, caster: Caster) -> None:
        lines = [
            f"GET /{caster.mount} HTTP/1.1",
            f"Host: {caster.place}",
            "Ntrip-Version: Ntrip/2.0",
            f"User-Agent: NTRIP groundstation/{__version__}",
            "Connection: close",
        ]
        if caster.user:
            login = base64.b64encode(f"{caster.user}:{caster.password}".encode()).decode()
            lines.append(f"Authorization: Basic {login}")
        self._writer.write("\r\n".join([*lines, "", ""]).encode())
        protocol, code, *_ = [*(await self._line()).upper().split(), "", ""]
        if (protocol, code) == ("ICY", "200"):  # Version 1: the corrections follow at once.
            return
        if not protocol.startswith(("HTTP/", "SOURCETABLE")):
            raise CasterRefusedError(f"{caster.place} does not answer as an NTRIP caster. Check the port.")
        if code in ("401", "403"):
            lack = "refuses that user or password" if caster.user else "wants a user and a password"
            raise CasterRefusedError(f"The caster at {caster.place} {lack}.")
        if code not in ("200", "404"):
            raise ConnectionError(f"the caster answers with error {code[:3]}")
        headers = []
        while code == "200" and (line := await self._line()):
            headers.append(line.lower().replace(" ", ""))
        if code == "404" or protocol == "SOURCETABLE" or any("gnss/sourcetable" in each for each in headers):
            raise CasterRefusedError(f"The caster at {caster.place} has no mount {caster.mount}.{await self._mounts()}")
        self._chunked = "transfer-encoding:chunked" in headers

    async def _mounts(self) -> str:
        names = re.findall(r"(?m)^STR;([\w.-]+);", (await self._reader.read(65536)).decode("latin-1"), re.ASCII)
        return f" Among its mounts are {', '.join(names[:_MOST_LISTED])}." if names else ""

    async def _line(self) -> str:
        try:
            return (await self._reader.readuntil(b"\n")).decode("latin-1").strip()
        except (asyncio.IncompleteReadError, asyncio.LimitOverrunError):
            raise ConnectionResetError from None

    async def _tell_place(self) -> None:
        """A network of bases sends nothing until it knows where the corrections are for."""
        due = now()
        while True:
            if now() >= due and (place := self._place()):
                self._writer.write(_position_sentence(*place))
                due = now() + _TELLS_PLACE_S
            await asyncio.sleep(_LOOKS_S)


def _position_sentence(lat: float, lon: float) -> bytes:
    fields = {"lat": lat, "lon": lon, "quality": 1, "numSV": 10, "HDOP": 1.0, "altUnit": "M", "sepUnit": "M"}
    return bytes(NMEAMessage("GP", "GGA", GET, time=datetime.now(UTC).time(), **fields).serialize())
