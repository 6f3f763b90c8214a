"""Plans over an elevation model, judged by the ground's own formula or by a separate reading of the file."""

import contextlib
import sqlite3
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace as replace_fields
from pyproj import Transformer

from groundstation.aircraft import load_profile
from groundstation.errors import BadInputError, OperationError
from groundstation.fields import Obstacle, Plot
from groundstation.fields.frame import LocalFrame
from groundstation.jobs import create_job, elevation_for, open_job
from groundstation.jobs.checking import needs_of
from groundstation.jobs.spec import new_drones
from groundstation.planning import SpraySettings, make_plan
from groundstation.planning.inflight.replanning import Site
from groundstation.planning.plan_warnings import LEVEL_GROUND
from groundstation.planning.sorties.course import Course
from groundstation.planning.sorties.fence import fence_for
from groundstation.planning.sorties.measures import measure, wet_tracks
from groundstation.planning.sorties.ways_home import with_ways_home
from groundstation.waypoints import Frame
from groundstation.waypoints.legs import legs_of
from groundstation.waypoints.ways_home import ways_in
from tests.support.ground import FRAME, HOME, box, drones, sorties
from tests.support.hills import bowl_m, ridge_m, rolling_m, write_model

EXACT = SpraySettings(dem_error_m=0)
BY_RANGEFINDER = SpraySettings(terrain=True)
RANGING = replace_fields(load_profile(), rangefinder_m=40)
BEYOND_THE_RIDGE = [box("a", 0, 300, 60, 30)]


@pytest.fixture
def plan_over(tmp_path):
    def plan(ground_m, plots, spray=EXACT, fleet=None, obstacles=(), cell_m=5):
        fleet = fleet or drones(1, profile=RANGING)
        elevation = elevation_for(write_model(tmp_path / "dem.tif", ground_m, cell_m), plots, fleet)
        return make_plan(plots, fleet, spray, obstacles=obstacles, elevation=elevation)

    return plan


def by_formula(ground_m):
    return lambda lon_lat: ground_m(*FRAME.to_metres(lon_lat).T)


def by_reading(path):
    with rasterio.open(path) as model:
        heights, to_cells, crs = model.read(1).astype(float), ~model.transform, model.crs

    def ground_m(lon_lat):
        x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(*lon_lat.T.tolist())
        column, row = np.array(np.reshape(to_cells[:6], (2, 3)) @ [x, y, np.ones(len(x))]) - 0.5
        (j, i), (across, down) = np.floor([column, row]).astype(int), (column % 1, row % 1)
        upper, lower = (heights[k, j] * (1 - across) + heights[k, j + 1] * across for k in (i, i + 1))
        return upper * (1 - down) + lower * down

    return ground_m


def place(item):
    return item.y / 1e7, item.x / 1e7, item.z


def over(ground_m, mission, starts, ends):
    """The heights over the ground along straight lines, which are given in degrees and above the pad."""
    points = np.linspace(starts, ends, 60).reshape(-1, 3)
    return points[:, 2] + ground_m(np.array([place(mission.home)[:2]]))[0] - ground_m(points[:, :2])


def heights(plan, ground_m):
    """On the lanes, in transit, and on the way home that a failsafe would take from each moment."""
    lanes, transits, returns = [], [], []
    for own in plan.drones:
        frame = LocalFrame(own.drone.lat, own.drone.lon)
        for mission in (each.mission for each in own.sorties):
            high = True
            for leg in legs_of(mission)[1:]:
                if place(leg.start)[:2] == place(leg.end)[:2]:
                    high = not high
                elif leg.end.frame == Frame.ABOVE_HOME:
                    (transits if high else lanes).append(over(ground_m, mission, place(leg.start), place(leg.end)))
            ways = list(ways_in(mission).values())
            track_m = Course(mission, frame, own.drone.profile).timeline.points_m[::4, :2]
            starts_m = [frame.to_metres([place(each)[:2] for each in way.starts]) for way in ways]
            taken = np.argmin([np.linalg.norm(track_m[:, None] - each, axis=2).min(1) for each in starts_m], axis=0)
            for number, way in enumerate(ways):
                corners, fired = np.array(list(map(place, way.waypoints))), frame.to_degrees(track_m[taken == number])
                starts = np.vstack((np.column_stack((fired, np.full(len(fired), corners[0, 2]))), corners[:-1]))
                ends = np.vstack((np.tile(corners[0], (len(fired), 1)), corners[1:]))
                returns += [over(ground_m, mission, starts, ends)] if len(starts) else []
    return [np.concatenate(each) if each else np.empty(0) for each in (lanes, transits, returns)]


def said(plan, words):
    return [warning for warning in plan.warnings if words in warning]


def lanes_of(plan):
    return [leg for each in sorties(plan) for leg in legs_of(each.mission) if leg.wet]


@pytest.mark.parametrize("ceiling_m", [None, 30])
def test_on_a_real_mountain_lanes_hold_their_height_and_all_else_clears_the_ridges(samples, ceiling_m):
    path, frame = samples / "terrain/mongon-utm.tif", LocalFrame(-9.6440, -78.2975)
    corners = [(east, north) for east in range(-350, 400, 175) for north in (-250, 80, 330)]
    plots = [Plot(str(k), frame.unproject(shapely.box(e, n, e + 70, n + 50))) for k, (e, n) in enumerate(corners)]
    fleet, spray = new_drones(3, (frame.lat, frame.lon)), replace_fields(EXACT, ceiling_m=ceiling_m)
    plan = make_plan(plots, fleet, spray, elevation=elevation_for(path, plots, fleet))
    lanes, transits, returns = heights(plan, by_reading(path))
    assert len(plan.unserved) < len(plots) / 2
    assert all("too steep" in each.reason for each in plan.unserved)
    assert np.abs(lanes - 3).max() < 0.6
    assert 8 < transits.min() < transits.max() < 26
    assert 6.5 < returns.min() < returns.max() < (ceiling_m or 120)
    own, site = plan.drones[0], Site(plots, (), spray, fleet, plan.elevation)
    launching = replace(site.planned_drone(own.drone, own.transit_height_m, 1, 1, 0), is_launching=True)
    laid = [replace(each, mission=with_ways_home(each.mission, launching, site.frame)) for each in own.sorties]
    returns = heights(replace(plan, drones=(replace(own, sorties=laid),)), by_reading(path))[2]
    assert 6.5 < returns.min() < returns.max() < (ceiling_m or 45)


@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_over_any_rolling_ground_it_stays_between_the_ground_and_the_ceiling(tmp_path_factory, seed):
    ground_m, fleet = rolling_m(seed), drones(1, 1)
    plots = [box("a", -200, 150, 80, 30), box("b", 150, -260, 40, 60)]
    elevation = elevation_for(write_model(tmp_path_factory.mktemp("dem") / "dem.tif", ground_m), plots, fleet)
    plan = make_plan(plots, fleet, replace_fields(EXACT, ceiling_m=30), elevation=elevation)
    lanes, transits, returns = heights(plan, by_formula(ground_m))
    assert np.abs(lanes - 3).max() < 0.55
    assert 8.3 < transits.min() < transits.max() < 19
    assert 6.5 < returns.min() < returns.max() < 30
    assert measure(wet_tracks(each.mission for each in sorties(plan)), plots, 5).covered > 0.98


def test_an_even_slope_takes_no_more_waypoints_than_level_ground(plan_over):
    plots = [box("a", 20, 100, 100, 20)]
    level, sloping = make_plan(plots, drones(1)), plan_over(lambda east, north: 0.05 * north + 0.03 * east, plots)
    assert len(legs_of(sorties(sloping)[0].mission)) == len(legs_of(sorties(level)[0].mission))
    assert (LEVEL_GROUND in level.warnings, LEVEL_GROUND in sloping.warnings) == (True, False)


def test_no_waypoint_has_a_height_of_0_which_the_firmware_takes_for_as_now(plan_over):
    plan = plan_over(lambda east, north: np.where(north > 50, -3.0, 0.0), [box("a", 0, 100, 40, 20)])
    assert {leg.end.z for leg in lanes_of(plan)} == {0.02}


def test_with_a_rangefinder_lanes_follow_that_and_the_rest_follows_even_a_coarse_model(plan_over):
    plan = plan_over(ridge_m, BEYOND_THE_RIDGE, BY_RANGEFINDER, cell_m=30)
    lanes, transits, returns = heights(plan, by_formula(ridge_m))
    assert {(leg.end.frame, leg.end.z) for leg in lanes_of(plan)} == {(Frame.ABOVE_TERRAIN, 3)}
    assert (len(lanes), transits.min() > 11, returns.min() > 10) == (0, True, True)
    assert said(plan, "right to within 6 m because its cells are 30 m")


def test_a_coarse_model_alone_is_refused_with_what_would_do(plan_over):
    with pytest.raises(BadInputError, match=r"cells of 30 m.*too coarse.*--terrain.*cells of 5 m or less.*--dem-error"):
        plan_over(ridge_m, BEYOND_THE_RIDGE, SpraySettings(), cell_m=30)
    assert sorties(plan_over(ridge_m, BEYOND_THE_RIDGE, SpraySettings(), cell_m=5))
    with pytest.raises(BadInputError, match="no model"):
        make_plan(BEYOND_THE_RIDGE, drones(1), EXACT)


def test_lanes_turn_to_the_contour_and_slow_down_where_they_may_not(plan_over):
    def ground_m(east, north):
        return 0.15 * north + 0 * east

    plots = [box("a", 0, 100, 50, 80)]
    free, fixed = (plan_over(ground_m, plots, replace_fields(BY_RANGEFINDER, angle_deg=a)) for a in (None, 0))
    assert {(abs(leg.end.x - leg.start.x) < 5, leg.speed_m_s) for leg in lanes_of(free)} == {(True, 7)}
    assert {leg.speed_m_s for leg in lanes_of(fixed)} == {2}
    assert fixed.finish_s > 1.2 * free.finish_s


def test_a_plot_that_is_too_steep_is_unserved_with_the_place(plan_over):
    plan = plan_over(
        lambda east, north: bowl_m(east, north, 0.7), [box("steep", 0, 100, 30, 30), box("flat", -40, 15, 30, 20)]
    )
    (unserved,) = plan.unserved
    assert unserved.plot == "steep"
    assert "too steep: the ground slopes by 70% at 13.164" in unserved.reason


@pytest.mark.parametrize(("hole", "words"), [((30, 315), "Fill that hole, or give"), ((5, 150), "on the way to it")])
def test_a_hole_is_named_and_never_taken_for_a_height(plan_over, hole, words):
    def ground_m(east, north):
        return np.where((np.abs(east - hole[0]) < 35) & (np.abs(north - hole[1]) < 6), np.nan, 100.0)

    plan = plan_over(ground_m, [*BEYOND_THE_RIDGE, box("b", 0, -100, 30, 30)])
    (unserved,) = plan.unserved
    assert (unserved.plot, "dem.tif has no height at 13.16" in unserved.reason, words in unserved.reason) == (
        "a",
        True,
        True,
    )


@pytest.mark.parametrize("spray", [EXACT, BY_RANGEFINDER])
def test_a_wall_in_a_plot_is_too_steep_though_the_slope_across_it_is_not(plan_over, spray):
    plots = [box("a", 0, 100, 60, 30), box("at its foot", 0, 140, 29, 30), box("clear of it", 0, 180, 26, 30)]
    plan = plan_over(lambda east, north: 1.5 * (east > 30) * (north > 50), plots, spray, cell_m=1)
    assert [(each.plot, "steps up by 1.5 m" in each.reason) for each in plan.unserved] == [
        ("a", True),
        ("at its foot", True),
    ]


def test_a_transit_climbs_before_it_is_at_the_face_of_a_cliff(plan_over):
    plan = plan_over(lambda east, north: 40.0 * (north > 150) + 0 * east, BEYOND_THE_RIDGE, cell_m=1)
    points_m = Course(sorties(plan)[0].mission, FRAME, RANGING).timeline.points_m
    assert points_m[points_m[:, 1] > 146, 2].min() > 42


def test_zeros_in_high_ground_are_a_hole_that_the_file_does_not_declare(plan_over):
    plots = [*BEYOND_THE_RIDGE, box("b", 0, 60, 30, 30)]
    (unserved,) = plan_over(lambda east, north: 30.0 * (north < 200) + 0 * east, plots).unserved
    assert (unserved.plot, "has no height" in unserved.reason) == ("a", True)


def test_a_model_that_misses_the_plots_or_a_pad_says_where(plan_over):
    with pytest.raises(BadInputError, match=r"no height in any plot, such as plot far at 13.17"):
        plan_over(bowl_m, [box("far", 0, 900, 30, 30)])
    with pytest.raises(OperationError, match=r"no height at 13.16350,102.92500, its pad"):
        plan_over(lambda east, north: np.where(np.hypot(east, north) < 9, np.nan, 0.0), BEYOND_THE_RIDGE)


def test_a_ridge_costs_time_and_energy_hides_the_drone_and_raises_the_return(plan_over):
    level, hilly = make_plan(BEYOND_THE_RIDGE, drones(1)), plan_over(lambda e, n: 2 * ridge_m(e, n), BEYOND_THE_RIDGE)
    (flat,), (over_it,), (own,) = sorties(level), sorties(hilly), hilly.drones
    assert over_it.duration_s > flat.duration_s + 10
    assert over_it.energy_wh / over_it.duration_s > flat.energy_wh / flat.duration_s
    assert said(hilly, "Drone 1 goes behind a ridge, as at 13.16")
    assert not said(plan_over(bowl_m, BEYOND_THE_RIDGE), "behind a ridge")
    needs = needs_of(hilly, own.drone, own.transit_height_m, over_it)
    assert (needs.return_height_m, needs.least_return_height_m) == pytest.approx((39.5, 30.5), abs=1)


def test_a_mast_on_a_slope_is_passed_over_only_by_its_top(plan_over):
    mast = [Obstacle("mast", FRAME.unproject(shapely.Point(0, 150)), 15, 4)]
    plots = [box("a", -10, 300, 20, 30)]
    level, hilly = make_plan(plots, drones(1), obstacles=mast), plan_over(bowl_m, plots, obstacles=mast)
    fenced = [fence_for(each, each.drones[0].drone, 10, sorties(each)).obstacles for each in (level, hilly)]
    assert list(map(len, fenced)) == [0, 1]
    track = shapely.LineString(Course(sorties(hilly)[0].mission, FRAME, RANGING).points_m[:, :2])
    assert track.distance(shapely.Point(0, 150)) > 19.9


def test_what_is_left_is_planned_again_over_the_same_ground(plan_over):
    ground_m = rolling_m(3)
    plan = plan_over(ground_m, [box("a", -200, 150, 200, 20), box("b", 100, 150, 60, 20)])
    (own,), site = plan.drones, Site(plan.plots, (), plan.settings, [plan.drones[0].drone], plan.elevation)
    pieces = [piece for each in own.sorties for piece in site.pieces(each, own.drone)]
    assert [len(piece.points) for piece in pieces] == [2 * sum(piece.wet) for piece in pieces]
    again = site.in_order(pieces, site.planned_drone(own.drone, 10, 1, 1, 0)).sorties[1]
    assert (
        np.abs(heights(replace(plan, drones=(replace(own, sorties=again),)), by_formula(ground_m))[0] - 3).max() < 0.55
    )
    assert sum(each.litres for each in again) == pytest.approx(sum(each.litres for each in own.sorties), rel=1e-3)


def test_the_job_keeps_its_part_of_the_model(plan_over, tmp_path):
    plan = plan_over(ridge_m, BEYOND_THE_RIDGE)
    create_job(plan, tmp_path / "job")
    (tmp_path / "dem.tif").unlink()
    kept = open_job(tmp_path / "job").plan.elevation
    assert kept == plan.elevation
    assert kept.heights_m([FRAME.to_degrees((0, 150)), (HOME[1] + 0.005, HOME[0])]) == pytest.approx(
        [5, np.nan], nan_ok=True
    )


@pytest.mark.parametrize("damage", ["heights = x'00'", "crs_wkt = 'x'", "columns = 7", "to_cells = zeroblob(72)"])
def test_a_kept_model_that_is_damaged_is_refused(plan_over, tmp_path, damage):
    create_job(plan_over(ridge_m, BEYOND_THE_RIDGE), tmp_path / "job")
    with contextlib.closing(sqlite3.connect(tmp_path / "job/job.sqlite")) as db, db:
        db.execute(f"UPDATE elevation SET {damage}")
    with pytest.raises(BadInputError, match="is damaged"):
        open_job(tmp_path / "job")


def test_under_a_ceiling_drones_share_heights():
    plots = [box(str(k), 40 * k, 100, 30, 30) for k in range(7)]
    plan = make_plan(plots, drones(*[1] * 7), SpraySettings(ceiling_m=30))
    assert [own.transit_height_m for own in plan.drones] == [10, 15, 20, 25, 30, 10, 15]
    assert said(plan, "apart in time")
    with pytest.raises(BadInputError, match="lowest transit needs 10 m"):
        make_plan(plots, drones(1), SpraySettings(ceiling_m=8))
