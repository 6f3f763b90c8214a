"""Putting a drone's geofence on board, with as many obstacles as it has room for."""

from __future__ import annotations

from groundstation.errors import OperationError
from groundstation.fleet.drone import Drone
from groundstation.link import mission_protocol
from groundstation.link.mission_protocol import FENCE, BrokenOffError, RejectedError
from groundstation.planning.sorties.fence import Fence
from groundstation.waypoints.compare import first_difference

_MOST_ITEMS = 100  # More than any board's fence storage without an SD card's help.


async def upload_fence(drone: Drone, fence: Fence) -> list[str]:
    """Returns the obstacles that did not fit. The drone tells no size, so a fence that it refuses is made smaller."""
    room = _MOST_ITEMS
    async with drone.transfer:
        while True:
            rows, left_out = list(fence.around), []
            for name, items in fence.obstacles:
                if items and len(rows) + len(items) <= room:
                    rows += items
                else:
                    left_out.append(name)
            try:
                await mission_protocol.upload(drone.channel, rows, lambda _: None, FENCE)
                problem = first_difference(rows, await mission_protocol.download(drone.channel, lambda _: None, FENCE))
            except (RejectedError, BrokenOffError) as error:
                problem = str(error).rstrip(".")
            if problem is None:
                return left_out
            if len(rows) == len(fence.around):
                raise OperationError(f"Drone {drone.system_id}'s fence is not verified: {problem}. Upload it again.")
            room = len(rows) * 4 // 5
