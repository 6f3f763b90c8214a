"""The true ground under simulated drones."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from groundstation.errors import BadInputError
from groundstation.fields.frame import Floats, LocalFrame
from groundstation.simulator.scenario import Scenario

_REACH_M = 4000.0


class Land:
    """Off the model and in its holes, it is level with the first pad."""

    def __init__(self, scenario: Scenario) -> None:
        from groundstation.fields.elevation import read_elevation  # GDAL is slow to load.

        assert scenario.dem is not None
        around = LocalFrame(*scenario.home)
        self._model = read_elevation(scenario.dem, around, _REACH_M, scenario.dem_crs, scenario.dem_unit)
        pads = [scenario.pad(system_id) for system_id in scenario.system_ids]
        heights_m = self._model.heights_m([(lon, lat) for lat, lon in pads]).tolist()
        self.pads_m: dict[int, float] = dict(zip(scenario.system_ids, heights_m, strict=True))
        for system_id, (lat, lon) in enumerate(pads, 1):
            if np.isnan(self.pads_m[system_id]):
                raise BadInputError(
                    f"{scenario.dem} has no height at drone {system_id}'s pad, {lat},{lon}. Move --home."
                )

    def heights_m(self, lon_lat: ArrayLike) -> Floats:
        return np.nan_to_num(self._model.heights_m(lon_lat), nan=self.pads_m[1])
