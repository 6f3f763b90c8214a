"""Programs written against a release keep working, and what it stored opens whole. Never change a recorded file."""

import asyncio
import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from groundstation.aircraft import load_profile
from groundstation.aircraft.hangar import Hangar
from groundstation.errors import BadInputError
from groundstation.gui.preferences import PreferenceFile
from groundstation.jobs import open_job, read_record
from groundstation.jobs.flying.store import read_events
from groundstation.jobs.spec import read_job_spec
from groundstation.simulator import Scenario
from tests.released.interface import interface
from tests.support.day import Field
from tests.support.ground import HOME
from tests.support.virtual import virtual

HERE = Path(__file__).parent


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(HERE / "1", tmp_path / "1")


def test_every_recorded_name_argument_flag_and_json_key_is_still_there(tmp_path):
    recorded = (HERE / "interface.txt").read_text("utf-8").splitlines()
    assert sorted(set(recorded) - set(interface(tmp_path))) == []


def test_a_job_opens_with_its_plan_and_its_record(stored):
    job, expected = open_job(stored / "job"), json.loads((stored / "record.json").read_text("utf-8"))
    assert [(plot.id, plot.rate_l_ha, plot.angle_deg, plot.pinned_to) for plot in job.plan.plots] == [
        ("north", None, 90, 1),
        ("Поле", 15, None, 2),
    ]
    assert (job.plan.obstacles[0].height_m, job.plan.settings.wind_m_s, len(job.plan.drones[0].ranking)) == (4, 0.5, 1)
    rows = [
        [row.plot.id, row.status, row.product, round(row.covered, 2), round(row.inferred, 2), round(row.litres, 1)]
        for row in read_record(job).plots
    ]
    assert rows == expected
    assert any("added plot" in text for _, text in read_events(job))


@virtual
async def test_a_job_that_was_left_in_mid_flight_is_flown_to_its_end(stored):
    place = Field(Scenario(2, HOME))
    living, place.job = asyncio.create_task(place.live()), open_job(stored / "job")
    await place.start_station()
    place.fly()
    await place.finish()
    await place.orders.respray()
    assert [row.status for row in (await place.finish()).plots] == ["done"] * 3
    await place.kill_station()
    living.cancel()


def test_a_profile_a_job_description_the_hangar_and_the_settings_open_whole(stored):
    profile = load_profile(stored / "profile.toml")
    assert (profile.name, profile.rangefinder_m, profile.battery.cells, profile.motion.accel_m_s2) == (
        "mine",
        30,
        12,
        2,
    )
    spec = read_job_spec(stored / "job.toml")
    assert (spec.settings.swath_m, spec.drones[0].profile, spec.drones[0].charge) == (6, profile, 0.8)
    hangar = Hangar(stored)
    assert (hangar.get(3).profile, hangar.get(3).minutes_flown, hangar.unverified_boards(3)) == (profile, 90, {"abc"})
    file, written = PreferenceFile(stored), json.loads((stored / "settings.json").read_text("utf-8"))
    file.save()
    assert (
        json.loads((stored / "settings.json").read_text("utf-8")).items()
        >= {k: v for k, v in written.items() if k != "version"}.items()
    )
    assert (file.problem, file.values.area) == ("", "mu")


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("job/job.sqlite", open_job),
        ("hangar.sqlite", lambda path: Hangar(path.parent).set(1, minutes_flown=1)),
        ("profile.toml", load_profile),
        ("job.toml", read_job_spec),
    ],
)
def test_a_file_from_a_newer_release_is_refused_and_left_untouched(stored, name, read):
    if (path := stored / name).suffix == ".sqlite":
        with contextlib.closing(sqlite3.connect(path)) as db:
            db.execute("PRAGMA user_version = 999")
    else:
        path.write_text(path.read_text("utf-8").replace("version = 1", "version = 999"), "utf-8")
    before = path.read_bytes()
    with pytest.raises(BadInputError, match=r"version 999.*Upgrade"):
        read(path)
    assert path.read_bytes() == before
