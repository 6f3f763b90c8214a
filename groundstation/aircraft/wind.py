"""What the wind does to a flight. The autopilot holds its speed over the ground, and leans into the wind to do so."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from groundstation.aircraft.motion import Floats
from groundstation.aircraft.profile import Profile

_SLOWEST_M_S = 1.0
_TOP_LEAN = math.tan(math.radians(25))  # At its top airspeed. Drag, and so this, goes with the square of the airspeed.
_GUSTS_A_M_S = 0.005  # Our allowance for fighting gusts: this share more power for each m/s of wind.


@dataclass(frozen=True)
class Wind:
    from_deg: float = 0.0
    m_s: float = 0.0

    @property
    def velocity_m_s(self) -> Floats:
        """East and north."""
        bearing = math.radians(self.from_deg)
        return np.array([-self.m_s * math.sin(bearing), -self.m_s * math.cos(bearing)])

    def held_m_s(self, steps_m: Floats, speeds_m_s: Floats, profile: Profile) -> Floats:
        """Of those speeds over the ground, as much as the aircraft can hold along each step."""
        if not self.m_s:
            return speeds_m_s
        tailwind_m_s = steps_m[:, :2] @ self.velocity_m_s / np.maximum(np.hypot(steps_m[:, 0], steps_m[:, 1]), 1e-6)
        along_m_s = np.sqrt(np.maximum(profile.airspeed_m_s**2 - self.m_s**2 + tailwind_m_s**2, 0))
        return np.asarray(np.minimum(speeds_m_s, np.maximum(along_m_s + tailwind_m_s, _SLOWEST_M_S)))

    def effort(self, velocities_m_s: Floats, profile: Profile) -> Floats:
        """The draw at each velocity over the ground, as a multiple of that in calm air. A tailwind is no saving."""
        if not self.m_s:
            return np.ones(len(velocities_m_s))
        calm, windy = (_power(velocities_m_s[:, :2] - air_m_s, profile) for air_m_s in (0.0, self.velocity_m_s))
        return np.asarray(np.maximum(windy / calm, 1) * (1 + _GUSTS_A_M_S * self.m_s))


CALM = Wind()


def _power(airspeeds_m_s: Floats, profile: Profile) -> Floats:
    """Rotor power goes with the thrust to the power of 1.5."""
    lean = _TOP_LEAN * np.minimum((airspeeds_m_s**2).sum(axis=1) / profile.airspeed_m_s**2, 1.5)
    return np.asarray((1 + lean**2) ** 0.75)
