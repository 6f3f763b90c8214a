"""Putting a mission on a drone, and proving that it is there."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

from groundstation.aircraft.hangar import Hangar
from groundstation.errors import OperationError, StationError
from groundstation.fleet.drone import Drone
from groundstation.link import mission_file, mission_protocol
from groundstation.link.channel import NoAnswerError, now
from groundstation.link.ftp import FtpError
from groundstation.link.mission_protocol import BrokenOffError, Progress, RejectedError
from groundstation.waypoints.compare import first_difference
from groundstation.waypoints.mission import Item, Mission

_ATTEMPTS = 3


@dataclass(frozen=True)
class Upload:
    system_id: int
    verified: bool
    """It was read back, and means the same."""
    items: int
    """As the drone counts them: on ArduPilot, with home."""
    transfer_s: float
    """With the read-back."""
    error: str | None = None
    warnings: tuple[str, ...] = ()
    """What to put right before it is launched."""
    litres: float | None = None
    """For a job's sortie, what to load."""
    swap_first: bool = False
    """For a job's sortie, whether the pack that is in is too low for it."""


async def upload_mission(
    drone: Drone, mission: Mission, hangar: Hangar, progress: Progress, *, in_flight: bool = False
) -> Upload:
    """Replace the drone's mission. An armed drone's is replaced only with `in_flight`."""
    await drone.greeted.wait()
    items, started = len(drone.firmware.rows(mission)), now()
    async with drone.transfer:
        error = None
        try:
            drone.check_is_one()
            if drone.telemetry.armed and not in_flight:
                raise OperationError(
                    f"Drone {drone.system_id} is armed, and may be flying its mission. "
                    "Land it first, or upload the file with --in-flight."
                )
            await _Attempts(drone, mission, progress).run(hangar)
        except OperationError as failure:
            error = str(failure)
            if isinstance(failure, RejectedError) and drone.telemetry.age_s(now(), "STATUSTEXT") < now() - started:
                error += f' It said: "{drone.telemetry.texts[-1]}".'
            if drone.mission_unverified:
                error += " The drone is marked unsafe to fly until an upload is verified."
    return Upload(drone.system_id, error is None, items, round(now() - started, 3), error)


async def download_mission(drone: Drone, progress: Progress) -> Mission:
    await drone.greeted.wait()
    async with drone.transfer:
        drone.check_is_one()
        if drone.offers_ftp:
            with contextlib.suppress(FtpError, NoAnswerError):
                return drone.firmware.mission(await mission_file.download(drone.channel, progress))
        return drone.firmware.mission(await mission_protocol.download(drone.channel, progress))


class _Attempts:
    """FTP where the drone offers it, and then the mission protocol, which is slower but says what is wrong."""

    def __init__(self, drone: Drone, mission: Mission, progress: Progress) -> None:
        self._drone, self._mission, self._rows = drone, mission, drone.firmware.rows(mission)
        self._sending: Progress = lambda done: progress(done / 2)
        self._reading: Progress = lambda done: progress(0.5 + done / 2)
        self._touched = False

    async def run(self, hangar: Hangar) -> None:
        """A broken upload leaves a hybrid of two missions, which the drone will fly.

        So the mark is on disk before the first byte goes, and outlives a station that is killed. Only a drone in the
        air, which may be waiting for its way home, gets its mission when the disk cannot be written.
        """
        drone = self._drone
        sound, sound_before = False, not drone.mission_unverified
        forgiven = contextlib.suppress(*[StationError] * bool(drone.telemetry.armed))
        with forgiven:
            hangar.mark_unverified(drone.system_id, drone.board_id)
        try:
            if not await self._by_ftp():
                await self._by_protocol()
            drone.check_is_one()  # A twin may have been switched on meanwhile, and either may have answered.
            sound = True
        except RejectedError as error:
            sound = sound_before and error.untouched and not self._touched
            raise
        finally:
            with forgiven:
                if sound:
                    hangar.mark_verified(drone.system_id, drone.board_id)
                drone.unverified_boards = hangar.unverified_boards(drone.system_id)

    async def _by_ftp(self) -> bool:
        """Whether that left the mission verified."""
        drone, rows = self._drone, self._rows
        # Given a file, the firmware clears its mission first. It cannot in flight, and would find out too late that
        # the new one does not fit.
        if not drone.offers_ftp or drone.telemetry.armed or len(rows) > drone.aircraft.profile.mission_items:
            return False
        try:
            await mission_file.upload(drone.channel, rows, self._sending)
            self._touched = True
            return self._difference(await mission_file.download(drone.channel, self._reading, len(rows))) is None
        except (FtpError, NoAnswerError) as error:
            self._touched |= not (isinstance(error, FtpError) and error.untouched)
            return False

    async def _by_protocol(self) -> None:
        drone = self._drone
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                await mission_protocol.upload(drone.channel, self._rows, self._sending)
                if difference := self._difference(await mission_protocol.download(drone.channel, self._reading)):
                    raise BrokenOffError(
                        f"Drone {drone.system_id} holds another mission than was sent: {difference}. "
                        "Check that no other station is uploading to it."
                    )
                return
            except BrokenOffError:
                self._touched = True
                if attempt == _ATTEMPTS:
                    raise

    def _difference(self, read: list[Item]) -> str | None:
        return first_difference(self._mission.items, self._drone.firmware.mission(read).items)
