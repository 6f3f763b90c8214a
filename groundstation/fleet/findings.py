"""What preflight is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass

from groundstation.waypoints.mission import Mission


@dataclass(frozen=True)
class Finding:
    text: str
    blocks: bool
    """It stops a launch. The rest are warnings."""
    fix: tuple[tuple[str, float], ...] = ()
    """The parameters that would mend it, under the names and in the units of this drone."""
    installs: str | None = None
    """The file that its fix puts on board."""

    @property
    def offer(self) -> str:
        """Its fix in words, or nothing where it has none."""
        changes = [f"set {name} to {value:g}" for name, value in self.fix]
        if self.installs:
            changes.append(f"install {self.installs}")
        return ", ".join(changes)


@dataclass(frozen=True)
class Needs:
    """What one sortie asks of its drone."""

    mission: Mission
    charge: float
    pump_percent: float
    return_height_m: float
    highest_m: float
    furthest_m: float
    litres: float = 0.0
    finishes_without_link: bool = False
    rtk: bool = False
    lowest_m: float | None = None
    """Above the pad, where an elevation model tells that."""
    ranges_from_m: float = 0.0
    """The height above the ground from which its rangefinder must take it down to the lanes."""
    least_return_height_m: float | None = None
    """With less, RTL meets the ground. None with no elevation model."""
