import numpy as np

from groundstation.planning import make_plan
from groundstation.planning.settings import CEILING_M
from tests.support.ground import box, drones


def test_twenty_drones_have_heights_of_their_own_under_the_ceiling():
    plan = make_plan([box(str(k), 30 * k, 50, 30, 10) for k in range(20)], drones(*[1] * 20))
    heights_m = sorted(own.transit_height_m for own in plan.drones)
    assert min(np.diff(heights_m)) >= 5
    assert heights_m[-1] <= CEILING_M
