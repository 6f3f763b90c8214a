"""Giving each drone of a job its next sortie."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.errors import OperationError
from groundstation.fields.frame import distance_m
from groundstation.fleet.drone import Drone
from groundstation.fleet.fleet import Fleet
from groundstation.fleet.missions import Upload, upload_mission
from groundstation.jobs.folder import Job
from groundstation.planning.plan import DronePlan, Sortie

DroneProgress = Callable[[int, float], None]  # a system id, and from 0 to 1
_PAD_RADIUS_M = 25.0  # Beyond this the flights out and back, and the place of the descent, are not as planned.


async def load_next_sorties(fleet: Fleet, job: Job, progress: DroneProgress) -> list[Upload]:
    """All at once. One drone's failure is its own result, and stops no other."""
    working = [plan for plan in job.plan.drones if plan.sorties]
    if not working:
        raise OperationError(f"The job in {job.folder} has no sorties: no plot could be served. Plan it again.")
    for plan in working:
        job.check_copy(plan.drone.system_id, 1, plan.sorties[0])
    return list(await asyncio.gather(*(_load(fleet, job, plan, progress) for plan in working)))


async def _load(fleet: Fleet, job: Job, plan: DronePlan, progress: DroneProgress) -> Upload:
    system_id, sortie = plan.drone.system_id, plan.sorties[0]
    try:
        drone = fleet.drone(system_id)
        await drone.greeted.wait()
        _check_is_as_planned(drone, drone.snapshot(None), plan.drone)
    except OperationError as error:
        return Upload(system_id, False, len(sortie.mission.rows), 0.0, str(error))
    upload = await upload_mission(drone, sortie.mission, fleet.hangar, partial(progress, system_id))
    return replace(upload, warnings=_before_launch(drone, sortie, job.plan.settings.reserve))


def _check_is_as_planned(drone: Drone, now: DroneSnapshot, planned: DroneSnapshot) -> None:
    name = f"Drone {now.system_id}"
    if drone.firmware.cannot_spray or now.lat is None or now.lon is None:
        raise OperationError(f"{name} gets no sortie. {now.unfit}")
    assert planned.lat is not None
    assert planned.lon is not None
    moved_m = distance_m(now.lat, now.lon, planned.lat, planned.lon)
    if moved_m > _PAD_RADIUS_M and not now.armed:
        raise OperationError(
            f"{name} is {moved_m:,.0f} m from the pad that its sorties were planned for "
            f"({planned.lat:.6f},{planned.lon:.6f}). Carry it there, or plan again."
        )


def _before_launch(drone: Drone, sortie: Sortie, reserve: float) -> tuple[str, ...]:
    now, warnings = drone.snapshot(None), []
    needed = sortie.energy_wh / now.profile.battery.energy_wh + reserve
    if now.charge is None or now.charge < needed - 0.005:
        has = "its charge is unknown" if now.charge is None else f"it has {now.charge:.0%}"
        warnings.append(f"Swap its pack before launch: the sortie needs {needed:.0%} with the reserve, and {has}.")
    pump_percent = drone.setup.values.get("pump_percent")
    if drone.setup.values.get("sprayer_enabled") == 0:
        warnings.append("Its sprayer is disabled, so it would fly dry. Set SPRAY_ENABLE to 1.")
    elif pump_percent is None:
        warnings.append(f"Its pump rate is unknown. Check that SPRAY_PUMP_RATE is {sortie.pump_percent:g}.")
    elif abs(pump_percent / sortie.pump_percent - 1) > 0.01:
        warnings.append(
            f"It would spray {pump_percent / sortie.pump_percent:.0%} of the rate. "
            f"Set SPRAY_PUMP_RATE to {sortie.pump_percent:g}; it is {pump_percent:g}."
        )
    return tuple(warnings)
