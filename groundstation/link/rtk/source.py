"""Where corrections come from, as the operator writes it."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from urllib.parse import unquote

from groundstation.errors import BadInputError
from groundstation.link.address import NetworkAddress, SerialAddress, parse_address, parse_host_port

USER_VARIABLE, PASSWORD_VARIABLE = "GROUNDSTATION_NTRIP_USER", "GROUNDSTATION_NTRIP_PASSWORD"
FORMS = "DEVICE,BAUD, tcp:HOST:PORT or ntrip://[USER@]HOST:PORT/MOUNT"

_NTRIP_PORT = 2101


@dataclass(frozen=True)
class Caster:
    host: str
    port: int
    mount: str
    user: str = ""
    password: str = field(default="", repr=False)

    def __str__(self) -> str:
        return f"ntrip://{self.place}/{self.mount}"

    @property
    def place(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


Source = NetworkAddress | SerialAddress | Caster


def parse_source(text: str, password: str | None = None) -> Source:
    """No error repeats the text, since a password may have been typed into it."""
    text = text.strip()
    if re.search(r":.*@", text.partition("//")[2] or text):
        raise BadInputError(
            "The source of corrections holds a password, which other programs and the shell's history can read. "
            f"Write ntrip://USER@HOST:PORT/MOUNT, and type the password when asked, or set {PASSWORD_VARIABLE}."
        )
    try:
        if found := re.fullmatch(r"(?i)ntrip://(?:(\S+)@)?([\w.:\[\]-]+)/([\w.~%+-]+)", text, re.ASCII):
            user, place, mount = found.groups()
            return Caster(
                *parse_host_port(place if re.search(r":\d+$", place) else f"{place}:{_NTRIP_PORT}"),
                mount,
                unquote(user) if user else os.environ.get(USER_VARIABLE, ""),
                os.environ.get(PASSWORD_VARIABLE, "") if password is None else password,
            )
        address = None if "@" in text else parse_address(text)
    except BadInputError:
        address = None
    if isinstance(address, SerialAddress) or (isinstance(address, NetworkAddress) and address.kind == "tcp"):
        return address
    raise BadInputError(f"That is not a source of corrections. Write {FORMS}.")
