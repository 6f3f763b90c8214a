"""What the operator decides for a job."""

from __future__ import annotations

from msgspec import Struct

from groundstation.errors import BadInputError

LIMITS = {
    "swath_m": (1, 30, "The swath", " m"),
    "rate_l_ha": (0.5, 2000, "The rate", " L/ha"),
    "height_m": (1, 30, "The spraying height", " m"),
    "margin_m": (0, 200, "The margin", " m"),
    "reserve": (0.05, 0.8, "The battery reserve", " of the pack"),
    "swap_s": (0, 3600, "The time to swap and refill", " s"),
}


class SpraySettings(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    swath_m: float = 5.0
    rate_l_ha: float = 15.0
    height_m: float = 3.0
    """Above the pad."""
    margin_m: float = 0.0
    """How far inside a plot's edge the spray stays."""
    reserve: float = 0.2
    """The share of the pack that is left at each landing."""
    swap_s: float = 120.0

    def __post_init__(self) -> None:
        for key, (least, most, name, unit) in LIMITS.items():
            if not least <= getattr(self, key) <= most:
                raise BadInputError(f"{name} is {getattr(self, key):g}. Give {least:g} to {most:g}{unit}.")
