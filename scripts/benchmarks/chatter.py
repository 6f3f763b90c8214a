"""Drones that each send 20 messages a second: DRONES SECONDS PORT [PORT ...], dealt out over those loopback ports."""

from __future__ import annotations

import contextlib
import sys
import time
from dataclasses import dataclass

from groundstation.link.dialect import mavlink
from groundstation.simulator import Scenario
from groundstation.simulator.swarm import Swarm


@dataclass(frozen=True)
class Part(Scenario):
    first: int = 1
    step: int = 1

    @property
    def system_ids(self) -> range:
        return range(self.first, self.drones + 1, self.step)


def main(drones: int, seconds: int, *ports: int) -> None:
    with contextlib.ExitStack() as stack:
        parts = [
            Part(drones, (32.85, 119.9), ("127.0.0.1", p), first=k, step=len(ports)) for k, p in enumerate(ports, 1)
        ]
        swarms = [stack.enter_context(Swarm(part).running()) for part in parts]
        time.sleep(1)
        for drone in (drone for swarm in swarms for drone in swarm.drones):  # With the 4 that the station asks for.
            for kind, rate_hz in (("ATTITUDE", 10), ("VFR_HUD", 5), ("EKF_STATUS_REPORT", 1)):
                drone.reports.set_interval(getattr(mavlink, f"MAVLINK_MSG_ID_{kind}"), 1e6 / rate_hz)
        time.sleep(seconds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
