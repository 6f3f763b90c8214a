"""A few of the benchmark's total blackouts."""

import pytest

from tests.campaign.blackout import blackout, real_blackout


@pytest.mark.parametrize(
    ("seed", "policy", "ground"),
    [(1, "return", "hills"), (0, "return", "shared heights"), (3, "finish", "level")],
)
def test_in_a_total_blackout_all_land_on_their_pads_apart_and_clear_of_obstacles(seed, policy, ground):
    outcome = blackout(seed, policy, ground)
    assert (outcome.airborne > 1, outcome.is_safe) == (True, True), outcome


def test_the_same_on_real_arducopter(arducopter):
    outcome = real_blackout(0, "return", arducopter)
    assert (outcome.airborne > 0, outcome.is_safe) == (True, True), outcome
