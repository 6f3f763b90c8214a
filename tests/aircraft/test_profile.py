import pytest

from groundstation.aircraft import load_profile
from groundstation.aircraft.profile import built_in_profiles
from groundstation.errors import BadInputError
from tests.support.ground import ROOT

TEXT = (ROOT / "groundstation/aircraft/profiles/mg-1p.toml").read_text(encoding="utf-8")


def test_the_default_aircraft_has_the_pack_of_the_paper():
    pack = load_profile().battery
    assert (pack.cells, pack.capacity_ah, pack.energy_wh, pack.draw_ah_per_min) == (12, 12, 532, (0.8, 1.4))
    assert pack.resting_voltage_v(1) == pytest.approx(50.4)
    assert pack.charge_at(pack.resting_voltage_v(0.25)) == pytest.approx(0.25)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_profile_reads_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "mine.toml").write_bytes(TEXT.replace("10.0", "16").replace("\n", "\r\n").encode(encoding))
    assert load_profile(tmp_path / "mine.toml").sprayer.tank_l == 16


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("tank_l = 10.0", "tank_l = -1", "sprayer.tank_l"),
        ("tank_l = 10.0", "tank_l = nan", "sprayer.tank_l"),
        ("tank_l = 10.0", "tank = 10.0", "unknown field `tank`"),
        ("[0.8, 1.4]", "[1.4, 0.8]", "draw_ah_per_min` must give the lower"),
        ("[0.2, 3.73]", "[0.2, 3.5]", "resting_cell_v` must rise"),
        ("cells = 12", "cells = ", "not valid TOML"),
        ("version = 1", "version = 2", "Upgrade groundstation"),
    ],
)
def test_a_wrong_profile_names_the_key(tmp_path, old, new, complaint):
    (tmp_path / "mine.toml").write_text(TEXT.replace(old, new))
    with pytest.raises(BadInputError, match=complaint):
        load_profile(tmp_path / "mine.toml")


def test_a_profile_in_a_legacy_code_page_is_not_guessed_at(tmp_path):
    (tmp_path / "mine.toml").write_bytes(TEXT.replace('"mg-1p"', '"Агро"').encode("cp1251"))
    with pytest.raises(BadInputError, match="Save it as UTF-8"):
        load_profile(tmp_path / "mine.toml")


def test_an_unknown_name_lists_the_built_in_profiles():
    with pytest.raises(BadInputError, match="one of: mg-1p"):
        load_profile("t40")


@pytest.mark.parametrize("name", built_in_profiles())
def test_a_built_in_aircraft_takes_a_sprayers_power_and_its_pack_agrees_with_its_cells(name):
    profile = load_profile(name)
    pack, loaded_kg = profile.battery, profile.mass_kg + profile.sprayer.tank_l
    assert profile.name == name
    assert pack.wh_per_ah / pack.cells == pytest.approx(3.7, abs=0.01)
    assert 140 <= 60 * pack.draw_ah_per_min[1] * pack.wh_per_ah / loaded_kg <= 165
