import contextlib
import shutil
import sqlite3

import pytest

from groundstation.aircraft import load_profile
from groundstation.aircraft.hangar import Hangar
from groundstation.errors import BadInputError
from tests.support.ground import ROOT


def test_minutes_and_profiles_outlive_the_station_and_the_profiles_file(tmp_path):
    path = shutil.copy(ROOT / "missions/mixed-fleet/large-sprayer.toml", tmp_path)
    Hangar().set(3, minutes_flown=120)
    Hangar().set(3, profile=(profile := load_profile(path)))
    (tmp_path / "large-sprayer.toml").unlink()
    assert (Hangar().get(3).profile, Hangar().get(3).minutes_flown) == (profile, 120)
    assert (Hangar().get(4).profile.name, Hangar().get(4).minutes_flown) == ("mg-1p", 0)


@pytest.mark.parametrize("minutes", [-1, float("nan"), float("inf")])
def test_impossible_minutes_are_refused(minutes):
    with pytest.raises(BadInputError, match="0 or more"):
        Hangar().set(1, minutes_flown=minutes)


def test_one_board_does_not_clear_the_mark_of_another_with_its_system_id():
    Hangar().mark_unverified(1, "real")
    Hangar().mark_verified(1, "simulated")
    assert Hangar().unverified_boards(1) == {"real"}


def test_a_newer_file_is_refused_and_left_untouched():
    Hangar().set(1, minutes_flown=5)
    with contextlib.closing(sqlite3.connect(Hangar().path)) as db:
        db.execute("PRAGMA user_version = 99")
    before = Hangar().path.read_bytes()
    with pytest.raises(BadInputError, match="Upgrade"):
        Hangar().set(1, minutes_flown=6)
    assert Hangar().path.read_bytes() == before
