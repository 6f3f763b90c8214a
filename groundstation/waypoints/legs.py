"""A mission as the legs that a drone flies, each with the state of the pump and the speed that is in force."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from groundstation.waypoints.mission import POSITIONED, Command, Item, Mission
from groundstation.waypoints.ways_home import sortie_of


class Leg(NamedTuple):
    seq: int
    """The number of the item at which it ends, with home as 0."""
    start: Item
    end: Item
    wet: bool
    """Whether the pump is on along it."""
    speed_m_s: float | None
    """None until the mission has set one."""


def legs_of(mission: Mission, *, ends_at: Container[int] = POSITIONED, pump_on: bool = False) -> list[Leg]:
    """From home, a leg to each item whose command is in `ends_at`. `pump_on` is how the mission finds the pump.

    Items are taken in their order: a jump is not followed. RTL has no position, and so no leg. Nor have the ways home.
    """
    legs = []
    start = mission.home
    speed_m_s = None
    for seq, item in enumerate(sortie_of(mission).items, 1):
        if item.command in ends_at:
            legs.append(Leg(seq, start, item, pump_on, speed_m_s))
            start = item
        elif item.command == Command.DO_SPRAYER:
            pump_on = item.params[0] == 1
        elif item.command == Command.DO_CHANGE_SPEED:
            speed_m_s = item.params[1]
    return legs


def waypoint_legs(mission: Mission) -> list[Leg]:
    """From home through the plain waypoints, which leaves out the take-off."""
    return legs_of(mission, ends_at={Command.NAV_WAYPOINT})


def ground_track(mission: Mission) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The waypoint legs, (k, 2, 2) in degrees with longitude first, and whether the pump is on along each."""
    legs = waypoint_legs(mission)
    points = [(mission.home.y, mission.home.x)] + [(leg.end.y, leg.end.x) for leg in legs]
    line = np.array(points) / 1e7
    return np.stack((line[:-1], line[1:]), axis=1), np.array([leg.wet for leg in legs], bool)
