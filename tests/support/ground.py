"""Plots and missions that are small enough to check on paper."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from groundstation.fields import Plot
from groundstation.fields.frame import LocalFrame
from groundstation.jobs.spec import new_drones
from groundstation.waypoints import Command, Frame, Item, Mission

ROOT = Path(__file__).resolve().parents[2]
HOME = (13.1635, 102.925)
FRAME = LocalFrame(*HOME)


def plot(name, shape):
    """`shape` is in metres from HOME."""
    return Plot(name, FRAME.unproject(shape))


def box(name, west, south, width, depth):
    return plot(name, shapely.box(west, south, west + width, south + depth))


def drones(*charges, **changes):
    fleet = new_drones(len(charges), HOME)
    return [replace(drone, charge=charge, **changes) for drone, charge in zip(fleet, charges, strict=True)]


def write_geojson(path, plots):
    features = [
        {"type": "Feature", "properties": {"id": each.id}, "geometry": each.outline.__geo_interface__} for each in plots
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
    return path


def waypoint(east, north, up=10.0, command=Command.NAV_WAYPOINT):
    lon, lat = FRAME.to_degrees((east, north))
    return Item(command, Frame.ABOVE_HOME, x=round(lat * 1e7), y=round(lon * 1e7), z=up)


def pump(on):
    return Item(Command.DO_SPRAYER, params=(float(on), 0.0, 0.0, 0.0))


def mission_of(*items):
    return Mission(replace(waypoint(0, 0, 0), frame=Frame.ABOVE_SEA), items)


def moved(mission, east_m, north_m):
    """The same items, somewhere else."""
    lon, lat = np.round((FRAME.to_degrees((east_m, north_m)) - HOME[::-1]) * 1e7).astype(int).tolist()
    items = (replace(each, x=each.x + lat, y=each.y + lon) if each.x else each for each in mission.items)
    return replace(mission, items=tuple(items))


def zigzag(rows, north=0):
    """A mission of `rows` items, home among them."""
    return mission_of(*(waypoint(30 * (k % 2), north + k) for k in range(rows - 1)))


def sorties(plan):
    return [sortie for drone in plan.drones for sortie in drone.sorties]
