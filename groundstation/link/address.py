"""A link as the operator writes it."""

from __future__ import annotations

import re
from dataclasses import dataclass

from groundstation.errors import BadInputError

DEFAULT_LINK = "udpin:127.0.0.1:14550"
_FORMS = "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT, DEVICE,BAUD or FILE.tlog"
_LOOPBACK = r"localhost|::1|127(\.\d+){3}"


@dataclass(frozen=True)
class NetworkAddress:
    kind: str  # udpin, udpout or tcp
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.kind}:{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


@dataclass(frozen=True)
class SerialAddress:
    device: str
    baud: int

    def __str__(self) -> str:
        return f"{self.device},{self.baud}"


@dataclass(frozen=True)
class ReplayAddress:
    path: str
    speed: float

    def __str__(self) -> str:
        return self.path if self.speed == 1 else f"{self.path},{self.speed:g}"


Address = NetworkAddress | SerialAddress | ReplayAddress


def exposure_warning(address: Address) -> str | None:
    """For a station that does not sign."""
    if not isinstance(address, NetworkAddress) or address.kind != "udpin" or re.fullmatch(_LOOPBACK, address.host):
        return None
    return f"{address} listens beyond this computer, with no signing: anyone on that network can pose as a drone."


def parse_address(text: str) -> Address:
    if (log := re.fullmatch(r"(?i)(.+\.tlog)(?:,(\d+\.?\d*))?", text.strip())) and float(log[2] or 1) > 0:
        return ReplayAddress(log[1], float(log[2] or 1))
    kind, _, rest = text.strip().partition(":")
    if kind.lower() in ("udpin", "udpout", "tcp"):
        return NetworkAddress(kind.lower(), *parse_host_port(rest, any_port=kind.lower() == "udpin"))
    device, _, baud = (part.strip() for part in text.rpartition(","))
    if device and baud.isdecimal() and 0 < int(baud) < 2**31:
        return SerialAddress(device, int(baud))
    raise BadInputError(f"{text!r} is not a link. Write {_FORMS}.")


def parse_host_port(text: str, any_port: bool = False) -> tuple[str, int]:
    """With `any_port`, port 0 asks the system for a free one."""
    host, _, port = text.strip().rpartition(":")
    host = host.removeprefix("//").strip("[]")
    if not host or not port.isdecimal() or not (0 if any_port else 1) <= int(port) <= 65535:
        raise BadInputError(f"{text!r} is not a host and a port from 1 to 65535. Write it as 127.0.0.1:14550.")
    return host, int(port)
