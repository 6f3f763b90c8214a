"""The allocation problem and its answer, checked once on the way in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from groundstation.allocation.mms import mms_bounds
from groundstation.errors import BadInputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

DIMENSIONS = ("time", "energy", "life")
TIME, ENERGY, LIFE = range(3)
_LARGEST = 1e100  # Far above any real figure, and low enough that no product or sum overflows.


@dataclass(frozen=True, eq=False)
class Problem:
    """n drones and m plots. Build one with `from_costs` or `from_rankings`."""

    weights: Floats  # (n, 3)
    energy_per_time: Floats  # (n, 2): the least and the most
    life_per_time: Floats  # (n, 2)
    costs: Floats | None  # (n, 3, m)
    rankings: Indices | None  # (n, 3, m): plot indices from best to worst
    servable: NDArray[np.bool_]  # (n, m)

    @classmethod
    def from_costs(
        cls,
        weights: ArrayLike,
        costs: ArrayLike,
        *,
        energy_per_time: ArrayLike,
        life_per_time: ArrayLike,
        servable: ArrayLike | None = None,
    ) -> Problem:
        """`costs[i][d][j]` is plot j's cost to drone i in dimension d. Bounds are one pair, or one a drone."""
        checked = _weights(weights)
        table = _table(costs, len(checked), "costs")
        return cls(
            checked,
            _bounds(energy_per_time, len(checked), "energy_per_time"),
            _bounds(life_per_time, len(checked), "life_per_time"),
            table,
            None,
            _servable(servable, table),
        )

    @classmethod
    def from_rankings(
        cls,
        weights: ArrayLike,
        rankings: ArrayLike,
        *,
        energy_per_time: ArrayLike,
        life_per_time: ArrayLike,
        servable: ArrayLike | None = None,
    ) -> Problem:
        """`rankings[i][d]` lists the plots from drone i's best to its worst in dimension d."""
        checked = _weights(weights)
        table = _table(rankings, len(checked), "rankings")
        for drone, dimension in np.argwhere((np.sort(table) != np.arange(table.shape[2])).any(axis=2))[:1]:
            raise BadInputError(
                f"Drone {drone}: rankings.{DIMENSIONS[dimension]} is not a permutation. "
                f"List each plot from 0 to {table.shape[2] - 1} once."
            )
        return cls(
            checked,
            _bounds(energy_per_time, len(checked), "energy_per_time"),
            _bounds(life_per_time, len(checked), "life_per_time"),
            None,
            table.astype(np.intp),
            _servable(servable, table),
        )

    @property
    def drones(self) -> int:
        return int(self.servable.shape[0])

    @property
    def plots(self) -> int:
        return int(self.servable.shape[1])

    @cached_property
    def total_costs(self) -> Floats | None:
        """Equation 5: each plot's weighted cost to each drone, (n, m). None with rankings alone."""
        return None if self.costs is None else np.einsum("id,idj->ij", self.weights, self.costs)

    @cached_property
    def mms(self) -> Floats | None:
        """Bounds on each drone's minmax share of the plots that it can serve, (n, 2). None with rankings alone."""
        if self.total_costs is None:
            return None
        return np.array(
            [mms_bounds(row[own], self.drones) for row, own in zip(self.total_costs, self.servable, strict=True)]
        )

    def ranking(self, drone: int, dimension: int) -> Indices:
        """The plots that the drone can serve, best first. Ties go to the lower index."""
        if self.costs is not None:
            order = _stable_order(self.costs[drone, dimension])
        else:
            assert self.rankings is not None
            order = self.rankings[drone, dimension]
        return order if self.servable[drone].all() else order[self.servable[drone, order]]


@dataclass(frozen=True)
class Allocation:
    """`bundles[i]` holds drone i's plots. A plot that no drone can serve is in no bundle."""

    bundles: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, bundles: Sequence[Sequence[int]]) -> Allocation:
        return cls(tuple(tuple(bundle) for bundle in bundles))

    @classmethod
    def from_owners(cls, owners: Indices, drones: int) -> Allocation:
        return cls.of([np.flatnonzero(owners == drone).tolist() for drone in range(drones)])

    def owners(self, plots: int) -> Indices:
        """Each plot's drone, or -1."""
        owners = np.full(plots, -1, np.intp)
        for drone, bundle in enumerate(self.bundles):
            owners[list(bundle)] = drone
        return owners


def _stable_order(values: Floats) -> Indices:
    # NumPy's unstable sort is several times faster, and gives the same order when there are no ties.
    order = np.argsort(values)
    ranked = values[order]
    tied = ranked[1:] == ranked[:-1]
    if not tied.any():
        return order
    rank: Indices = np.concatenate(([0], np.cumsum(~tied)))
    return np.sort(rank * len(values) + order) % len(values)


def _numbers(values: Any, where: str) -> Floats:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf" or array.ndim != 1:
        raise BadInputError(f"{where} must be a list of numbers.")
    array = array.astype(np.float64, copy=False)
    if len(array) and not (array.min() >= 0 and array.max() <= _LARGEST):
        index = int(np.argmin((array >= 0) & (array <= _LARGEST)))
        value = "NaN" if np.isnan(array[index]) else f"{array[index]:g}"
        raise BadInputError(f"{where}[{index}] is {value}. It must be finite and not negative.")
    return array


def _rows(values: Any, where: str) -> Sequence[Any]:
    if isinstance(values, list | tuple) or (isinstance(values, np.ndarray) and values.ndim):
        return values  # type: ignore[return-value]
    raise BadInputError(f"{where} must be a list.")


def _weights(weights: Any) -> Floats:
    rows = [_numbers(row, f"Drone {i}: weights") for i, row in enumerate(_rows(weights, "weights"))]
    if not rows:
        raise BadInputError("There are no drones. Give at least one.")
    for drone, row in enumerate(rows):
        if len(row) != 3:
            raise BadInputError(f"Drone {drone}: weights has {len(row)} numbers. Give time, energy and life.")
        if not row.any():
            raise BadInputError(f"Drone {drone}: weights are all zero. At least one must be positive.")
    return np.array(rows)


def _table(table: Any, drones: int, field: str) -> Floats:
    if len(_rows(table, field)) != drones:
        raise BadInputError(f"{field} has {len(table)} drones and weights has {drones}. Give one of each.")
    plots = None
    for drone, rows in enumerate(table):
        if len(_rows(rows, f"Drone {drone}: {field}")) != 3:
            raise BadInputError(f"Drone {drone}: {field} has {len(rows)} rows. Give time, energy and life.")
        for name, row in zip(DIMENSIONS, rows, strict=True):
            where = f"Drone {drone}: {field}.{name}"
            count = len(_numbers(row, where))
            plots = count if plots is None else plots
            if count != plots:
                raise BadInputError(
                    f"{where} has {count} plots, and drone 0's {field}.time has {plots}. Give each the same."
                )
    return np.ascontiguousarray(table, dtype=np.float64)


def _bounds(bounds: Any, drones: int, field: str) -> Floats:
    rows = _rows(bounds, field)
    each = len(rows) > 0 and isinstance(rows[0], list | tuple | np.ndarray)
    if each and len(rows) != drones:
        raise BadInputError(f"{field} has {len(rows)} pairs for {drones} drones. Give one, or one for each.")
    pairs = []
    for drone, row in enumerate(rows if each else [rows]):
        where = f"Drone {drone}: {field}" if each else field
        pair = _numbers(row, where)
        if len(pair) != 2 or pair[0] > pair[1]:
            raise BadInputError(f"{where} must be two numbers: the least, then the most.")
        pairs.append(pair)
    return np.broadcast_to(np.array(pairs), (drones, 2))


def _servable(servable: ArrayLike | None, table: Floats) -> NDArray[np.bool_]:
    shape = (table.shape[0], table.shape[2])
    try:
        mask = np.ones(shape, bool) if servable is None else np.asarray(servable, bool)
    except ValueError:
        mask = np.asarray(False)
    if mask.shape != shape:
        raise BadInputError(f"servable must have {shape[0]} rows of {shape[1]}: a drone a row, a plot a column.")
    return mask
