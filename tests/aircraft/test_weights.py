import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.aircraft import DroneSnapshot, load_profile
from groundstation.aircraft.weights import weights
from groundstation.jobs.wording import dimension
from tests.support.ground import ROOT

MG_1P = load_profile()
shares = st.floats(0, 1)


@pytest.mark.parametrize("profile", [MG_1P, load_profile(ROOT / "missions/mixed-fleet/large-sprayer.toml")])
@pytest.mark.parametrize(("charge", "used", "expected"), [(1, 0, "time"), (0.25, 0, "energy"), (1, 0.9, "life")])
def test_a_drone_ranks_by_what_it_is_short_of(profile, charge, used, expected):
    minutes = used / profile.life_used(1)
    assert dimension(DroneSnapshot(1, profile, charge=charge, minutes_flown=minutes)) == expected


@given(shares, st.floats(0, 0.5))
def test_a_healthy_drones_weights_stay_inside_table_7(charge, used):
    time, energy, life = weights(MG_1P, charge, used)
    assert 1.5 <= time <= 2
    assert 1.3 <= energy <= 1.8
    assert 2000 <= life <= 4000


@given(shares, shares)
def test_weights_are_monotone(a, b):
    low, high = sorted((a, b))
    assert weights(MG_1P, low, 0)[0] <= weights(MG_1P, high, 0)[0]
    assert weights(MG_1P, low, 0)[1] >= weights(MG_1P, high, 0)[1]
    assert weights(MG_1P, 1, low)[2] <= weights(MG_1P, 1, high)[2]


def test_an_unknown_charge_gives_no_weights():
    drone = DroneSnapshot(1, MG_1P)
    assert (drone.weights, drone.energy_wh, dimension(drone)) == (None, None, None)
