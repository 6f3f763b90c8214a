"""A job's inputs in one TOML file: the plots, the spray settings and, for planning with no link, a fleet."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct

from groundstation.aircraft.profile import DEFAULT_PROFILE, Profile, built_in_profiles, load_profile
from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.errors import BadInputError
from groundstation.fields.frame import check_position, pad_position
from groundstation.fields.plot import PlotSet
from groundstation.fields.read import read_plots
from groundstation.files import read_toml
from groundstation.planning.settings import SpraySettings

VERSION = 1


class _Drone(Struct, frozen=True, forbid_unknown_fields=True):
    profile: str = DEFAULT_PROFILE
    charge: Annotated[float, Meta(ge=0, le=1)] = 1.0
    minutes_flown: Annotated[float, Meta(ge=0, le=1e9)] = 0.0


class _Fleet(Struct, frozen=True, forbid_unknown_fields=True):
    base: tuple[float, float]
    drones: Annotated[tuple[_Drone, ...], Meta(min_length=1, max_length=250)]


class _File(Struct, frozen=True, forbid_unknown_fields=True):
    plots: str
    crs: str | None = None
    spray: SpraySettings = SpraySettings()
    fleet: _Fleet | None = None


@dataclass(frozen=True)
class Recipe:
    plots: PlotSet
    settings: SpraySettings
    drones: tuple[DroneSnapshot, ...] = ()


def read_recipe(path: Path, crs: str | None = None) -> Recipe:
    """A `.toml` recipe, whose paths are relative to it, or a plot file with the default settings."""
    if path.suffix.lower() != ".toml":
        return Recipe(read_plots(path, crs), SpraySettings())
    file = read_toml(path, _File, VERSION)
    drones = []
    if file.fleet:
        check_position(*file.fleet.base)
        for index, drone in enumerate(file.fleet.drones):
            profile = load_profile(
                drone.profile if drone.profile in built_in_profiles() else path.parent / drone.profile
            )
            pad = pad_position(*file.fleet.base, index)
            drones.append(DroneSnapshot(index + 1, profile, *pad, drone.charge, drone.minutes_flown))
    return Recipe(read_plots(path.parent / file.plots, crs or file.crs), file.spray, tuple(drones))


def new_drones(count: int, base: tuple[float, float], profile: Profile | None = None) -> tuple[DroneSnapshot, ...]:
    """Full, new drones on pads that run east from `base`."""
    check_position(*base)
    if not 1 <= count <= 250:
        raise BadInputError(f"There cannot be {count} drones. Give 1 to 250.")
    profile = profile or load_profile()
    return tuple(DroneSnapshot(index + 1, profile, *pad_position(*base, index), 1.0) for index in range(count))
