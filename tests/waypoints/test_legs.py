import numpy as np
import pytest

from groundstation.waypoints import Command, Item
from groundstation.waypoints.legs import ground_track, legs_of
from tests.support.ground import FRAME, mission_of, pump, waypoint


def speed(m_s):
    return Item(Command.DO_CHANGE_SPEED, params=(1.0, m_s, -1.0, 0.0))


SORTIE = mission_of(
    pump(False),
    waypoint(0, 0, command=Command.NAV_TAKEOFF),
    speed(12),
    waypoint(50, 0),
    speed(7),
    pump(True),
    waypoint(50, 30),
    pump(False),
    waypoint(0, 0),
    Item(Command.NAV_RETURN_TO_LAUNCH),
)


def test_each_leg_has_the_pump_and_the_speed_that_were_set_before_its_item():
    found = [(leg.seq, leg.wet, leg.speed_m_s) for leg in legs_of(SORTIE)]
    assert found == [(2, False, None), (4, False, 12), (7, True, 7), (9, False, 7)]


def test_legs_run_end_to_end_from_home():
    legs = legs_of(SORTIE)
    assert [leg.end for leg in legs] == [SORTIE.rows[leg.seq] for leg in legs]
    assert [leg.start for leg in legs] == [SORTIE.home, *(leg.end for leg in legs[:-1])]


def test_an_item_that_ends_no_leg_is_passed_over():
    first = legs_of(SORTIE, ends_at={Command.NAV_WAYPOINT})[0]
    assert (first.seq, first.start) == (4, SORTIE.home)


def test_a_pump_that_was_left_on_sprays_until_the_mission_stops_it():
    mission = mission_of(waypoint(10, 0), pump(False), waypoint(20, 0))
    assert [leg.wet for leg in legs_of(mission, pump_on=True)] == [True, False]
    assert [leg.wet for leg in legs_of(mission)] == [False, False]


def test_a_jump_is_not_followed():
    mission = mission_of(waypoint(10, 0), Item(Command.DO_JUMP, params=(1, 3, 0, 0)), waypoint(20, 0))
    assert [leg.seq for leg in legs_of(mission)] == [1, 3]


def test_the_ground_track_is_in_degrees_and_leaves_out_the_take_off():
    track, wet = ground_track(SORTIE)
    expected_m = np.array([[(0, 0), (50, 0)], [(50, 0), (50, 30)], [(50, 30), (0, 0)]])
    assert FRAME.to_metres(track) == pytest.approx(expected_m, abs=0.02)
    assert wet.tolist() == [False, True, False]


def test_a_mission_with_no_waypoint_has_an_empty_track():
    track, wet = ground_track(mission_of(pump(True)))
    assert track[wet].shape == (0, 2, 2)
