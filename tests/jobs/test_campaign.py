"""A few of the benchmark's 200 days."""

import pytest

from tests.support.campaign import day


@pytest.mark.parametrize("seed", [6, 15, 164, 176])
def test_a_day_of_random_faults_ends_with_each_plot_sprayed_once_and_nobody_too_near(seed):
    outcome = day(seed)
    assert outcome["faults"] == [], outcome
    assert outcome["record_error"] < 0.02
