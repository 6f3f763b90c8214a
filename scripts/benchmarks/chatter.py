"""100 drones that each send 20 messages a second to a loopback port, for so many seconds."""

from __future__ import annotations

import sys
import time

from groundstation.link.dialect import mavlink
from groundstation.simulator import Scenario
from groundstation.simulator.swarm import Swarm

if __name__ == "__main__":
    with Swarm(Scenario(100, (32.85, 119.9), ("127.0.0.1", int(sys.argv[1])))).running() as swarm:
        time.sleep(1)
        for drone in swarm.drones:  # With the 4 that the station asks for.
            for kind, rate_hz in (("ATTITUDE", 10), ("VFR_HUD", 5), ("EKF_STATUS_REPORT", 1)):
                drone.reports.set_interval(getattr(mavlink, f"MAVLINK_MSG_ID_{kind}"), 1e6 / rate_hz)
        time.sleep(float(sys.argv[2]) - 1)
