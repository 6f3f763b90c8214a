"""10, 100 and 250 drones at 20 messages a second each, over four links, with the log being written."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.figure import Figure, resident_mb
from environment import ROOT
from groundstation.jobs import Station

sys.path.append(str(ROOT))
from tests.support.ground import zigzag


def fleet_of(count: int) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch, Station(Path(scratch)) as station:
        ports = [station.connect("udpin:127.0.0.1:0").rpartition(":")[2] for _ in range(4)]
        command = [sys.executable, "-m", "benchmarks.chatter", str(count), "120", *ports]
        with subprocess.Popen(command, cwd=ROOT / "scripts") as drones:
            try:
                started = time.monotonic()
                assert len(station.listen(60, until_drones=count)) == count
                yield Figure(f"{count} drones: started and listed after", time.monotonic() - started, "s")
                marks = []
                for seconds in (8, 20):
                    time.sleep(seconds)
                    marks.append((time.monotonic(), time.process_time(), resident_mb()))
                wall_s, cpu_s, grown_mb = (after - before for before, after in zip(*marks, strict=True))
                yield Figure("  share of one core", cpu_s / wall_s, at_most=0.25 if count == 100 else None)
                yield Figure("  growth of memory over 20 s", grown_mb, "MB", at_most=1)
                started = time.monotonic()
                with ThreadPoolExecutor(count) as pool:
                    verified = sum(pool.map(lambda k: station.upload(k, zigzag(100)).verified, range(1, count + 1)))
                yield Figure(f"  100 items to each at once, {verified} verified", time.monotonic() - started, "s")
            finally:
                drones.terminate()


def run() -> Iterator[Figure]:
    for count in (10, 100, 250):
        yield from fleet_of(count)
