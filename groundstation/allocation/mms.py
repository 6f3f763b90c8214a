"""Certificates for the minmax share (MMS): the heaviest bundle of the best split of all plots into n bundles."""

from __future__ import annotations

import heapq
import math

import numpy as np
from numpy.typing import ArrayLike

from groundstation.allocation.balance import Floats, Indices, balance, loads_of
from groundstation.errors import BadInputError

ALWAYS_EXACT_PLOTS = 12
_SEARCHED_PLOTS = 24  # Up to here the exact search is tried too, within a budget.
_BUDGET_NODES = 4_000
_CLOSE_ENOUGH = 1.001


def mms_bounds(costs: ArrayLike, bundles: int) -> tuple[float, float]:
    """A lower and an upper bound on the MMS of one drone's `costs`. Up to 12 plots they are equal.

    The upper bound is the heaviest bundle of a split that was really made.
    """
    sizes = np.asarray(costs, np.float64)
    if bundles < 1 or sizes.ndim != 1 or not (np.isfinite(sizes) & (sizes >= 0)).all():
        raise BadInputError("An MMS needs at least one bundle, and a list of costs that are finite and not negative.")
    sizes = np.sort(sizes[sizes > 0])[::-1]
    if len(sizes) <= bundles:
        return (float(sizes.max(initial=0)),) * 2
    lower = _counting_bound(sizes, bundles)
    alike = np.broadcast_to(sizes, (bundles, len(sizes)))
    upper = float(
        loads_of(alike, balance(alike, _largest_first(sizes, bundles), good_enough=lower * _CLOSE_ENOUGH)).max()
    )
    if lower < upper and len(sizes) <= _SEARCHED_PLOTS:
        budget = math.inf if len(sizes) <= ALWAYS_EXACT_PLOTS else _BUDGET_NODES
        upper, exact = _branch_and_bound(sizes.tolist(), bundles, upper, budget)
        lower = upper if exact else lower
    return min(lower, upper), upper


def _counting_bound(sizes: Floats, bundles: int) -> float:
    """Of the k·n + r largest plots, some r bundles hold at least r·(k + 1): at best the smallest of them.

    With r = 1 this is the pigeonhole bound of bin packing, and its first case is the largest plot. The mean load
    is a bound too.
    """
    totals = np.concatenate(([0.0], np.cumsum(sizes)))
    k, r = np.divmod(np.arange(len(sizes)), bundles)
    r, largest = r + 1, np.arange(1, len(sizes) + 1)
    return float(max(totals[-1] / bundles, ((totals[largest] - totals[largest - r * (k + 1)]) / r).max()))


def _largest_first(sizes: Floats, bundles: int) -> Indices:
    """Each plot in turn goes to the lightest bundle."""
    heap, owners = [(0.0, bundle) for bundle in range(bundles)], []
    for size in sizes.tolist():
        load, bundle = heap[0]
        heapq.heapreplace(heap, (load + size, bundle))
        owners.append(bundle)
    return np.array(owners, np.intp)


def _branch_and_bound(sizes: list[float], bundles: int, best: float, budget: float) -> tuple[float, bool]:
    """The best split found, and whether no better one exists. `sizes` run from the largest down."""
    loads, total, smallest = [0.0] * bundles, sum(sizes), sizes[-1]
    nodes = 0

    def place(plot: int) -> None:
        nonlocal best, nodes
        nodes += 1
        if plot == len(sizes):
            best = max(loads)
            return
        # Room that is too small for even the smallest plot is lost.
        if sum(best if load + smallest < best else load for load in loads) <= total:
            return
        for load in sorted(set(loads)):  # Bundles of one weight are alike, so one of them stands for all.
            if load + sizes[plot] >= best or max(loads) >= best or nodes > budget:
                return
            bundle = loads.index(load)
            loads[bundle] = load + sizes[plot]
            place(plot + 1)
            loads[bundle] = load

    place(0)
    return best, nodes <= budget
