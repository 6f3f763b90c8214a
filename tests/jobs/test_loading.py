import os
import threading
import time
from dataclasses import replace
from functools import partial

import pytest

from groundstation.errors import BadInputError, OperationError
from groundstation.jobs import create_job
from groundstation.jobs.loading import load_sorties
from groundstation.jobs.worker import CancelledError, run_in_worker
from groundstation.planning import SpraySettings, make_plan
from groundstation.waypoints import read_mission
from tests.support.ground import box, drones
from tests.support.virtual import airfield, virtual

PLOTS = [box(str(k), 70 * k, 50, 60, 60) for k in range(3)]


async def load(air, job, *which):
    return await load_sorties(air.fleet, job, lambda *_: None, *which)


@virtual
async def test_a_later_sortie_goes_to_one_drone_with_its_litres(tmp_path):
    job = create_job(make_plan([box(str(k), 120 * k, 50, 100, 90) for k in range(2)], drones(1, 1)), tmp_path)
    async with airfield(2) as air:
        (upload,) = await load(air, job, 2, 2)
        assert (upload.verified, upload.litres) == (True, job.plan.drones[1].sorties[1].litres)
        assert [len(air.drones[i].mission.rows) for i in (1, 2)] == [0, upload.items]
        with pytest.raises(BadInputError, match="no sortie 3 for any drone"):
            await load(air, job, 3)


@virtual
async def test_a_missing_or_moved_drone_fails_alone(tmp_path):
    fleet = drones(1, 1, 1)
    fleet[1] = replace(fleet[1], lat=fleet[1].lat + 0.001)
    async with airfield(2) as air:
        first, moved, missing = await load(air, create_job(make_plan(PLOTS, fleet), tmp_path))
        assert (first.verified, first.warnings) == (True, ())
        assert "111 m from the pad" in moved.error
        assert "Drone 3 was not heard" in missing.error
        assert air.drones[2].mission.rows == []


@virtual
async def test_a_short_charge_and_a_wrong_pump_rate_are_told_and_nothing_is_set(tmp_path):
    job = create_job(make_plan(PLOTS, drones(1), SpraySettings(rate_l_ha=10)), tmp_path)
    async with airfield(charges=(0.4,)) as air:
        ((swap, rate),) = [upload.warnings for upload in await load(air, job)]
        assert "Swap its pack" in swap
        assert "150% of the rate. Set SPRAY_PUMP_RATE to 7.5" in rate
        assert air.drones[1].parameters["SPRAY_PUMP_RATE"] == 11.25


@virtual
async def test_a_sortie_file_that_was_edited_is_not_passed_over_in_silence(tmp_path):
    job = create_job(make_plan(PLOTS, drones(1)), tmp_path)
    path = tmp_path / "missions/drone-1/sortie-01.waypoints"
    path.write_text(path.read_text().replace("\t3\t1\n", "\t5\t1\n"))
    async with airfield() as air:
        with pytest.raises(BadInputError, match="changed after planning"):
            await load(air, job)
        path.unlink()
        assert (await load(air, job))[0].verified


def test_a_worker_returns_raises_dies_and_is_cancelled(tmp_path):
    assert run_in_worker(os.getpid) != os.getpid()
    with pytest.raises(BadInputError, match="does not exist"):
        run_in_worker(partial(read_mission, tmp_path / "none"))
    with pytest.raises(OperationError, match="without a result"):
        run_in_worker(partial(os._exit, 1))
    (cancel := threading.Event()).set()
    with pytest.raises(CancelledError):
        run_in_worker(partial(time.sleep, 600), cancel)
