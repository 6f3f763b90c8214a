"""The rota of people, packs and chargers, checked from the plan's times alone."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.errors import BadInputError
from groundstation.jobs import create_job, open_job
from groundstation.planning import SpraySettings, make_plan
from groundstation.planning.crew.rota import Duty, Rota
from tests.support.ground import box, drones, sorties

PLOTS = [box(str(k), 150 * k - 250, 60, 140, 130) for k in range(4)]
SORTIES = st.lists(st.tuples(st.floats(100, 600), st.floats(0.1, 0.8)), max_size=6).map(tuple)


@given(st.lists(st.tuples(st.booleans(), SORTIES), min_size=1, max_size=5), *[st.integers(1, 4)] * 3)
def test_no_person_pack_or_charger_does_two_things_at_once(days, crews, spares, chargers):
    duties = [Duty(k, 0.3 if swaps else 1.0, swaps, own) for k, (swaps, own) in enumerate(days, 1)]
    packs = len(duties) + spares - 1
    rota = Rota(duties, SpraySettings(crews=crews, packs=packs, chargers=chargers, charge_minutes=20))
    flights = [
        (start_s, seconds, used, pack)
        for each in duties
        for (seconds, used), start_s, pack in zip(
            each.sorties, rota.starts_s[each.system_id], rota.packs[each.system_id], strict=True
        )
    ]
    flights.sort()
    starts_s = [each[0] for each in flights]
    assert all(later - earlier > 120 - 1e-6 for earlier, later in zip(starts_s, starts_s[crews:], strict=False))
    charging_s = []  # each charge that is needed: when it can begin, when it must be done, and how long it takes
    for pack in range(1, packs + 1):
        for (start_s, seconds, used, _), (next_s, *_) in itertools.pairwise(f for f in flights if f[3] == pack):
            charging_s.append((start_s + seconds, next_s - 120, 1200 * used / 0.8))
    assert all(done_s - free_s > needed_s - 1e-3 for free_s, done_s, needed_s in charging_s)
    for _, by_s, _ in charging_s:
        assert sum(needed_s for _, done_s, needed_s in charging_s if done_s <= by_s) < chargers * by_s + 1e-3
    assert {each[3] for each in flights} <= set(range(1, packs + 1))


@pytest.mark.parametrize(
    ("counts", "limit"),
    [
        ({}, "drones"),
        ({"crews": 4, "packs": 30}, "drones"),
        ({"crews": 1, "swap_s": 300}, "crews"),
        ({"packs": 4}, "packs"),
        ({"packs": 6, "chargers": 1}, "chargers"),
    ],
)
def test_it_says_what_limits_the_day_and_one_more_of_that_shortens_it(counts, limit, tmp_path):
    plan = make_plan(PLOTS, drones(1, 1, 1, 1), SpraySettings(**counts))
    assert plan.limited_by == limit
    assert plan.one_more_saves_s[limit] > 0
    assert plan.lower_bound_s < plan.refined.finish_s <= plan.finish_s
    opened = open_job(create_job(plan, tmp_path / "job").folder).plan
    assert (opened.limited_by, opened.one_more_saves_s, sorties(opened)) == (
        limit,
        plan.one_more_saves_s,
        sorties(plan),
    )


def test_one_person_staggers_the_first_launches():
    plan = make_plan(PLOTS, drones(1, 1, 1, 1), SpraySettings(crews=1))
    assert sorted(own.sorties[0].start_s for own in plan.drones) == [0, 120, 240, 360]


@pytest.mark.parametrize(
    ("counts", "words"),
    [({"packs": 1}, "1 packs for 2 drones"), ({"chargers": 2}, "packs are not"), ({"crews": 1.5}, "whole numbers")],
)
def test_counts_that_cannot_be_are_refused(counts, words):
    with pytest.raises(BadInputError, match=words):
        make_plan(PLOTS, drones(1, 1), SpraySettings(**counts))
