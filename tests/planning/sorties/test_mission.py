import numpy as np
import pytest

from groundstation.planning import make_plan
from groundstation.planning.settings import SpraySettings
from groundstation.planning.sorties.measures import wet_tracks
from groundstation.planning.sorties.mission import with_run_up
from tests.support.ground import FRAME, box, drones, sorties


def test_the_run_up_moves_only_the_lanes_starts_and_none_in_a_job_with_a_margin():
    (sortie,) = sorties(make_plan([box("a", 50, 0, 100, 20)], drones(1)))
    moved = with_run_up(sortie.mission, FRAME, SpraySettings())
    before, after = (FRAME.to_metres(np.array(wet_tracks([each]))) for each in (sortie.mission, moved))
    assert np.linalg.norm(after - before, axis=2) == pytest.approx(np.tile([0.9, 0], (4, 1)), abs=0.02)
    assert with_run_up(sortie.mission, FRAME, SpraySettings(margin_m=1)) == sortie.mission
