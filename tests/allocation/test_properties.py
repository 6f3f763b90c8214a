import itertools
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from groundstation.allocation import ALGORITHMS, Allocation, Problem, allocate, assess, mms_bounds, worst_ratio
from groundstation.allocation.baselines import quotas
from groundstation.allocation.mms import _counting_bound
from groundstation.errors import BadInputError
from groundstation.study.instances import paper_problem

BOUNDS = {"energy_per_time": [0.5, 3], "life_per_time": [1, 4]}


@st.composite
def problems(draw, most_drones=6, most_plots=40, limited=False):
    """Costs at the very ends of the bounds, with ties, zeros and giants, are where a bound would break."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = draw(st.integers(1, most_drones)), draw(st.integers(0, most_plots))
    time = draw(
        st.sampled_from([random.uniform(1, 3, shape), random.integers(0, 3, shape), random.lognormal(0, 2, shape)])
    )
    costs = np.stack([time, *(time * random.choice(pair, shape) for pair in BOUNDS.values())], axis=1)
    weights = random.choice([0, 0.01, 1, 5], (shape[0], 3)) + np.array([1e-3, 0, 0])
    servable = random.random(shape) < 0.6 if limited and draw(st.booleans()) else None
    return Problem.from_costs(weights, costs, **BOUNDS, servable=servable)


def brute_force(costs, bundles):
    owners = np.array(list(itertools.product(range(bundles), repeat=len(costs))), int).reshape(
        bundles ** len(costs), -1
    )
    return np.max([(owners == bundle) @ costs for bundle in range(bundles)], axis=0).min()


@given(problems(limited=True), st.sampled_from(ALGORITHMS), st.integers(0, 5))
@settings(max_examples=200)
def test_every_algorithm_gives_each_plot_to_exactly_one_drone_that_can_serve_it(problem, algorithm, seed):
    allocation = allocate(problem, algorithm, seed=seed)
    given_out = sorted(plot for bundle in allocation.bundles for plot in bundle)
    assert given_out == np.flatnonzero(problem.servable.any(axis=0)).tolist()
    assert all(problem.servable[drone, list(bundle)].all() for drone, bundle in enumerate(allocation.bundles))
    assert allocation == allocate(problem, algorithm, seed=seed)
    assert all(
        share.bound is None or share.cost <= share.bound * share.mms_upper for share in assess(problem, allocation)
    )


@given(problems(most_drones=4, most_plots=8))
@settings(max_examples=100)
def test_small_shares_are_exact_and_theorem_1_holds_against_them(problem):
    for costs, share in zip(problem.total_costs, assess(problem, allocate(problem)), strict=True):
        exact = brute_force(costs, problem.drones)
        assert share.mms_lower == share.mms_upper == pytest.approx(exact, rel=1e-12)
        assert share.cost <= share.bound * exact * (1 + 1e-12)
        if len(costs):
            assert _counting_bound(np.sort(costs)[::-1], problem.drones) <= exact * (1 + 1e-12)


@given(problems(most_plots=12))
def test_up_to_twelve_plots_the_bounds_meet_and_even_lemma_3s_tighter_bound_holds(problem):
    n, m = problem.drones, problem.plots
    for share in assess(problem, allocate(problem)):
        assert share.mms_lower == share.mms_upper
        assert share.ratio <= (2 + (m * (1 - max(share.beta)) * (n - 1) - n) / n**2) * (1 + 1e-12)


@given(st.lists(st.integers(1, 400), min_size=13, max_size=45))
def test_larger_bounds_enclose_the_best_split_in_two(costs):
    sums = 1
    for cost in costs:
        sums |= sums << cost
    exact = next(total for total in itertools.count((sum(costs) + 1) // 2) if sums >> total & 1)
    lower, upper = mms_bounds(costs, 2)
    assert lower <= exact <= upper


@given(st.integers(2, 8), st.integers(0, 10**6))
def test_larger_bounds_enclose_a_split_that_is_known_to_be_perfect(bundles, seed):
    random = np.random.default_rng(seed)
    costs = np.concatenate([100 * random.dirichlet(np.ones(random.integers(2, 9))) for _ in range(bundles)])
    lower, upper = mms_bounds(costs, bundles)
    assert lower == pytest.approx(100)
    assert 100 * (1 - 1e-12) <= upper <= 100 * 4 / 3


@given(st.integers(2, 20), st.integers(0, 25), st.integers(0, 1000))
@settings(max_examples=30)
def test_on_the_papers_data_the_bounds_are_within_one_percent(drones, extra, seed):
    lower, upper = paper_problem(drones, 10 * drones + extra, seed).mms.T
    assert (upper <= 1.01 * lower).all()


@given(problems(limited=True))
@settings(max_examples=150)
def test_refined_is_never_worse_than_irr(problem):
    irr, refined = (worst_ratio(assess(problem, allocate(problem, name))) for name in ("irr", "refined"))
    assert refined <= irr * (1 + 1e-12)


@pytest.mark.parametrize("size", [(5, 20), (5, 200), (20, 200)])
def test_refined_leaves_every_drone_well_within_its_share_on_the_papers_data(size):
    for seed in range(10):
        problem = paper_problem(*size, seed)
        assert worst_ratio(assess(problem, allocate(problem, "refined"))) <= 0.95


def alike(drones, plots):
    return Problem.from_costs(np.ones((drones, 3)), np.tile(np.arange(1.0, plots + 1), (drones, 3, 1)), **BOUNDS)


def test_rsd_repeats_one_seeded_order_and_ranks_by_time():
    orders = set()
    for seed in range(30):
        bundles = allocate(alike(3, 9), "rsd", seed=seed).bundles
        assert all(bundle == (bundle[0], bundle[0] + 3, bundle[0] + 6) for bundle in bundles)
        orders.add(bundles)
    assert len(orders) == 6
    by_life = Problem.from_rankings([[0, 0, 1]] * 2, [[[0, 1, 2], [2, 1, 0], [2, 1, 0]]] * 2, **BOUNDS)
    assert (0, 2) in allocate(by_life, "rsd").bundles


def test_in_sequpick_the_last_drone_picks_first_and_all_at_once():
    assert quotas(4, 12) == [2, 2, 4, 4]  # K = 3.17 gives 2, 2, 4 and 6, of which 4 are left.
    assert allocate(alike(4, 12), "sequpick").bundles == ((10, 11), (8, 9), (4, 5, 6, 7), (0, 1, 2, 3))


@given(st.integers(1, 300), st.integers(0, 100_000))
def test_sequpicks_quotas_always_cover_the_plots(drones, plots):
    found = quotas(drones, plots)
    assert (len(found), sum(found)) == (drones, plots)
    assert plots < 2 * drones or set(found[: drones // 2]) <= {2}


def test_any_allocation_can_be_assessed_and_an_unfair_one_gets_no_bound():
    problem = Problem.from_costs(np.eye(3)[[0, 0, 0]], np.ones((3, 3, 6)), **BOUNDS)
    greedy, idle, _ = assess(problem, Allocation(((0, 1, 2, 3, 4, 5), (), ())))
    assert (greedy.cost, greedy.ratio, greedy.bound, idle.ratio) == (6, 3, None, 0)
    assert "not IRR's" in greedy.no_theorem
    with pytest.raises(BadInputError, match="Plot 1 is in 2 bundles"):
        assess(problem, Allocation(((0, 1, 2), (1, 3), (4, 5))))


def test_the_package_needs_neither_qt_nor_mavlink():
    code = "import sys, groundstation.allocation; print({'PySide6', 'pymavlink', 'shapely'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
