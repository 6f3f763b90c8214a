"""From a flight in metres to mission items."""

from __future__ import annotations

import numpy as np

from groundstation.fields.frame import LocalFrame
from groundstation.planning.route import Flight
from groundstation.waypoints.mission import Command, Frame, Item, Mission

_GROUND_SPEED, _SAME_THROTTLE = 1.0, -1.0


def mission_for(flight: Flight, frame: LocalFrame, terrain: bool) -> Mission:
    """Pump off, take off, fly the legs, and return.

    The pump outlasts an interrupted mission, a landing and a new upload, so it is switched off before anything
    moves. The last leg ends over the pad at the drone's own height, which leaves RTL only the landing.
    """
    lon, lat = np.round(frame.to_degrees(flight.points_m[:, :2]) * 1e7).astype(np.int64).T.tolist()
    heights = np.round(flight.points_m[:, 2], 2).tolist()

    def at(command: Command, point: int) -> Item:
        # On the ground a rangefinder is too close to read, so the take-off is always above home.
        above = Frame.ABOVE_TERRAIN if terrain and command == Command.NAV_WAYPOINT else Frame.ABOVE_HOME
        return Item(command, above, x=lat[point], y=lon[point], z=heights[point])

    items = [_pump(False), at(Command.NAV_TAKEOFF, 1)]
    pumping, speed_m_s = False, None
    for point, (wet, speed) in enumerate(zip(flight.wet[1:].tolist(), flight.speed_m_s[1:].tolist(), strict=True), 2):
        if wet != pumping:
            items.append(_pump(pumping := wet))
        if speed != speed_m_s:
            items.append(Item(Command.DO_CHANGE_SPEED, params=(_GROUND_SPEED, speed_m_s := speed, _SAME_THROTTLE, 0.0)))
        items.append(at(Command.NAV_WAYPOINT, point))
    items.append(Item(Command.NAV_RETURN_TO_LAUNCH))
    return Mission(Item(Command.NAV_WAYPOINT, Frame.ABOVE_SEA, x=lat[0], y=lon[0]), tuple(items))


def _pump(on: bool) -> Item:
    return Item(Command.DO_SPRAYER, params=(float(on), 0.0, 0.0, 0.0))
