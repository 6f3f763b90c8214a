"""From a drone's charge and wear to the paper's weights."""

from __future__ import annotations

from groundstation.aircraft.profile import Profile

# Table 7's weights are meant for the MG-1P's costs: about 1.1 Ah and 3/8000 of a life a minute.
_PAPER_AH_PER_MIN = 1.1
_PAPER_WEAR_PER_MIN = 3 / 8000


def weights(profile: Profile, charge: float, life_used: float) -> tuple[float, float, float]:
    """The weights of a minute, an ampere-hour and a whole service life.

    As the charge falls from 100% to 20%, time goes from the top of Table 7's range to the bottom, and energy
    from the bottom to the top. Life is priced inversely to what is left of it, which keeps it inside the table
    for the first half. Another aircraft's weights are scaled by its own draw and wear, so that it changes
    dimension at about the same charge and age.
    """
    need = min(1.0, max(0.0, (1 - charge) / 0.8))
    time = 2.0 - 0.5 * need
    energy = (1.3 + 0.5 * need) * _PAPER_AH_PER_MIN / (sum(profile.battery.draw_ah_per_min) / 2)
    life = 2000 / max(1 - life_used, 0.05) * _PAPER_WEAR_PER_MIN / (sum(profile.wear_per_min) / 2)
    return round(time, 9), round(energy, 9), float(f"{life:.9g}")
