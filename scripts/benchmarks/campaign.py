"""200 simulated days with random faults, each from its own seed."""

from __future__ import annotations

import os
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from benchmarks.figure import Figure
from environment import ROOT

sys.path.append(str(ROOT))
from tests.support.campaign import FAULTS, day

DAYS = 200


def one_day(seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GROUNDSTATION_HOME"] = scratch
        return dict(day(seed))


def run() -> Iterator[Figure]:
    with ProcessPoolExecutor() as pool:
        days = list(pool.map(one_day, range(DAYS)))
    kinds = Counter(what for each in days for _, what, *_ in each["misfortunes"])
    yield Figure(f"misfortunes drawn in {DAYS} days", kinds.total())
    for fault in FAULTS:
        seeds = [seed for seed, each in enumerate(days) if fault in each["faults"]]
        yield Figure(f"days on which {fault}{f' (seeds {seeds})' * bool(seeds)}", len(seeds), at_most=0)
    yield Figure("plots reported as not done", sum(each["reported"] for each in days))
    yield Figure("the least covered", 100 * min(each["covered"] for each in days), "%")
    yield Figure("the record's worst error in covered", 100 * max(each["record_error"] for each in days), "%")
    yield Figure("the most track sprayed twice in a day", max(each["twice_m"] for each in days), "m")
    yield Figure(
        "the nearest approach, over the least allowed", min(each["nearest"][0] for each in days), "×", at_least=1
    )
    yield Figure("the least charge at a landing", 100 * min(each["least_charge"] for each in days), "%", at_least=20)
