"""Ending tanks near the pad. Where the last sortie has room to spare, those before it need not all be full."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from groundstation.planning.sorties.route import Route

_STEPS = 48
_WORTH_M = 60.0  # Less than this, over the day, is not worth packing it again.


def nearer_ends_m(route: Route, start_m: float, ends_m: Sequence[float]) -> list[float]:
    """Places for all cuts but the last, or none. `ends_m` are those of sorties that are each as long as they can be.

    A cut that is drawn back draws all later ones back as far, and the last sortie takes what they leave.
    """
    if len(ends_m) < 2:
        return []
    lengths_m = np.diff([start_m, *ends_m])
    spare_m = min(lengths_m[-2] - lengths_m[-1], 0.6 * lengths_m[:-1].min())
    if spare_m <= 0:
        return []
    backs_m = np.linspace(0, spare_m, _STEPS)
    places_m = route.lane_end_within(np.array(ends_m[:-1])[:, None] - backs_m, backs_m[1])
    away_m = route.from_the_pad_m(places_m)
    totals_m = away_m.copy()
    for cut in range(1, len(totals_m)):
        totals_m[cut] += np.minimum.accumulate(totals_m[cut - 1])
    if totals_m[-1].min() > away_m[:, 0].sum() - _WORTH_M:
        return []
    chosen_m, back = [], _STEPS - 1
    for cut in reversed(range(len(totals_m))):
        back = int(totals_m[cut, : back + 1].argmin())
        chosen_m.append(float(places_m[cut, back]))
    return chosen_m[::-1]
