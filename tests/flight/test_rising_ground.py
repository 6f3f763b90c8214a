"""Ground that is not level, on the built-in drone and on real ArduCopter, by where the simulator says that it is."""

import numpy as np
import pytest

from groundstation.arducopter import Mode
from groundstation.jobs import Stage
from groundstation.planning import SpraySettings
from groundstation.planning.plan_warnings import LEVEL_GROUND
from tests.support.ground import FRAME, box
from tests.support.hills import bowl_m, give_rangefinder, ridge_m, write_model

UP_THE_SIDE = [box("a", -5, 40, 10, 130)]


def clearances_m(rig, ground_m):
    """Away from the pad. SITL's ground is in whole metres, and so up to 0.5 m from the model."""
    fixes = np.array(rig.witness.fixes[1])
    east, north = FRAME.to_metres(fixes[:, 1:3]).T
    away = np.hypot(east, north) > 10
    return (fixes[:, 3] - ground_m(east, north))[away], fixes[away, 4].astype(bool)


@pytest.mark.parametrize(
    ("ground_m", "plots"), [(bowl_m, UP_THE_SIDE), (ridge_m, [box("a", 0, 300, 40, 10)])], ids=["lane", "transit"]
)
def test_a_level_job_is_stopped_before_the_ground_and_comes_home(rig, tmp_path, ground_m, plots):
    with rig(dem=write_model(tmp_path / "dem.tif", ground_m)) as one:
        one.fly(plots)
        assert LEVEL_GROUND in one.job.plan.warnings
        one.launch()
        one.until(lambda: one.alarms("ground came too near"))
        one.wait(8)
        assert (one.mode(), one.pulse_us(), one.status().stage) == (Mode.BRAKE, 1000, Stage.HELD)
        one.flying.send_home()
        one.until_stage(Stage.CREW)
        assert np.hypot(*one.place_m()[:2]) < 2
        assert one.alarms("Remove that plot")
        assert clearances_m(one, ground_m)[0].min() > 0.5


def test_a_job_that_follows_the_ground_is_not_stopped_by_it(rig, tmp_path):
    give_rangefinder()
    with rig(dem=write_model(tmp_path / "dem.tif", bowl_m)) as one:
        one.fly(UP_THE_SIDE, SpraySettings(terrain=True))
        one.launch()
        assert one.said("set RTL_ALT_TYPE to 1")
        one.finish()
        heights_m, wet = clearances_m(one, bowl_m)
        assert (one.measured().covered > 0.96, heights_m.min() > 1.5, heights_m[wet].max() < 4.5) == (True,) * 3
