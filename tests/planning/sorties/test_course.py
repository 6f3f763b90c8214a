"""A course is where the drone really is."""

import pytest
import shapely

from groundstation.planning import make_plan
from groundstation.planning.sorties.course import STEP_S, Course
from tests.support.ground import FRAME, box, drones, sorties


def test_a_timeline_takes_the_sorties_time_and_charge_and_stays_on_its_legs():
    (sortie,) = sorties(make_plan([box("a", 200, 0, 100, 40)], fleet := drones(1)))
    course = Course(sortie.mission, FRAME, fleet[0].profile, sortie.litres)
    timeline = course.timeline
    assert STEP_S * len(timeline.legs) == pytest.approx(sortie.duration_s, abs=1.5)
    assert 532 * timeline.charge[-1] == pytest.approx(sortie.energy_wh, rel=0.03)
    assert (
        shapely.distance(shapely.LineString(course.points_m[:, :2]), shapely.points(timeline.points_m[:, :2])).max() < 2
    )
