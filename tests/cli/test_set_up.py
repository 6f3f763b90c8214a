"""The commands that prepare a real aircraft."""

import subprocess

import pytest

from groundstation.aircraft.hangar import Hangar
from tests.support.command import ask, run, simulating


def test_the_bucket_test_runs_only_on_the_operators_word_and_its_litres_go_into_the_profile():
    testing = ("bucket-test", "--system-id", 1)
    assert "Add --yes" in run(*testing, code=2, stdin=subprocess.DEVNULL).stderr
    with simulating("--drones", 1, "--speedup", 3) as link:
        ran = ask(*testing, "--seconds", 6, "--yes", *link, stdin=subprocess.DEVNULL)
    assert (ran["seconds"] > 5, ran["pump_l_per_min"]) == (True, None)
    assert "not millilitres" in run(*testing, "--litres", 3500, code=2).stderr
    assert ask(*testing, "--seconds", 30, "--litres", 1.75)["pump_l_per_min"] == 3.5
    assert Hangar().get(1).profile.sprayer.pump_l_per_min == 3.5


def test_the_stations_id_is_stored_and_a_flag_overrules_it_for_one_run():
    assert (ask("station-id")["station_id"], ask("station-id", 254)["station_id"]) == (255, 254)
    with simulating("--drones", 1, "--speedup", 5) as link:
        fixes = [
            [each["fix"] for each in ask("preflight", *link, *flag)["drones"][0]["findings"]]
            for flag in ([], ["--station-id", 255])
        ]
    assert fixes == [[{"MAV_GCS_SYSID": 254}], []]


@pytest.mark.parametrize(
    ("stored", "words"),
    [("station_id = 0", "1 to 255"), ("version = 9", "Upgrade"), ("station_id = [", "not valid TOML")],
)
def test_a_bad_stored_id_is_named_and_left_as_it_is(own_data_folder, stored, words):
    (own_data_folder / "station.toml").write_text(stored, encoding="utf-8")
    assert words in run("fleet", "--connect", "udpin:127.0.0.1:0", code=2).stderr
    assert (own_data_folder / "station.toml").read_text(encoding="utf-8") == stored
