"""100 items up and back over the reference radio, against MAVSDK in the same run."""

from __future__ import annotations

import asyncio
import contextlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure, path_from
from environment import ROOT
from groundstation.jobs import Station
from groundstation.simulator import Fault, Scenario, simulated_drones

sys.path.append(str(ROOT))
from tests.support.ground import HOME, zigzag
from tests.support.pilot import free_port
from tests.support.virtual import airfield, run_virtual


@contextlib.contextmanager
def radio(binary: Path | None) -> Iterator[int]:
    """One drone behind the radio. Gives the port to listen on."""
    air, ground = free_port(), free_port()
    command = [sys.executable, ROOT / "scripts/radio.py", "--air", air, "--ground", ground, "--seconds", 120]
    with subprocess.Popen(list(map(str, command))) as relay:
        try:
            with simulated_drones(Scenario(1, HOME, ("127.0.0.1", air), ardupilot=binary)):
                yield ground
        finally:
            relay.terminate()


def against_mavsdk(name: str, binary: Path | None) -> Figure:
    with radio(binary) as port, tempfile.TemporaryDirectory() as scratch:
        with Station(Path(scratch)) as station:
            station.connect(f"udpin:127.0.0.1:{port}")
            station.listen(30, until_drones=1)
            ours = station.upload(1, zigzag(100))
        assert ours.verified, ours.error
        peer = [sys.executable, str(ROOT / "tests/support/mavsdk_download.py"), str(port), "1", "--time"]
        lines = subprocess.run(peer, capture_output=True, text=True, check=True, timeout=100).stdout.splitlines()
        theirs_s = next(json.loads(line)["seconds"] for line in lines if line.startswith("{"))
    return Figure(
        f"{name}: {ours.transfer_s:.1f} s, and MAVSDK {theirs_s:.1f} s", ours.transfer_s / theirs_s, "×", at_most=0.25
    )


async def lossy_upload(seed: int, faults: list[Fault]) -> float | None:
    async with airfield(faults=faults, loss=0.2, seed=seed, bytes_a_second=3000) as air:
        await asyncio.sleep(5)
        upload = await air.upload(zigzag(100))
        return float(upload.transfer_s) if upload.verified else None


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GROUNDSTATION_HOME"] = scratch
        for name, faults in (("FTP", []), ("the mission protocol", [Fault.NO_FTP])):
            times = sorted(filter(None, (run_virtual(lossy_upload(seed, faults)) for seed in range(20))))
            yield Figure(
                f"verified of 20 at 20% loss, over {name}; median {times[len(times) // 2]:.0f} s",
                len(times),
                at_least=20,
            )
    yield against_mavsdk("the built-in drone", None)
    yield against_mavsdk("ArduCopter", path_from("ARDUCOPTER"))
