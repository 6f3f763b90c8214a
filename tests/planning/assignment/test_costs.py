import numpy as np
import pytest

from groundstation.planning import SpraySettings
from groundstation.planning.assignment.costs import CostModel
from groundstation.planning.coverage.work import works_on
from groundstation.planning.site.ground import prepare
from groundstation.planning.site.roster import enlist
from groundstation.planning.sorties.packing import Packer
from tests.support.ground import box, drones


@pytest.fixture(scope="module")
def costed():
    random = np.random.default_rng(1)
    plots = [box(str(k), 100 * k, 200 * (k % 3), *random.uniform(25, 99, 2)) for k in range(1, 26)]
    roster = enlist(drones(1), plots, (), SpraySettings(), [])
    (drone,), airspace = roster.drones, roster.airspace
    works = works_on(
        prepare(plots, roster.frame, airspace, SpraySettings(), []), drone.profile, airspace, SpraySettings()
    )
    return works, drone, CostModel(works, SpraySettings()).costs(drone).table


def test_costs_respect_the_bounds_and_rank_plots_differently(costed):
    time, energy, life = costed[2]
    assert ((energy / time >= 0.8) & (energy / time <= 1.4)).all()
    assert ((life / time >= 1 / 4000) & (life / time <= 1 / 2000)).all()
    assert len({tuple(np.argsort(row)) for row in (time, energy, life)}) == 3


def test_a_plots_cost_is_close_to_flying_it_alone(costed):
    works, drone, table = costed
    flown = np.array(
        [
            np.sum(
                [
                    (f.usage.duration_s / 60, f.usage.charge_ah, f.usage.life)
                    for f in Packer([work], [drone], SpraySettings()).schedule(0, [0]).sorties
                ],
                0,
            )
            for work in works
        ]
    )
    assert np.median(np.abs(table / flown.T - 1), axis=1) == pytest.approx([0, 0, 0], abs=0.06)
