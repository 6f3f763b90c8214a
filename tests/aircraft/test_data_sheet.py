import io
import json
import sys

import pytest

from groundstation.aircraft import load_profile
from groundstation.aircraft.data_sheet import QUESTIONS, make_profile
from groundstation.aircraft.hangar import Hangar
from groundstation.cli import main, output
from groundstation.errors import BadInputError

SHEET = {
    "tank_l": 30,
    "most_mass_kg": 75,
    "cells": 12,
    "pack_ah": 16,
    "packs": 2,
    "loaded_min": 8,
    "pump_l_per_min": 7.6,
    "narrowest_m": 6,
    "widest_m": 9,
}
LINES = ["", *(str(SHEET.get(question.key, "")) for question in QUESTIONS)]


def made(folder, name="mine", **changes):
    (folder / "made.toml").write_text(make_profile(name, SHEET | changes).toml, encoding="utf-8")
    return load_profile(folder / "made.toml")


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """It runs in this process, which is far quicker. Gives the exit code, the result and all that was told."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(output, "mode", type(output.mode)())

    def run(*arguments, lines=LINES, terminal=False):
        typed = io.BytesIO("".join(f"{line}\n" for line in lines).encode(errors="surrogateescape"))
        typed.isatty = lambda: terminal
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(typed, "utf-8"))
        monkeypatch.setattr(sys, "argv", ["groundstation", "aircraft", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def test_the_figures_of_a_built_in_aircraft_give_its_profile(tmp_path):
    mine, theirs = made(tmp_path), load_profile("ag-230")
    assert (mine.mass_kg, mine.sprayer, mine.airspeed_m_s) == (theirs.mass_kg, theirs.sprayer, theirs.airspeed_m_s)
    assert mine.battery.draw_ah_per_min == theirs.battery.draw_ah_per_min == (2.4, 4)
    assert mine.battery.energy_wh == pytest.approx(theirs.battery.energy_wh, abs=1)


def test_what_is_given_is_used_and_what_is_not_is_said_to_be_assumed(tmp_path):
    profile = made(tmp_path, empty_min=16, top_m_s=6, range_m=900, rangefinder_m=30, widest_m=None)
    assert (profile.battery.draw_ah_per_min, profile.range_m, profile.rangefinder_m) == ((2, 4), 900, 30)
    assert (profile.spray_speed_m_s, profile.transit_speed_m_s, profile.sprayer.swath_m) == (6, 6, (6, 6))
    text = make_profile("mine", SHEET)
    assert "It may fly 2000 m from its pad." in text.assumed
    assert all(f"# Assumed: {each}\n" in text.toml for each in text.assumed)
    assert "from its pad" not in make_profile("mine", SHEET | {"range_m": 900}).toml


def test_a_flight_time_that_is_unusual_for_the_pack_is_doubted_first():
    assert "usually flies for 5.2 to 11.4 minutes" in make_profile("mine", SHEET | {"loaded_min": 20}).assumed[0]


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"tank_l": None}, "Tank: this is needed"),
        ({"tank_l": float("nan")}, "Give 1 to 200 L"),
        ({"pack_ah": 16000}, "22000 mAh is 22 Ah"),
        ({"cells": 12.5}, "no whole number"),
        ({"most_mass_kg": 27.5}, "too little for a tank of 30 L"),
        ({"loaded_min": 45}, "usually flies for"),
        ({"empty_min": 7}, "under the 8"),
        ({"widest_m": 5}, "under the 6"),
        ({"top_m_s": 8, "transit_m_s": 9}, "over the 8 given for top speed"),
    ],
)
def test_a_figure_that_cannot_be_right_is_explained(changes, complaint):
    with pytest.raises(BadInputError, match=complaint):
        make_profile("mine", SHEET | changes)


def test_whatever_is_accepted_is_a_valid_profile(tmp_path):
    name, accepted = 'Агро "3" \\ 🚁', 0
    for change in ({each.key: end} for each in QUESTIONS for end in (each.least, each.most)):
        try:
            make_profile(name, SHEET | change)
        except BadInputError:
            continue
        assert made(tmp_path, name, **change).name == name
        accepted += 1
    assert accepted > len(QUESTIONS)
    with pytest.raises(BadInputError, match="a name"):
        make_profile("two\nlines", SHEET)


def test_the_command_writes_the_profile_and_gives_it_to_the_drone(command):
    code, result, _ = command("--new", "big.toml", "--system-id", "4", "--json")
    answer = json.loads(result)
    assert (code, answer["file"], answer["aircraft"][0]["profile"]) == (0, "big.toml", "big")
    assert answer["assumed"] == list(make_profile("big", SHEET).assumed)
    assert Hangar().get(4).profile == load_profile("big.toml")


def test_a_terminal_is_asked_again_and_may_use_a_comma_and_the_unit(command):
    code, _, told = command("--new", "big.toml", lines=["", "lots", "", "29,5 L", *LINES[2:]], terminal=True)
    assert (code, load_profile("big.toml").sprayer.tank_l) == (0, 29.5)
    assert "'lots' is no number" in told
    assert "this is needed" in told


@pytest.mark.parametrize(
    ("arguments", "lines", "complaint"),
    [
        (["big.toml"], LINES[:5], "answers ended"),
        (["big.toml"], ["", "\udcff", *LINES[1:]], "is no number"),
        (["old.toml"], [], "already exists"),
        (["old.toml/big.toml"], [], "a file is in its way"),
        (["big"], [], "does not end in .toml"),
        (["big.toml", "--system-id", "300"], [], "from 1 to 255"),
        (["big.toml", "--system-id", "1", "--profile", "e616p"], [], "not both"),
    ],
)
def test_a_command_that_fails_says_why_and_writes_nothing(command, tmp_path, arguments, lines, complaint):
    (tmp_path / "old.toml").write_text("mine")
    code, _, told = command("--new", *arguments, lines=lines)
    assert (code, complaint in told) == (2, True), told
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.toml", "mine")]
