"""`groundstation fleet`"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from groundstation.cli import output
from groundstation.cli.options import WAIT_S, Connect, Json, StationId, Wait, listening

if TYPE_CHECKING:
    from groundstation.aircraft import DroneSnapshot


def fleet(connect: Connect = None, wait: Wait = WAIT_S, station_id: StationId = None, json: Json = False) -> None:
    """List the drones."""
    with listening(connect, wait, station_id=station_id) as station:
        drones = station.drones
    show_fleet(drones)
    output.warn([f"Drone {drone.system_id}: {problem}" for drone in drones for problem in drone.problems])
    output.answer({"drones": fleet_json(drones)})


def show_fleet(drones: Sequence[DroneSnapshot]) -> None:
    from groundstation.jobs.wording import dimension, gps, position, quality, shown, weights

    output.table(
        ("Drone", "Mode", "Charge", "Wh", "Volts", "Position", "Fix", "Weights", "Ranks by", "Loss, delay"),
        (
            (
                str(drone.system_id),
                shown(drone.mode),
                shown(drone.charge, "{:.0%}"),
                shown(drone.energy_wh, "{:.0f}"),
                shown(drone.voltage_v, "{:.1f}"),
                position(drone),
                gps(drone),
                weights(drone),
                shown(dimension(drone)),
                quality(drone),
            )
            for drone in drones
        ),
    )


def fleet_json(drones: Sequence[DroneSnapshot]) -> list[dict[str, object]]:
    from groundstation.jobs.wording import dimension

    return [
        {
            "system_id": drone.system_id,
            "lat": drone.lat,
            "lon": drone.lon,
            "charge": drone.charge,
            "voltage_v": drone.voltage_v,
            "energy_wh": drone.energy_wh,
            "weights": drone.weights,
            "dimension": dimension(drone),
            "problems": drone.problems,
            "link": drone.link,
            "loss": drone.loss,
            "delay_s": drone.delay_s,
            "mode": drone.mode,
            "armed": drone.armed,
            "aircraft": drone.profile.name,
            "minutes_flown": drone.minutes_flown,
            "gps_fix": drone.gps_fix,
            "corrections_age_s": drone.corrections_age_s,
        }
        for drone in drones
    ]
