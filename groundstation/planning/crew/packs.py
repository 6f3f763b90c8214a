"""Each pack's charge and place. The fullest of those that are in no drone are on the chargers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from groundstation.planning.settings import SpraySettings

T = TypeVar("T")

_FULL = 1 - 1e-9


@dataclass(frozen=True)
class Packs:
    """They are numbered from 1. It is stored as it stands here, so a new field needs a default."""

    charges: tuple[float, ...]
    drones: tuple[int | None, ...]
    """The system id of the drone that each is in."""
    chargers: int
    a_second: float
    """The share of a pack that a charger gives."""

    @classmethod
    def of(cls, charges: dict[int, float], settings: SpraySettings) -> Packs:
        """The drones' own packs come first, by system id. The spares are full."""
        spares = max(0, (settings.packs or 0) - len(charges))
        own = sorted(charges)
        return cls(
            (*(charges[each] for each in own), *[1.0] * spares),
            (*own, *[None] * spares),
            settings.chargers or len(own) + spares,
            (1 - settings.reserve) / (60 * settings.charge_minutes),
        )

    def number_in(self, system_id: int) -> int | None:
        return self.drones.index(system_id) + 1 if system_id in self.drones else None

    @property
    def spares(self) -> list[int]:
        """By number, the fullest first."""
        numbers = (number for number, drone in enumerate(self.drones, 1) if drone is None)
        return sorted(numbers, key=lambda number: -self.charges[number - 1])

    @property
    def charging(self) -> list[int]:
        return [number for number in self.spares if self.charges[number - 1] < _FULL][: self.chargers]

    @property
    def has_a_full_spare(self) -> bool:
        return any(self.charges[number - 1] >= _FULL for number in self.spares[:1])

    @property
    def next_full_s(self) -> float:
        """Until one more is full."""
        return min(((1 - self.charges[number - 1]) / self.a_second for number in self.charging), default=math.inf)

    def after(self, seconds: float) -> Packs:
        packs = self
        while seconds > 0 and (charging := packs.charging):
            step_s = min(seconds, packs.next_full_s)
            gained = step_s * self.a_second
            charges = (min(1.0, c + gained) if n in charging else c for n, c in enumerate(packs.charges, 1))
            packs, seconds = replace(packs, charges=tuple(charges)), seconds - step_s
        return packs

    def taken_out(self, system_id: int, charge: float) -> Packs:
        number = self.drones.index(system_id) + 1
        return replace(self, charges=_with(self.charges, number, charge), drones=_with(self.drones, number, None))

    def put_into(self, system_id: int, number: int) -> Packs:
        return replace(self, drones=_with(self.drones, number, system_id))

    def brought_by(self, system_id: int, charge: float) -> Packs:
        return replace(self, charges=(*self.charges, charge), drones=(*self.drones, system_id))


def _with(values: Sequence[T], number: int, value: T) -> tuple[T, ...]:
    return (*values[: number - 1], value, *values[number:])
