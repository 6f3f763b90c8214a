"""The script on board that stops the pump when the mission stops, and tells where that was."""

from __future__ import annotations

from groundstation.errors import OperationError
from groundstation.files import bundled
from groundstation.fleet.drone import Drone
from groundstation.link import ftp
from groundstation.link.channel import NoAnswerError, now

FILE = "spray-cutoff.lua"
STOPPED_ITEM, STOPPED_SHORT_M = "SPRAY_WP", "SPRAY_M"  # The names of its reports. Item 0 means that it has not stopped.

_FOLDERS = ("APM/scripts", "scripts")  # on an SD card, and in SITL
_REPORTS_S = 15.0


def source() -> bytes:
    return bundled(f"assets/ardupilot/{FILE}").read_bytes()


def is_running(drone: Drone) -> bool:
    return drone.telemetry.age_s(now(), STOPPED_ITEM) < _REPORTS_S


async def is_on_board(drone: Drone) -> bool | None:
    """None where it cannot be looked for."""
    if is_running(drone):
        return True
    if not drone.offers_ftp:
        return None
    for folder in _FOLDERS:
        try:
            async with ftp.opened(drone.channel, f"{folder}/{FILE}", ftp.Op.OPEN_TO_READ):
                return True
        except NoAnswerError:
            return None
        except ftp.FtpError as error:
            if error.code != ftp.Nak.NOT_FOUND:
                return None
    return False


async def install(drone: Drone) -> None:
    """Write it and read it back. It runs from the next boot. The firmware makes the folder once scripts are on."""
    script = source()
    chunks = [script[k : k + ftp.DATA_BYTES] for k in range(0, len(script), ftp.DATA_BYTES)]
    async with drone.transfer:
        for folder in _FOLDERS:
            try:
                async with ftp.opened(drone.channel, f"{folder}/{FILE}", ftp.Op.CREATE) as file:
                    await file.write(chunks, lambda _: None)
            except ftp.FtpError as error:
                if error.untouched:
                    continue
                raise
            async with ftp.opened(drone.channel, f"{folder}/{FILE}", ftp.Op.OPEN_TO_READ) as file:
                if await file.read(0, len(script) + 1, lambda _: None) == script:
                    return
            raise OperationError(f"Drone {drone.system_id}'s {FILE} read back changed. Install it again.")
    raise OperationError(
        f"Drone {drone.system_id} has no scripts folder. Check its SD card, set SCR_ENABLE to 1 and reboot it."
    )
