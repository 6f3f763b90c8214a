"""SITL's ground follows ArduCopter's own terrain database, so that is filled from the land, on a port of its own."""

from __future__ import annotations

import contextlib
import math
import socket
import threading
from collections.abc import Iterator

import numpy as np

from groundstation.link.dialect import Message, mavlink
from groundstation.link.framing import Decoder, Encoder
from groundstation.simulator.land import Land

SETTINGS = {"TERRAIN_SPACING": 10.0, "TERRAIN_CACHE_SZ": 64.0, "SERIAL1_PROTOCOL": 2.0, "SERIAL1_BAUD": 921.0}

_SENDER = (253, mavlink.MAV_COMP_ID_USER1)  # It sends no heartbeat, so it holds off no failsafe.
_METRES_A_DEGREE = 111_318.84  # The firmware's Earth is a sphere.
_SIDE, _BLOCKS_EAST, _BLOCKS = 4, 8, 56


@contextlib.contextmanager
def feeding(land: Land) -> Iterator[int]:
    """Gives the loopback UDP port on which it answers."""
    stop = threading.Event()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as port:
        port.bind(("127.0.0.1", 0))
        port.settimeout(0.1)
        thread = threading.Thread(target=_answer, args=(port, land, stop), name="simulator's ground", daemon=True)
        thread.start()
        try:
            yield port.getsockname()[1]
        finally:
            stop.set()
            thread.join()


def _answer(port: socket.socket, land: Land, stop: threading.Event) -> None:
    encoder, decoders = Encoder(*_SENDER), dict[object, Decoder]()
    while not stop.is_set():
        with contextlib.suppress(OSError):
            data, drone = port.recvfrom(65536)
            for message in decoders.setdefault(drone, Decoder()).feed(data):
                for answer in _answers(message, land):
                    port.sendto(encoder.encode(answer), drone)


def _answers(message: Message, land: Land) -> Iterator[Message]:
    if message.get_type() == "HEARTBEAT":  # After a reboot it must be asked again.
        asking = (mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 0, mavlink.MAVLINK_MSG_ID_TERRAIN_REQUEST, 200_000)
        yield mavlink.MAVLink_command_long_message(message.get_srcSystem(), 1, *asking, 0, 0, 0, 0, 0)
    elif message.get_type() == "TERRAIN_REQUEST":
        for block in range(_BLOCKS):
            if message.mask >> block & 1:
                heights_m = _block_m(message, block, land)
                yield mavlink.MAVLink_terrain_data_message(
                    message.lat, message.lon, message.grid_spacing, block, heights_m
                )


def _block_m(request: Message, block: int, land: Land) -> list[int]:
    """Whole metres, row by row from the south-west."""
    first = _SIDE * np.array(divmod(block, _BLOCKS_EAST))
    north, east = (np.indices((_SIDE, _SIDE)).reshape(2, -1) + first[:, None]) * request.grid_spacing / _METRES_A_DEGREE
    lat, lon = request.lat / 1e7, request.lon / 1e7
    heights_m = land.heights_m(np.column_stack((lon + east / math.cos(math.radians(lat)), lat + north)))
    return [round(each) for each in heights_m.tolist()]
