"""Built-in drones on UDP, in real time or faster."""

from __future__ import annotations

import contextlib
import selectors
import socket
import threading
import time
from collections.abc import Iterator

from groundstation.errors import OperationError
from groundstation.simulator.autopilot import TICK_S
from groundstation.simulator.drone import SimulatedDrone
from groundstation.simulator.land import Land
from groundstation.simulator.scenario import Scenario
from groundstation.simulator.sticks import Sticks


class Swarm:
    """Each drone has a socket of its own, as each SITL instance has. One thread runs them all."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._land = Land(scenario) if scenario.dem else None
        self._selector = selectors.DefaultSelector()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulator", daemon=True)
        self.drones: list[SimulatedDrone] = []

    def sticks(self, system_id: int) -> Sticks:
        return self.drones[system_id - 1].sticks

    def check(self) -> None:
        if not self._thread.is_alive():
            raise OperationError("The simulator stopped on a fault of its own. Start it again, and report this.")

    @contextlib.contextmanager
    def running(self) -> Iterator[Swarm]:
        with contextlib.ExitStack() as stack:
            stack.enter_context(self._selector)
            for system_id in self._scenario.system_ids:
                self._add(system_id, stack)
            self._thread.start()
            stack.callback(self._thread.join)
            stack.callback(self._stop.set)
            yield self

    def _add(self, system_id: int, stack: contextlib.ExitStack) -> None:
        host, port = self._scenario.to
        try:
            family, kind, _, _, address = socket.getaddrinfo(host, port, _family(host), socket.SOCK_DGRAM)[0]
            connection = stack.enter_context(socket.socket(family, kind))
            connection.connect(address)
        except (OSError, UnicodeError) as error:
            raise OperationError(f"Cannot send to {host}:{port}: {error}. Check --to.") from None
        connection.setblocking(False)

        def write(frame: bytes) -> None:
            with contextlib.suppress(OSError):  # Nobody listens yet.
                connection.send(frame)

        self.drones.append(SimulatedDrone(self._scenario, system_id, write, self._land))
        self._selector.register(connection, selectors.EVENT_READ, (connection, self.drones[-1]))

    def _run(self) -> None:
        period_s = TICK_S / self._scenario.speedup
        due = time.monotonic()
        while not self._stop.is_set():
            for key, _ in self._selector.select(max(0.0, min(0.1, due - time.monotonic()))):
                connection, drone = key.data
                try:
                    data = connection.recv(65536)
                except OSError:
                    continue
                drone.receive(data, time.monotonic())
            if (now := time.monotonic()) >= due:
                for drone in self.drones:
                    drone.tick(now)
                due = max(due + period_s, now - 0.1)  # A computer that falls behind runs slower, not in bursts.


def _family(host: str) -> int:
    return socket.AF_INET6 if ":" in host else socket.AF_INET
