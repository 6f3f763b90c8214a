"""Putting a mission on a drone, and proving that it is there."""

from __future__ import annotations

from dataclasses import dataclass

from groundstation.aircraft.hangar import Hangar
from groundstation.errors import OperationError
from groundstation.fleet.drone import Drone
from groundstation.link import mission_protocol
from groundstation.link.channel import now
from groundstation.link.mission_protocol import BrokenOffError, Progress, RejectedError
from groundstation.waypoints.compare import first_difference
from groundstation.waypoints.mission import Mission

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
            if drone.telemetry.armed and not in_flight:
                raise OperationError(
                    f"Drone {drone.system_id} is armed, and may be flying its mission. "
                    "Land it first, or upload the file with --in-flight."
                )
            await _marked_upload(drone, mission, hangar, progress)
        except OperationError as failure:
            error = str(failure)
            if isinstance(failure, RejectedError) and drone.telemetry.age_s(now(), "STATUSTEXT") < now() - started:
                error += f' It said: "{drone.telemetry.texts[-1]}".'
            if drone.mission_unverified:
                error += " The drone is marked unsafe to fly until an upload is verified."
    return Upload(drone.system_id, error is None, items, round(now() - started, 3), error)


async def download_mission(drone: Drone, progress: Progress) -> Mission:
    async with drone.transfer:
        return drone.firmware.mission(await mission_protocol.download(drone.channel, progress))


async def _marked_upload(drone: Drone, mission: Mission, hangar: Hangar, progress: Progress) -> None:
    """A broken upload leaves a hybrid of two missions, which the drone will fly.

    So the mark is on disk before the first byte goes, and outlives a station that is killed.
    """
    sound_before = not drone.mission_unverified
    hangar.mark_unverified(drone.system_id, drone.board_id)
    sound = False
    try:
        for attempt in range(_ATTEMPTS):
            try:
                await _send_and_compare(drone, mission, progress)
            except RejectedError as error:
                sound = sound_before and error.untouched and attempt == 0
                raise
            except BrokenOffError:
                if attempt == _ATTEMPTS - 1:
                    raise
            else:
                sound = True
                return
    finally:
        if sound:
            hangar.mark_verified(drone.system_id, drone.board_id)
        drone.unverified_boards = hangar.unverified_boards(drone.system_id)


async def _send_and_compare(drone: Drone, mission: Mission, progress: Progress) -> None:
    await mission_protocol.upload(drone.channel, drone.firmware.rows(mission), lambda done: progress(done / 2))
    rows = await mission_protocol.download(drone.channel, lambda done: progress(0.5 + done / 2))
    if difference := first_difference(mission.items, drone.firmware.mission(rows).items):
        raise BrokenOffError(
            f"Drone {drone.system_id} holds another mission than was sent: {difference}. "
            "Check that no other station is uploading to it."
        )
