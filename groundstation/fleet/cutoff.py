"""The script on board that stops the pump when the mission stops, and tells where that was."""

from __future__ import annotations

from enum import Enum, auto

from groundstation.arducopter import ScriptReport
from groundstation.errors import OperationError
from groundstation.files import bundled
from groundstation.fleet.drone import Drone
from groundstation.link import ftp
from groundstation.link.channel import NoAnswerError, now

FILE = "spray-cutoff.lua"

_FOLDERS = ("APM/scripts", "scripts")  # on an SD card, and in SITL
_REPORTS_S = 15.0


class State(Enum):
    ON_BOARD = auto()
    DAMAGED = auto()
    """It is not running, and its file is not the station's."""
    MISSING = auto()
    UNKNOWN = auto()


def source() -> bytes:
    return bundled(f"assets/ardupilot/{FILE}").read_bytes()


def is_running(drone: Drone) -> bool:
    return drone.telemetry.age_s(now(), ScriptReport.STOPPED_ITEM) < _REPORTS_S


async def look_for(drone: Drone) -> State:
    if is_running(drone):
        return State.ON_BOARD
    if not drone.offers_ftp:
        return State.UNKNOWN
    for folder in _FOLDERS:
        try:
            return State.ON_BOARD if await _is_intact(drone, folder) else State.DAMAGED
        except NoAnswerError:
            return State.UNKNOWN
        except ftp.FtpError as error:
            if error.code != ftp.Nak.NOT_FOUND:
                return State.UNKNOWN
    return State.MISSING


async def _is_intact(drone: Drone, folder: str) -> bool:
    script = source()
    async with ftp.opened(drone.channel, f"{folder}/{FILE}", ftp.Op.OPEN_TO_READ) as file:
        return await file.read(0, len(script) + 1, lambda _: None) == script


async def install(drone: Drone) -> None:
    """Write it and read it back. It runs from the next boot. The firmware makes the folder once scripts are on."""
    script = source()
    chunks = [script[k : k + ftp.DATA_BYTES] for k in range(0, len(script), ftp.DATA_BYTES)]
    drone.cutoff_installs += 1
    async with drone.transfer:
        for folder in _FOLDERS:
            try:
                async with ftp.opened(drone.channel, f"{folder}/{FILE}", ftp.Op.CREATE) as file:
                    await file.write(chunks, lambda _: None)
            except ftp.FtpError as error:
                if error.untouched:
                    continue
                raise
            if await _is_intact(drone, folder):
                return
            raise OperationError(f"Drone {drone.system_id}'s {FILE} read back changed. Install it again.")
    raise OperationError(
        f"Drone {drone.system_id} has no scripts folder. Check its SD card, set SCR_ENABLE to 1 and reboot it."
    )
