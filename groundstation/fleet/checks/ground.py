"""What a sortie's height rests on."""

from __future__ import annotations

from collections.abc import Iterator

from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.arducopter import Setup
from groundstation.fleet.drone import Drone
from groundstation.fleet.findings import Finding, Needs
from groundstation.waypoints.mission import Frame


def check(drone: Drone, snapshot: DroneSnapshot, setup: Setup, needs: Needs) -> Iterator[Finding]:
    highest_m = max((item.z for item in needs.mission.items if item.frame == Frame.ABOVE_TERRAIN), default=None)
    if highest_m is None:
        yield from _level(drone, setup)
    elif lack := _lack(drone, setup):
        yield Finding(f"The sortie follows the ground, and {lack}.", True)
    else:
        yield from _following(snapshot, setup, max(highest_m, needs.return_height_m))


def _level(drone: Drone, setup: Setup) -> Iterator[Finding]:
    if setup.values.get("rangefinder") and (lack := _lack(drone, setup)):
        yield Finding(f"Nothing would stop it short of rising ground: {lack}.", False)
    if setup.values.get("returns_above_ground"):
        text = "Its return follows the ground, and this job keeps drones apart by their heights above the pads."
        yield Finding(text, False, setup.change(returns_above_ground=0))


def _lack(drone: Drone, setup: Setup) -> str | None:
    reads = drone.telemetry.rangefinder_reads
    if reads is None and setup.values.get("rangefinder"):
        return "it finds no rangefinder that looks down. Check RNGFND1_ORIENT and the wiring, and reboot it"
    if reads is None:
        return "it has no rangefinder. Set up RNGFND1_TYPE"
    return None if reads else "its rangefinder gives no reading. Check its wiring and its lens"


def _following(snapshot: DroneSnapshot, setup: Setup, highest_m: float) -> Iterator[Finding]:
    reach_m, sensor_m = setup.values.get("rangefinder_reach_m"), snapshot.profile.rangefinder_m
    if reach_m is None:
        yield Finding(
            f"It did not tell its rangefinder's reach. The sortie goes {highest_m:g} m above the ground.", False
        )
    elif reach_m < highest_m + 1:
        yield Finding(
            f"It trusts its rangefinder up to {reach_m:g} m, and the sortie goes {highest_m:g} m above the ground, so "
            "it would lose the ground and turn home.",
            True,
            setup.change(rangefinder_reach_m=sensor_m) if sensor_m and sensor_m > reach_m else (),
        )
    if setup.values.get("follows_rangefinder") == 0:
        text = "It would follow its terrain database, which is far too coarse, and not its rangefinder."
        yield Finding(text, True, setup.change(follows_rangefinder=1))
    if setup.values.get("returns_above_ground") == 0:
        text = "Its return holds a height above the pad, so it would not follow the ground as its sortie does."
        yield Finding(text, False, setup.change(returns_above_ground=1))
