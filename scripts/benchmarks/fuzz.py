"""Mutated files and frames for every parser, in a child process under a cap on time and memory."""

from __future__ import annotations

import multiprocessing
import os
import sys
import time
from collections.abc import Iterator

from benchmarks.figure import Figure
from environment import ROOT

sys.path.append(str(ROOT))
from tests.support.fuzz import LINKS, TARGETS, survey

FILE_INPUTS, LINK_INPUTS = 800, 150
TARGET_CAP_S = 90
MEMORY_CAP_BYTES = 2 * 2**30


def cap_memory() -> None:
    if sys.platform == "linux":  # The other systems do not enforce it.
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES))


def one_target(target: str, inputs: int) -> tuple[int, list[int], float]:
    """How many inputs gave a result, the numbers of those that failed, and the longest that one took."""
    results, failed, longest_s = 0, [], 0.0
    for number in range(inputs):
        started = time.process_time()
        gave, failures = survey(target, [number])
        results, longest_s = results + gave, max(longest_s, time.process_time() - started)
        failed += list(failures)
    return results, failed, longest_s


def run() -> Iterator[Figure]:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Each thread's buffer would count against the cap.
    waiting, longest_s, stopped = list(TARGETS), 0.0, []
    while waiting:
        with multiprocessing.get_context("spawn").Pool(1, cap_memory) as child:
            while waiting:
                target = waiting.pop(0)
                inputs = LINK_INPUTS if target in LINKS else FILE_INPUTS
                try:
                    results, failed, its_longest_s = child.apply_async(one_target, (target, inputs)).get(TARGET_CAP_S)
                except multiprocessing.TimeoutError:  # Leaving the block ends the child, and the rest get a new one.
                    stopped.append(target)
                    break
                longest_s = max(longest_s, its_longest_s)
                which = f" (numbers {failed[:5]})" * bool(failed)
                yield Figure(
                    f"{target}: failures in {inputs} inputs, {results} with a result{which}", len(failed), at_most=0
                )
    yield Figure(f"targets that hung or killed the child{f' {stopped}' * bool(stopped)}", len(stopped), at_most=0)
    yield Figure("the most processor time for one input", longest_s, "s", at_most=5)
