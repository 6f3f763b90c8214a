"""The station's own system id. It is kept in the data folder, for the window and the commands alike."""

from __future__ import annotations

from pathlib import Path

from msgspec import Struct

from groundstation.errors import BadInputError, OperationError
from groundstation.files import read_toml
from groundstation.link.dialect import STATION_SYSTEM

VERSION = 1
FILE = "station.toml"


class _Stored(Struct, forbid_unknown_fields=True):
    station_id: int = STATION_SYSTEM


def checked(station_id: int, source: str = "The station's id") -> int:
    if not 1 <= station_id <= 255:
        raise BadInputError(f"{source} is {station_id}. It must be from 1 to 255.")
    return station_id


def read_station_id(folder: Path) -> int:
    path = folder / FILE
    if not path.exists():
        return STATION_SYSTEM
    return checked(read_toml(path, _Stored, VERSION).station_id, f"In {path}, `station_id`")


def store_station_id(folder: Path, station_id: int) -> None:
    path, text = folder / FILE, f"version = {VERSION}\nstation_id = {checked(station_id)}\n"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (new := path.with_suffix(".new")).write_text(text, encoding="utf-8")
        new.replace(path)
    except OSError as error:
        raise OperationError(f"Cannot write {path}: {error.strerror}. Check the disk.") from None
