"""Areas and volumes as the operator counts them. Everything beneath the window is in hectares and litres."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

HECTARES = {"ha": 1.0, "acre": 0.40468564224, "mu": 1 / 15}
LITRES = {"L": 1.0, "gal": 3.785411784}  # The US gallon.


@dataclass(frozen=True)
class Units:
    area_name: str = "ha"
    volume_name: str = "L"

    @property
    def litres(self) -> float:
        return LITRES[self.volume_name]

    @property
    def rate_name(self) -> str:
        return f"{self.volume_name}/{self.area_name}"

    @property
    def rate_l_ha(self) -> float:
        return self.litres / HECTARES[self.area_name]

    def area(self, hectares: float) -> str:
        return f"{hectares / HECTARES[self.area_name]:,.2f} {self.area_name}"

    def volume(self, litres: float) -> str:
        return f"{litres / self.litres:,.{1 if self.volume_name == 'L' else 2}f} {self.volume_name}"

    def load(self, litres: float) -> float:
        """What to fill, in litres, rounded up to what is shown."""
        step = 0.1 if self.volume_name == "L" else 0.01 * self.litres
        return math.ceil(round(litres / step, 3)) * step

    def restate(self, text: str) -> str:
        """A message of the station's, with its litres in the operator's unit."""
        if self.volume_name == "L":
            return text
        return re.sub(r"(\d[\d,]*\.?\d*) L\b(?!/)", lambda found: self.volume(float(found[1].replace(",", ""))), text)
