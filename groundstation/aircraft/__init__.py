"""Aircraft profiles, the snapshot of a drone, and the model of time, energy and wear."""

from groundstation.aircraft.profile import Profile, load_profile
from groundstation.aircraft.snapshot import DroneSnapshot

__all__ = ["DroneSnapshot", "Profile", "load_profile"]
