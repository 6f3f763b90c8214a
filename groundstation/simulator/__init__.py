"""Drones that speak MAVLink, and the launcher for ArduPilot SITL."""

from groundstation.simulator.faults import Fault
from groundstation.simulator.launch import simulated_drones
from groundstation.simulator.scenario import Scenario

__all__ = ["Fault", "Scenario", "simulated_drones"]
