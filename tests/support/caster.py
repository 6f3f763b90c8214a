"""A base station or an NTRIP caster on loopback, and what a drone makes of GPS_RTCM_DATA."""

import base64
import contextlib
import random
import socketserver
import threading

from pyrtcm import crc2bytes

USER, PASSWORD = "farm@example.org", "s3cret:päss"


def frame(length, seed=0):
    """Of so many bytes in all."""
    body = b"\xd3" + (length - 6).to_bytes(2) + random.Random(seed).randbytes(length - 6)
    return body + crc2bytes(body)


def reassembled(messages):
    """As the MAVLink specification has a drone do it."""
    blocks, parts = [], {}
    for message in messages:
        data, place = bytes(message.data[: message.len]), message.flags >> 1 & 3
        if not message.flags & 1:
            blocks.append(data)
            continue
        own = parts.setdefault(message.flags >> 3, {})
        own[place] = data
        if (message.len < 180 or place == 3) and sorted(parts.pop(message.flags >> 3)) == list(range(place + 1)):
            blocks.append(b"".join(own.values()))
    return b"".join(blocks)


class Caster(socketserver.ThreadingTCPServer):
    """Each connection gets the next of `streams`, and the last stays open. `version` 0 is a plain TCP base."""

    def __init__(self, streams, version, needs_place=False):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.streams, self.version, self.needs_place, self.places = list(streams), version, needs_place, []
        self.port, self.closing = self.server_address[1], threading.Event()
        self.source = f"ntrip://{USER}@127.0.0.1:{self.port}/FIELD" if version else f"tcp:127.0.0.1:{self.port}"


class _Handler(socketserver.StreamRequestHandler):
    timeout = 20

    def handle(self):
        with contextlib.suppress(OSError):
            if not self.server.version or self._admit():
                self._send(self.server.streams.pop(0) if self.server.streams else b"")

    def _admit(self):
        request, is_old = b"".join(iter(self.rfile.readline, b"\r\n")), self.server.version == 1
        if not request.startswith(b"GET /FIELD "):
            head = b"SOURCETABLE 200 OK" if is_old else b"HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable"
            self.wfile.write(head + b"\r\n\r\nSTR;FIELD;Field;RTCM 3.2\r\nENDSOURCETABLE\r\n")
        elif base64.b64encode(f"{USER}:{PASSWORD}".encode()) not in request:
            self.wfile.write(b"HTTP/1.0 401 Unauthorized\r\n\r\n")
        else:
            self.wfile.write(b"ICY 200 OK\r\n" if is_old else b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n")
            if self.server.needs_place:
                self.server.places.append(self.rfile.readline().decode())
            return True
        return False

    def _send(self, data):
        for start in range(0, len(data), 97):
            part = data[start : start + 97]
            self.wfile.write(b"%x\r\n%s\r\n" % (len(part), part) if self.server.version == 2 else part)
        if not self.server.streams:
            self.server.closing.wait(60)


@contextlib.contextmanager
def casting(*streams, version=0, **options):
    with Caster(streams, version, **options) as caster:
        thread = threading.Thread(target=caster.serve_forever, args=(0.05,))
        thread.start()
        try:
            yield caster
        finally:
            caster.closing.set()
            caster.shutdown()
            thread.join()
