"""Which drones get work, and the frame that they work in."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.errors import BadInputError, OperationError
from groundstation.fields.frame import WGS84, LocalFrame
from groundstation.fields.plot import Plot
from groundstation.planning.flyer import Flyer, transit_levels
from groundstation.planning.settings import SpraySettings

_FRAME_RADIUS_M = 100_000


def enlist(
    drones: Sequence[DroneSnapshot], plots: Sequence[Plot], settings: SpraySettings, warnings: list[str]
) -> tuple[LocalFrame, list[Flyer]]:
    """The drones that are fit for work, by system id. The frame is centred on the pad nearest to the plots."""
    if not drones or len({drone.system_id for drone in drones}) < len(drones):
        raise BadInputError("A plan needs at least one drone, and each drone a system id of its own.")
    fit, left_out = [], []
    for drone in sorted(drones, key=lambda drone: drone.system_id):
        if drone.unfit or drone.lat is None or drone.lon is None or drone.charge is None:
            left_out.append(
                f"Drone {drone.system_id} gets no work. {drone.unfit or 'Its position or charge is unknown.'}"
            )
        else:
            fit.append((drone, drone.lat, drone.lon, drone.charge))
    if not fit:
        raise OperationError(f"No drone is fit for work. {' '.join(left_out[:3])}")
    warnings += left_out

    lons, lats = shapely.get_coordinates(shapely.centroid([plot.outline for plot in plots])).T
    ones = np.ones(len(plots))
    _, lat, lon, _ = min(fit, key=lambda f: WGS84.inv(f[2] * ones, f[1] * ones, lons, lats)[2].min())
    frame, levels = LocalFrame(lat, lon), transit_levels(settings)
    flyers: list[Flyer] = []
    for drone, lat, lon, charge in fit:
        pad_m = frame.to_metres((lon, lat))
        if (away_m := float(np.hypot(*pad_m))) > _FRAME_RADIUS_M:
            warnings.append(f"Drone {drone.system_id} gets no work. It is {away_m / 1000:,.0f} km from the others.")
        else:
            flyers.append(Flyer(drone, settings, pad_m, charge, levels[len(flyers) % len(levels)]))
    return frame, flyers
