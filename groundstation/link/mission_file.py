"""ArduPilot's mission as one file, over FTP. The drone applies it when the file closes, and tells of no fault."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from groundstation.link import ftp
from groundstation.link.channel import Channel
from groundstation.link.mission_protocol import Progress
from groundstation.waypoints.mission import Item

PATH = "@MISSION/mission.dat"
HEADER = struct.Struct("<5H")  # magic, mission type, options, first index, count
ITEM = struct.Struct("<4fiifHHBBBBBB")  # the payload of MISSION_ITEM_INT
_MAGIC = 0x763D
# Chunks hold whole items. The drone refuses a file with an item that is all zeros, so if the transfer breaks and the
# file is closed with a chunk missing, the old mission stays. It would accept half an item.
_ITEMS_A_CHUNK = (ftp.DATA_BYTES - HEADER.size) // ITEM.size


def pack(rows: Sequence[Item]) -> list[bytes]:
    """The file, in chunks."""
    items = [
        ITEM.pack(*item.params, item.x, item.y, item.z, seq, item.command, 0, 0, item.frame, 0, item.autocontinue, 0)
        for seq, item in enumerate(rows)
    ]
    chunks = [b"".join(items[k : k + _ITEMS_A_CHUNK]) for k in range(0, len(items), _ITEMS_A_CHUNK)] or [b""]
    return [HEADER.pack(_MAGIC, 0, 0, 0, len(rows)) + chunks[0], *chunks[1:]]


def stated_size(data: bytes) -> int | None:
    """The size of the whole file that starts so, or None if it is no mission."""
    if len(data) < HEADER.size or HEADER.unpack_from(data)[:2] != (_MAGIC, 0):
        return None
    return int(HEADER.size + ITEM.size * HEADER.unpack_from(data)[4])


def unpack(data: bytes) -> list[Item] | None:
    if stated_size(data) != len(data):
        return None
    return [
        Item(command, frame, (p1, p2, p3, p4), x, y, z, bool(autocontinue))
        for p1, p2, p3, p4, x, y, z, _, command, _, _, frame, _, autocontinue, _ in ITEM.iter_unpack(
            data[HEADER.size :]
        )
    ]


async def upload(channel: Channel, rows: Sequence[Item], progress: Progress) -> None:
    async with ftp.opened(channel, PATH, ftp.Op.CREATE) as file:
        await file.write(pack(rows), progress)


async def download(channel: Channel, progress: Progress, expected_rows: int = 0) -> list[Item]:
    """The drone tells no true size on opening. With the rows expected, no round trip is spent on the header."""
    async with ftp.opened(channel, PATH, ftp.Op.OPEN_TO_READ) as file:
        data = await file.read(
            0, HEADER.size + ITEM.size * expected_rows, progress if expected_rows else lambda _: None
        )
        size = stated_size(data) or 0
        data = data[:size] + await file.read(len(data), size, progress)
    if (rows := unpack(data)) is None:
        raise ftp.FtpError(f"Drone {channel.system_id} sent a mission file that is not whole.")
    return rows
