"""How an aircraft gives a rate: its pump's setting, its speed, and how far a tank goes."""

from __future__ import annotations

from dataclasses import dataclass

from groundstation.aircraft.profile import Profile

_TANK_FILL = 0.999  # Positions are rounded to a centimetre on their way into a mission.


@dataclass(frozen=True)
class Dosing:
    litres_a_metre: float
    pump_percent: float
    """SPRAY_PUMP_RATE: the percentage of full output for each m/s."""
    speed_m_s: float
    """Slower than the profile's where the pump could not keep up."""
    tank_m: float
    """The length of lane that one tank sprays."""


def dosing_for(profile: Profile, rate_l_ha: float, swath_m: float) -> Dosing:
    litres_a_metre = rate_l_ha * swath_m / 1e4
    percent = 100 * 60 * litres_a_metre / profile.sprayer.pump_l_per_min
    speed_m_s = min(profile.spray_speed_m_s, int(1e4 / percent) / 100)
    return Dosing(litres_a_metre, percent, speed_m_s, _TANK_FILL * profile.sprayer.tank_l / litres_a_metre)
