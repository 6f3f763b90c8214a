"""Big plots, shared in blocks of whole lanes."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from groundstation.jobs import create_job, open_job
from groundstation.jobs.spec import read_job_spec
from groundstation.planning import SpraySettings, make_plan
from groundstation.planning.inflight.replanning import Site
from groundstation.planning.sorties.measures import measure, wet_tracks
from tests.support.ground import FRAME, ROOT, box, drones, plot, sorties

FIELD = [box("field", -200, 40, 500, 400)]
SHAPES = [
    shapely.Point(0, 200).buffer(130, 8),
    shapely.box(-150, 60, 150, 260).difference(shapely.box(-30, 120, 40, 300)),
    shapely.box(-120, 60, 120, 240).difference(shapely.Point(0, 150).buffer(30, 2)),
    shapely.MultiPolygon([shapely.box(-200, 60, -50, 160), shapely.box(50, 60, 150, 200)]),
]


def wet_lines(plan):
    legs = wet_tracks(each.mission for each in sorties(plan))
    return shapely.multilinestrings(FRAME.to_metres(np.array(legs)))


def test_four_drones_take_under_three_tenths_of_ones_time_and_the_field_is_still_one_plot(tmp_path):
    alone, shared = make_plan(FIELD, drones(1)), make_plan(FIELD, drones(1, 1, 1, 1))
    assert shared.lower_bound_s < shared.finish_s < 0.28 * alone.finish_s
    assert sorted(own.plots for own in shared.drones) == [(), (), (), ("field",)]
    areas_ha = [block.area_ha for own in shared.drones for block in own.blocks]
    assert (sum(areas_ha), len(areas_ha)) == (pytest.approx(20, rel=1e-3), 4)
    assert max(shared.drones, key=lambda own: own.blocks[0].area_ha).plots == ("field",)
    opened = open_job(create_job(shared, tmp_path / "job").folder).plan
    assert [own.blocks for own in opened.drones] == [own.blocks for own in shared.drones]
    assert opened.lower_bound_s == shared.lower_bound_s


@settings(max_examples=5)
@given(st.sampled_from(SHAPES), st.integers(2, 5), st.sampled_from([0, 2]), st.floats(0, 180))
def test_blocks_hold_the_very_lanes_of_the_whole_plot_once(shape, count, margin_m, turn_deg):
    plots, fleet = [plot("a", shapely.affinity.rotate(shape, turn_deg, (0, 0)))], drones(*[1] * count)
    whole, shared = (make_plan(plots, fleet, SpraySettings(margin_m=margin_m, whole_plots=w)) for w in (True, False))
    assert [sum(bool(own.sorties) for own in each.drones) for each in (whole, shared)] == [1, count]
    assert wet_lines(shared).length == pytest.approx(wet_lines(whole).length, abs=0.5)
    assert wet_lines(whole).difference(wet_lines(shared).buffer(0.05)).length < 0.1
    assert whole.lower_bound_s == shared.lower_bound_s < shared.refined.finish_s <= shared.finish_s


def test_a_small_plot_and_a_pinned_one_stay_whole():
    small, pinned = box("small", 0, 50, 60, 60), FIELD[0].__class__("field", FIELD[0].outline, pinned_to=2)
    for plots, working in (([small], 1), ([pinned], 2)):
        assert [own.drone.system_id for own in make_plan(plots, drones(1, 1)).drones if own.sorties] == [working]


def test_in_the_village_irr_is_fair_and_within_a_tenth_of_refined():
    spec = read_job_spec(ROOT / "missions/village/job.toml")
    plan = spec.plan(spec.drones)
    assert (plan.worst_ratio <= 1.03, plan.finish_s <= 1.1 * plan.refined.finish_s) == (True, True)
    assert sorted(each for own in plan.drones for each in own.plots) == sorted(each.id for each in plan.plots)


def test_what_is_left_of_a_field_is_shared_in_blocks_too():
    plots, fleet = [box("field", -100, 40, 300, 200)], drones(1, 1, 1)
    plan, site = make_plan(plots, fleet[:1]), Site(plots, (), SpraySettings(), fleet)
    pieces = [piece for each in sorties(plan)[1:] for piece in site.pieces(each, fleet[0])]
    shared = site.share_out(pieces, [site.planned_drone(each, 5 + 5 * each.system_id, 1, 1, 0) for each in fleet])
    litres = [sum(each.litres for each in own) for own in shared.sorties.values()]
    assert (max(litres) < 1.2 * min(litres), shared.refused) == (True, ())
    missions = [sorties(plan)[0].mission, *(each.mission for own in shared.sorties.values() for each in own)]
    measured = measure(wet_tracks(missions), plots, 5)
    assert (measured.covered, measured.dose) == pytest.approx((1, 1), abs=0.002)


def test_where_the_last_tank_has_room_the_others_end_near_the_pad():
    (own,) = make_plan([box("strip", -10, 40, 20, 550)], drones(1)).drones
    ends_m = [FRAME.to_metres(wet_tracks([each.mission])[-1][1]) for each in own.sorties]
    assert [round(north_m) for _, north_m in ends_m] == [40, 40]
