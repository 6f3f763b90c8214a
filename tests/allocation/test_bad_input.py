import copy
import json

import pytest

from groundstation.allocation import ALGORITHMS, allocate, assess
from groundstation.allocation.problem_file import read_problem
from groundstation.errors import BadInputError

BOUNDS = {"energy_per_time": [1, 2], "life_per_time": [1, 2]}


def drone(kind="costs", row=(1, 2), weights=(1, 1, 1), **rows):
    return {"weights": weights, kind: {"time": row, "energy": row, "life": row} | rows}


def read(tmp_path, drones, **top):
    (tmp_path / "p.json").write_text(json.dumps({"bounds": BOUNDS, "drones": drones} | top))
    return read_problem(tmp_path / "p.json")


@pytest.mark.parametrize(
    ("second", "complaint"),
    [
        (drone(energy=[1, 2, 3]), "Drone 1: costs.energy has 3 plots"),
        (drone(energy=[1, [2, 3]]), "Drone 1: costs.energy must be a list of numbers"),
        (drone(life=[1, float("nan")]), r"Drone 1: costs.life\[1\] is NaN"),
        (drone(life=[1, 1e308]), r"Drone 1: costs.life\[1\] is 1e\+308"),
        (drone(time=[-1, 2]), r"Drone 1: costs.time\[0\] is -1"),
        (drone(time="12"), "Drone 1: costs.time must be a list"),
        (drone(weights=[0, 0, 0]), "Drone 1: weights are all zero"),
        (drone(weights=[1, 1]), "Drone 1: weights has 2 numbers"),
        ({"weights": [1, 1, 1], "costs": {"time": [1, 2]}}, 'Drone 1: costs has no "energy"'),
        ({"weights": [1, 1, 1]}, 'Drone 1 has no "costs"'),
        (7, 'Drone 1 has no "weights"'),
        (drone("rankings", [0, 1]), "same kind"),
    ],
)
def test_a_wrong_drone_is_named_with_its_field(tmp_path, second, complaint):
    with pytest.raises(BadInputError, match=complaint):
        read(tmp_path, [drone(), copy.deepcopy(second)])


@pytest.mark.parametrize("ranking", [[0, 0], [1, 2], [0.5, 1]])
def test_a_ranking_must_be_a_permutation(tmp_path, ranking):
    with pytest.raises(BadInputError, match=r"Drone 1: rankings\.life is not a permutation"):
        read(tmp_path, [drone("rankings", [0, 1]), drone("rankings", [1, 0], life=ranking)])


@pytest.mark.parametrize(
    ("drones", "top", "complaint"),
    [
        ([], {}, "no drones"),
        ([drone()], {"bounds": BOUNDS | {"life_per_time": [2, 1]}}, "life_per_time must be two numbers"),
        ([drone()], {"bounds": {}}, 'no "energy_per_time"'),
        ([drone()], {"version": 2}, "Upgrade"),
    ],
)
def test_a_wrong_problem_names_the_cause(tmp_path, drones, top, complaint):
    with pytest.raises(BadInputError, match=complaint):
        read(tmp_path, drones, **top)


def test_refined_says_that_it_needs_costs(tmp_path):
    with pytest.raises(BadInputError, match="needs costs"):
        allocate(read(tmp_path, [drone("rankings", [0, 1])]), "refined")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("drones", "row", "worst"), [(2, [], 0), (1, [1, 2], 1), (5, [1, 2], 1), (2, [0, 0], 0)])
def test_no_plots_one_drone_more_drones_than_plots_and_free_plots_all_work(tmp_path, algorithm, drones, row, worst):
    problem = read(tmp_path, [drone(row=row)] * drones)
    shares = assess(problem, allocate(problem, algorithm))
    assert (len(shares), max(share.ratio for share in shares)) == (drones, worst)
