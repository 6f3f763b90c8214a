import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.aircraft import load_profile
from groundstation.aircraft.motion import fly, level_leg_s, ramp_distance
from groundstation.aircraft.usage import sortie_usage

PROFILE = load_profile()


def test_a_lane_and_a_step_take_what_arducopter_takes():
    points = np.array([(x, 5 * lane, 3) for lane in range(4) for x in ((0, 80), (80, 0))[lane % 2]], float)
    step, lane = fly(points, 7.0, PROFILE.motion).duration_s[1:3]
    assert lane == pytest.approx(14.4, rel=0.03)
    assert step == pytest.approx(2.9, rel=0.03)


def test_a_waypoint_on_a_straight_line_costs_no_time():
    points = np.array([(0, 0, 3), (100, 0, 3), (200, 0, 3)], float)
    alone = level_leg_s(np.array([200.0]), 7.0, PROFILE.motion)
    assert fly(points, 7.0, PROFILE.motion).duration_s.sum() == pytest.approx(alone[0], rel=0.01)


@given(st.lists(st.tuples(*[st.floats(-300, 300)] * 3), min_size=2, max_size=8), st.floats(1.5, 15))
def test_no_leg_breaks_a_limit(points, speed):
    legs = fly(np.array(points), speed, PROFILE.motion)
    assert (legs.duration_s > 0).all()
    assert (legs.peak_m_s * np.hypot(*legs.direction[:, :2].T) <= speed + 1e-9).all()
    assert (legs.peak_m_s * legs.direction[:, 2] <= PROFILE.motion.climb_m_s + 1e-9).all()
    ramps = 2 * ramp_distance(legs.ramp_s, legs.peak_m_s, legs.ramp_s, legs.build_s)
    assert (ramps <= legs.length_m + 1e-6).all()


def usage(litres, height=10.0, turns=0):
    middle = [(200 + 40 * (k % 2), 5 * k, height) for k in range(turns + 1)]
    points = np.array([(0, 0, 0), (0, 0, height), *middle, (0, 0, height)], float)
    sprayed = np.zeros(len(points) - 1)
    sprayed[-1] = litres
    return sortie_usage(PROFILE, fly(points, 12.0, PROFILE.motion), sprayed, height)


def test_load_costs_energy_climbing_costs_time_and_turning_costs_wear():
    assert usage(10).charge_ah > 1.15 * usage(0).charge_ah
    assert usage(10).duration_s == usage(0).duration_s
    assert usage(0, height=30).duration_s > usage(0).duration_s + 20
    assert usage(0, turns=10).life / usage(0, turns=10).duration_s > usage(0).life / usage(0).duration_s


@given(st.floats(0, 10), st.floats(5, 100), st.integers(0, 20))
def test_energy_and_wear_respect_the_papers_bounds(litres, height, turns):
    used = usage(litres, height, turns)
    assert 0.8 <= used.charge_ah / used.duration_s * 60 <= 1.4
    assert 1 / 4000 <= used.life / used.duration_s * 60 <= 1 / 2000
