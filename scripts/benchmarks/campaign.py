"""1,000 simulated days with two to four overlapping faults, each from its own seed."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from benchmarks.figure import Figure
from environment import ROOT

sys.path.append(str(ROOT))
from tests.campaign.day import day
from tests.campaign.referee import INVARIANTS

DAYS = 1000


def run() -> Iterator[Figure]:
    days = []
    with ProcessPoolExecutor() as pool:
        for seed, outcome in enumerate(pool.map(day, range(DAYS))):
            days.append(outcome)
            if outcome["broken"]:
                print(f"  Seed {seed}: {outcome['broken']}", file=sys.stderr, flush=True)
    kinds = Counter(name for each in days for name in each["faults"])
    yield Figure(f"faults of {len(kinds)} kinds drawn in {DAYS} days", kinds.total())
    yield Figure("sorties", sum(each["sorties"] for each in days))
    for invariant in INVARIANTS:
        yield Figure(f"days on which {invariant}", sum(invariant in each["broken"] for each in days), at_most=0)
    yield Figure(
        "the nearest approach while heard, over the least allowed",
        min(each["nearest"] for each in days),
        "×",
        at_least=1,
    )
    yield Figure(
        "the least charge at a landing with no excuse",
        100 * min(each["least_charge"] for each in days),
        "%",
        at_least=20,
    )
    for key, what in (
        ("meetings_unheard", "pairs that came too near while one was not heard"),
        ("meetings_unstoppable", "pairs that came too near while one could not be stopped"),
        ("excused_landings", "landings under the reserve that no order could prevent"),
        ("not_done", "plots that the record gives as not done"),
        ("maybe_twice", "plots that the record gives as maybe sprayed twice"),
    ):
        yield Figure(what, sum(each[key] for each in days))
