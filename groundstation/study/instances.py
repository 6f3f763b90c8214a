"""Problems as Section 4.1 of the paper draws them."""

from __future__ import annotations

import numpy as np

from groundstation.allocation.problem import Floats, Indices, Problem

Bounds = tuple[tuple[float, float], tuple[float, float]]  # energy and life, per minute

# Table 6 prints minutes per unit, which are the reciprocals of what Equations 7 and 8 need.
READINGS: dict[str, Bounds] = {"text": ((0.8, 1.4), (1 / 4000, 1 / 2000)), "printed": ((0.72, 1.25), (2000, 4000))}
_TABLE_7 = ((1.5, 1.3, 2000), (2, 1.8, 4000))
_MINUTES = (1, 3)
_PHI = 0.5


def table_7_weights(drones: int, random: np.random.Generator) -> Floats:
    return random.uniform(*_TABLE_7, (drones, 3))


def mallows_ranking(plots: int, phi: float, random: np.random.Generator) -> Indices:
    """By repeated insertion: plot j goes d places from the end with a chance in proportion to φᵈ."""
    places = np.arange(1, plots + 1)
    from_end = np.log1p(-random.random(plots) * (1 - np.exp(np.maximum(places * np.log(phi), -50)))) // np.log(phi)
    ranking: list[int] = []
    for plot, back in enumerate(from_end.astype(int).tolist()):
        ranking.insert(max(0, plot - back), plot)
    return np.array(ranking, np.intp)


def paper_problem(drones: int, plots: int, seed: int, reading: str = "text") -> Problem:
    """The paper redraws costs until they match the ranking, which never ends for 200 plots.

    Here each drone's times are drawn and then laid in sorted order along its ranking. Energy ÷ time and life ÷ time
    are drawn inside their bounds, anew for each drone and plot.
    """
    random = np.random.default_rng([seed, drones, plots])
    weights = table_7_weights(drones, random)
    time = np.empty((drones, plots))
    reference = random.permutation(plots)  # The Mallows model's σ.
    for row in time:
        row[reference[mallows_ranking(plots, _PHI, random)]] = np.sort(random.uniform(*_MINUTES, plots))
    energy, life = READINGS[reading]
    costs = np.stack([time, time * random.uniform(*energy, time.shape), time * random.uniform(*life, time.shape)], 1)
    return Problem.from_costs(weights, costs, energy_per_time=energy, life_per_time=life)
