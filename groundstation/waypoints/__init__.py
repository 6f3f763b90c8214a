"""Mission items and their file formats."""

from groundstation.waypoints.formats import read_mission, write_mission
from groundstation.waypoints.mission import Command, Frame, Item, Mission

__all__ = ["Command", "Frame", "Item", "Mission", "read_mission", "write_mission"]
