"""Bounds on the minmax share (MMS): the heaviest bundle of the best split of all plots into n bundles."""

from __future__ import annotations

import heapq

import numpy as np
from numpy.typing import ArrayLike


def mms_bounds(costs: ArrayLike, bundles: int) -> tuple[float, float]:
    """A lower and an upper bound on the MMS of one drone's `costs`, split into `bundles`."""
    sizes = np.sort(np.asarray(costs, np.float64))[::-1]
    if not len(sizes):
        return 0.0, 0.0
    loads = [0.0] * bundles
    for size in sizes.tolist():
        heapq.heapreplace(loads, loads[0] + size)
    return min(max(float(sizes.sum()) / bundles, float(sizes[0])), max(loads)), max(loads)
