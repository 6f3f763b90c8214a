"""The paper's worked examples, and Algorithm 1 against a version that follows its lines one by one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.allocation import Problem, allocate, assess, mms_bounds

WEIGHTS = [[0.2, 0.2, 0.6], [0.3, 0.2, 0.5]]
TABLES_3_AND_4 = [[[1, 3], [4, 15], [7, 12]], [[2, 1], [6, 8], [10, 4]]]
BOUNDS = {"energy_per_time": [1, 2], "life_per_time": [1, 2]}


def test_example_2_gives_minmax_shares_of_3_and_4():
    assert mms_bounds([2, 3], 2) == (3, 3)
    assert mms_bounds([4, 1], 2) == (4, 4)


def test_example_5_weights_the_three_costs():
    problem = Problem.from_costs(WEIGHTS, TABLES_3_AND_4, **BOUNDS)
    assert problem.total_costs.ravel() == pytest.approx([5.2, 10.8, 6.8, 3.9])


def test_example_6_ranks_the_plots_differently_in_each_dimension():
    problem = Problem.from_costs(WEIGHTS, TABLES_3_AND_4, **BOUNDS)
    assert [problem.ranking(1, dimension).tolist() for dimension in range(3)] == [[1, 0], [0, 1], [1, 0]]


def test_example_7_ranks_by_life_and_takes_the_first_plot():
    problem = Problem.from_costs(WEIGHTS, TABLES_3_AND_4, **BOUNDS)
    first, second = assess(problem, allocate(problem))
    assert first.beta == pytest.approx((1 / 9, 1 / 8, 1 / 2))
    assert (first.dimension, first.plots, second.plots) == ("life", (0,), (1,))


def test_the_bound_of_theorem_1_multiplies_the_whole_share():
    problem = Problem.from_costs(WEIGHTS, [[[1, 3], [2, 4], [1, 5]], [[2, 1], [3, 2], [4, 1]]], **BOUNDS)
    share = assess(problem, allocate(problem))[0]
    assert (share.cost, share.mms_lower, share.mms_upper, share.bound) == pytest.approx((1.2, 4.4, 4.4, 2.25))
    assert share.ratio == pytest.approx(1.2 / 4.4)


@pytest.mark.parametrize(
    ("weights", "dimension"),
    [([1, 1, 1], "time"), ([0.1, 0.1, 0.1], "time"), ([1, 2, 2], "energy"), ([0, 0, 1], "life")],
)
def test_ties_in_beta_go_to_time_and_then_energy(weights, dimension):
    problem = Problem.from_costs([weights], [[[1], [1], [1]]], energy_per_time=[1, 1], life_per_time=[1, 1])
    assert assess(problem, allocate(problem))[0].dimension == dimension


def algorithm_1(weights, costs):
    left, bundles, i = list(range(costs.shape[2])), [[] for _ in weights], 0
    while left:
        wt, we, wl = weights[i]
        beta = [wt / (wt + 2 * we + 2 * wl), we / (wt + we + 2 * wl), wl / (wt + 2 * we + wl)]
        plot = min(left, key=costs[i, beta.index(max(beta))].__getitem__)
        bundles[i].append(plot)
        left.remove(plot)
        i = (i + 1) % len(weights)
    return tuple(map(tuple, bundles))


@given(st.integers(1, 6), st.integers(0, 60), st.integers(0, 10**6), st.booleans())
def test_irr_agrees_with_algorithm_1_from_costs_and_from_rankings(drones, plots, seed, with_ties):
    random = np.random.default_rng(seed)
    weights = random.uniform(0.1, 1, (drones, 3))
    costs = random.integers(1, 4, (drones, 3, plots)) if with_ties else random.uniform(1, 3, (drones, 3, plots))
    expected = algorithm_1(weights, costs)
    assert allocate(Problem.from_costs(weights, costs, **BOUNDS)).bundles == expected
    assert allocate(Problem.from_rankings(weights, costs.argsort(kind="stable"), **BOUNDS)).bundles == expected


def test_rankings_alone_give_a_bound_but_no_cost():
    problem = Problem.from_rankings(WEIGHTS, [[[0, 1]] * 3, [[1, 0]] * 3], **BOUNDS)
    share = assess(problem, allocate(problem))[0]
    assert (share.cost, share.mms_lower, share.mms_upper, share.ratio, share.bound) == (None, None, None, None, 2.25)


def test_a_drone_skips_what_it_cannot_serve_and_the_theorem_is_withdrawn():
    costs = np.tile([1.0, 2, 3, 4], (2, 3, 1))
    problem = Problem.from_costs(WEIGHTS, costs, **BOUNDS, servable=[[0, 1, 0, 0], [1, 1, 1, 0]])
    shares = assess(problem, allocate(problem))
    assert [share.plots for share in shares] == [(1,), (0, 2)]
    assert all(share.bound is None and "cannot serve" in share.no_theorem for share in shares)
