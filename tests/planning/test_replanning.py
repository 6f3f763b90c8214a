"""Cutting and sharing out again loses no lane and adds none, and a course is where the drone really is."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from groundstation.planning import make_plan
from groundstation.planning.inflight.course import STEP_S, Course
from groundstation.planning.inflight.replanning import Site
from groundstation.planning.inflight.separation import IN_FLIGHT, separation_ratio
from groundstation.planning.settings import SpraySettings
from groundstation.planning.site.roster import CEILING_M
from groundstation.planning.sorties.measures import wet_tracks
from groundstation.planning.sorties.mission import with_run_up
from tests.support.ground import FRAME, box, drones, sorties
from tests.support.shapes import villages


def lanes(some):
    return shapely.MultiLineString([FRAME.to_metres(leg) for leg in wet_tracks(each.mission for each in some)])


@settings(max_examples=15)
@given(villages(3), st.floats(0.3, 1), st.floats(0.1, 0.9), st.booleans())
def test_what_is_left_is_planned_again_exactly(plots, charge, share, in_order):
    plan = make_plan(plots, fleet := drones(1, 1))
    if not (planned := sorties(plan)):
        return
    site = Site(plan.plots, (), plan.settings, fleet)
    done_m = share * Course(planned[0].mission, FRAME, fleet[0].profile).length_m
    pieces = site.pieces(planned[0], fleet[0], [(done_m, np.inf)]) + [
        p for s in planned[1:] for p in site.pieces(s, fleet[0])
    ]
    planned_drones = [site.planned_drone(drone, 10 + 5 * k, charge, 1, 0) for k, drone in enumerate(fleet)]
    again = site.in_order(pieces, planned_drones[0]) if in_order else site.share_out(pieces, planned_drones)
    new = lanes([sortie for own in again.sorties.values() for sortie in own])
    refused_m = sum(piece.length_m for piece, _ in again.refused)
    assert new.length + refused_m == pytest.approx(lanes(planned).length - done_m, abs=4)
    assert new.difference(lanes(planned).buffer(0.1)).length < 0.1


def test_a_timeline_takes_the_sorties_time_and_charge_and_stays_on_its_legs():
    (sortie,) = sorties(make_plan([box("a", 200, 0, 100, 40)], fleet := drones(1)))
    course = Course(sortie.mission, FRAME, fleet[0].profile, sortie.litres)
    timeline = course.timeline
    assert STEP_S * len(timeline.legs) == pytest.approx(sortie.duration_s, abs=1.5)
    assert 532 * timeline.charge[-1] == pytest.approx(sortie.energy_wh, rel=0.03)
    assert (
        shapely.distance(shapely.LineString(course.points_m[:, :2]), shapely.points(timeline.points_m[:, :2])).max() < 2
    )


@given(st.floats(0, 30), st.floats(0, 10), st.integers(0, 2))
def test_paths_that_cross_within_the_slack_conflict_unless_one_is_higher(aside_m, above_m, late):
    one = np.column_stack((np.linspace(-60, 60, 21), np.zeros(21), np.full(21, 10.0)))
    other = np.vstack((np.tile(one[-1], (late, 1)), one[::-1])) + np.array([0, aside_m, above_m])
    assert (separation_ratio(one, other, IN_FLIGHT) < 1) == (
        aside_m < IN_FLIGHT.apart_m and above_m < IN_FLIGHT.above_m
    )


def test_the_run_up_moves_only_the_lanes_starts_and_none_in_a_job_with_a_margin():
    (sortie,) = sorties(make_plan([box("a", 50, 0, 100, 20)], drones(1)))
    moved = with_run_up(sortie.mission, FRAME, SpraySettings())
    before, after = (FRAME.to_metres(np.array(wet_tracks([each]))) for each in (sortie.mission, moved))
    assert np.linalg.norm(after - before, axis=2) == pytest.approx(np.tile([0.9, 0], (4, 1)), abs=0.02)
    assert with_run_up(sortie.mission, FRAME, SpraySettings(margin_m=1)) == sortie.mission


def test_twenty_drones_have_heights_of_their_own_under_the_ceiling():
    plan = make_plan([box(str(k), 30 * k, 50, 30, 10) for k in range(20)], drones(*[1] * 20))
    heights_m = sorted(own.transit_height_m for own in plan.drones)
    assert min(np.diff(heights_m)) >= 5
    assert heights_m[-1] <= CEILING_M


def test_a_plot_keeps_its_own_lane_angle_and_its_drone():
    plots = [replace(box(str(k), 0, 50 + 40 * k, 100, 30), angle_deg=0, pinned_to=2 if k else 9) for k in range(4)]
    plan = make_plan(plots, drones(1, 1))
    assert {"1", "2", "3"} <= set(plan.drones[1].plots)
    assert any("pinned to drone 9" in warning for warning in plan.warnings)
    assert np.ptp(FRAME.to_metres(np.array(wet_tracks(s.mission for s in sorties(plan))))[..., 0], axis=1).max() < 0.1
