import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from groundstation.planning.inflight.separation import IN_FLIGHT, separation_ratio


@given(st.floats(0, 30), st.floats(0, 10), st.integers(0, 2))
def test_paths_that_cross_within_the_slack_conflict_unless_one_is_higher(aside_m, above_m, late):
    one = np.column_stack((np.linspace(-60, 60, 21), np.zeros(21), np.full(21, 10.0)))
    other = np.vstack((np.tile(one[-1], (late, 1)), one[::-1])) + np.array([0, aside_m, above_m])
    assert (separation_ratio(one, other, IN_FLIGHT) < 1) == (
        aside_m < IN_FLIGHT.apart_m and above_m < IN_FLIGHT.above_m
    )
