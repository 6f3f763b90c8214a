"""Cutting and sharing out again loses no lane and adds none."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from groundstation.planning import make_plan
from groundstation.planning.inflight.replanning import Site
from groundstation.planning.sorties.course import Course
from groundstation.planning.sorties.measures import wet_tracks
from tests.support.ground import FRAME, drones, sorties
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
