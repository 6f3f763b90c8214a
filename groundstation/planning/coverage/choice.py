"""Patterns for all of a job's patches, so that the job as a whole is sprayed well.

Each patch first gets its cheapest pattern. That is enough for most villages. Where plots are small, narrow or ragged
it is not, and then the price of whatever is over its goal rises until the patches that can mend it most cheaply do.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from shapely import Polygon

from groundstation.aircraft.motion import Floats
from groundstation.planning.coverage.lanes import (
    MISSED_M2,
    OUTSIDE_M2,
    PRICES,
    SECONDS,
    SPRAYED_M2,
    LaneRules,
    other_layouts,
)
from groundstation.planning.coverage.pattern import Pattern, best_pattern, with_lap

_JUDGED = [MISSED_M2, OUTSIDE_M2, SPRAYED_M2]
_GOALS = np.array([0.013, 0.023, 1.064])  # Shares of the area, a little inside 1.5%, 2.5% and a dose of 1.07.
_PENALTIES = np.array([5.0, 2.0, 1.0])  # Of being over each goal, where they cannot all be met.
_MOST_TIME = 1.3
_ROUNDS = 80
_RAGGED = 0.04  # A patch with this share missed or outside is also offered a lap of its edge.

Candidates = tuple[Floats, Callable[[int], Pattern]]  # the figures of each choice, and a way to get it


def patterns_for(patches: Sequence[tuple[Polygon, LaneRules]]) -> list[Pattern | None]:
    patterns = [best_pattern(patch, rules) for patch, rules in patches]
    laid = [(k, *patches[k], pattern) for k, pattern in enumerate(patterns) if pattern and not patches[k][1].contained]
    if not laid:
        return patterns
    outlines = [patch for _, patch, _, _ in laid]
    area_m2, totals = float(shapely.area(outlines).sum()), np.sum([pattern.figures for *_, pattern in laid], axis=0)
    goals = _GOALS * area_m2
    if totals[OUTSIDE_M2] > goals[1]:  # What spills onto the job's next plot is not outside.
        goals[1] *= (
            shapely.length(outlines).sum() / shapely.union_all(shapely.buffer(outlines, 0.1, quad_segs=1)).length
        )
    if (totals[_JUDGED] > goals).any():
        candidates = [_candidates(patch, rules, pattern) for _, patch, rules, pattern in laid]
        choices = _choose([figures for figures, _ in candidates], goals, area_m2, totals[SECONDS] * _MOST_TIME)
        for (k, *_), (_, get), choice in zip(laid, candidates, choices, strict=True):
            patterns[k] = get(choice)
    return patterns


def _candidates(patch: Polygon, rules: LaneRules, usual: Pattern) -> Candidates:
    ragged = rules.angle_rad is None and usual.figures[[MISSED_M2, OUTSIDE_M2]].sum() > _RAGGED * patch.area
    ready = [usual]
    if ragged and (lapped := with_lap(patch, rules)):
        ready.append(lapped)
    figures, lanes = other_layouts(patch, rules)
    all_figures = np.vstack([*(pattern.figures for pattern in ready), figures])

    def pattern(choice: int) -> Pattern:
        if choice < len(ready):
            return ready[choice]
        return Pattern.of(lanes(choice - len(ready)))

    return all_figures, pattern


def _choose(candidates: Sequence[Floats], goals: Floats, area_m2: float, most_s: float) -> list[int]:
    """One choice from each patch's candidates: those that are least over the goals, and of these the cheapest."""
    table = np.stack(
        [figures[np.minimum(np.arange(max(map(len, candidates))), len(figures) - 1)] for figures in candidates]
    )
    prices, choices, found = PRICES.copy(), np.zeros(len(candidates), np.intp), []
    for step in range(_ROUNDS):
        totals = table[np.arange(len(candidates)), choices].sum(axis=0)
        over = totals[_JUDGED] - goals
        if totals[SECONDS] <= most_s:
            found.append((float(np.maximum(over, 0) @ _PENALTIES) / area_m2, float(totals @ PRICES), step, choices))
        change = np.exp(np.sign(over) * 0.35 * (1 - step / _ROUNDS))
        prices[_JUDGED] = np.maximum(PRICES[_JUDGED], prices[_JUDGED] * change)
        choices = np.argmin(table @ prices, axis=1)
    return list(min(found)[-1].tolist())
