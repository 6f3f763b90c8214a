"""Whether a drone on its mission flies the one that the station gave it."""

from __future__ import annotations

import bisect

import numpy as np
import shapely

from groundstation.aircraft.motion import Floats
from groundstation.fields.frame import LocalFrame
from groundstation.waypoints.legs import ground_track, waypoint_legs
from groundstation.waypoints.mission import Mission
from groundstation.waypoints.ways_home import sortie_of

REPLACED = "Its mission has been replaced"
OFF_TRACK = "It has left its track"
OFF_LEG = "It has left the leg that it should be flying"
OFF_LANES = "It sprayed beside its lanes"
JUMPED = "Its position has jumped, so it may not be where it says"

_OFF_TRACK_M, _OFF_LANES_M = 8.0, 5.0  # Beyond a gust, a rounded corner and the pump's lag.
_LASTS_MS = 600  # One stray fix is not enough.
_JUMP_M, _JUMP_WITHIN_S = 3.0, 1.3
_NOT_TOLD = (0, 65535)


class TrackWatch:
    def __init__(self, mission: Mission, frame: LocalFrame) -> None:
        self.mission = mission
        self.last_item = len(sortie_of(mission).items)
        """The ways home come after it."""
        legs, wet = ground_track(mission)
        legs_m = frame.to_metres(legs.reshape(-1, 2)).reshape(-1, 2, 2)
        self._track = shapely.LineString(np.vstack((legs_m[:1, 0], legs_m[:, 1])))
        self._legs_m, self._seqs = legs_m, [leg.seq for leg in waypoint_legs(mission)]
        self._lanes = shapely.MultiLineString(legs_m[wet].tolist())
        shapely.prepare([self._track, self._lanes])
        self._since_ms: dict[str, int] = {}
        self._last: tuple[complex, complex, int] | None = None
        self._jump_m = 0j  # east and north
        self.verdict = ""
        """How it has strayed, once that is sure."""

    def is_on_track(self, point_m: Floats, clock_ms: int) -> bool:
        is_on = bool(shapely.dwithin(self._track, shapely.points(point_m[:2]), _OFF_TRACK_M))
        self._note(OFF_TRACK, not is_on, clock_ms)
        return is_on

    def hear_motion(self, point_m: Floats, velocity_m_s: Floats, clock_ms: int) -> None:
        """After a jump of its GPS a drone flies back to where its track seems to be, and would spray beside it."""
        place_m, pace_m_s = complex(*point_m[:2].tolist()), complex(*velocity_m_s[:2].tolist())
        last, self._last = self._last, (place_m, pace_m_s, clock_ms)
        if last and 0 < (step_s := (clock_ms - last[2]) / 1000) <= _JUMP_WITHIN_S:
            self._jump_m += place_m - last[0] - step_s * (pace_m_s + last[1]) / 2
        if abs(self._jump_m) < _JUMP_M:
            self._jump_m = 0j
        self._note(JUMPED, bool(self._jump_m), clock_ms)

    def hear_pump(self, pumping: bool, point_m: Floats, clock_ms: int) -> None:
        beside = pumping and not shapely.dwithin(self._lanes, shapely.points(point_m[:2]), _OFF_LANES_M)
        self._note(OFF_LANES, beside, clock_ms)

    def hear_item(self, seq: int, point_m: Floats, clock_ms: int) -> None:
        """Another mission may lead across this one's lanes. The position may be older, so earlier legs count."""
        leg = bisect.bisect_left(self._seqs, seq)
        latest = shapely.multilinestrings(self._legs_m[max(0, leg - 2) : leg + 1])
        self._note(OFF_LEG, not shapely.dwithin(latest, shapely.points(point_m[:2]), _OFF_TRACK_M), clock_ms)

    def hear_total(self, items: int) -> None:
        if items not in (*_NOT_TOLD, len(self.mission.items)):
            self.verdict = self.verdict or REPLACED

    def _note(self, how: str, strays: bool, clock_ms: int) -> None:
        if not strays:
            self._since_ms.pop(how, None)
        elif clock_ms - self._since_ms.setdefault(how, clock_ms) >= _LASTS_MS:
            self.verdict = self.verdict or how
