"""Either kind of simulated drone, for the length of a `with` block."""

from __future__ import annotations

from contextlib import AbstractContextManager

from groundstation.simulator.scenario import Scenario
from groundstation.simulator.sitl import Sitl
from groundstation.simulator.swarm import Swarm


def simulated_drones(scenario: Scenario) -> AbstractContextManager[Swarm | Sitl]:
    """Start the drones, and stop them on exit. The result's `check()` raises if one has died."""
    return (Sitl(scenario, scenario.ardupilot) if scenario.ardupilot else Swarm(scenario)).running()
