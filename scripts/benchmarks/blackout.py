"""Every link fails at once: seeded times under each policy and on each kind of ground, some on real ArduCopters."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from benchmarks.figure import Figure, path_from
from environment import ROOT

sys.path.append(str(ROOT))
from tests.campaign.blackout import CLEAR_M, GROUNDS, POLICIES, blackout, real_blackout

SEEDS, FEWER, REAL_SEEDS = 200, 50, 10


def _figures(name: str, outcomes: Sequence[Any]) -> Iterator[Figure]:
    for seed, each in enumerate(outcomes):
        if not each.is_safe:
            print(f"  Seed {seed}: {each}", file=sys.stderr, flush=True)
    yield Figure(f"{name}: drones in the air, in {len(outcomes)} blackouts", sum(each.airborne for each in outcomes))
    nearest = min(each.nearest for each in outcomes)
    yield Figure(f"{name}: the nearest approach, over the least allowed", nearest, "×", at_least=1)
    yield Figure(f"{name}: the nearest to an obstacle", min(each.clear_m for each in outcomes), "m", at_least=CLEAR_M)
    yield Figure(f"{name}: the furthest landing from a pad", max(each.off_pad_m for each in outcomes), "m", at_most=2)


def run() -> Iterator[Figure]:
    with ProcessPoolExecutor() as pool:
        for policy in POLICIES:
            yield from _figures(policy, list(pool.map(blackout, range(SEEDS), [policy] * SEEDS)))
        for ground in GROUNDS[1:]:
            yield from _figures(ground, list(pool.map(partial(blackout, policy="return", ground=ground), range(FEWER))))
    binary = path_from("ARDUCOPTER")
    yield from _figures("ArduCopter", [real_blackout(seed, POLICIES[seed % 2], binary) for seed in range(REAL_SEEDS)])
    yield from _figures("ArduCopter in hills", [real_blackout(seed, "return", binary, "hills") for seed in range(4)])
