"""The way that ArduCopter's failsafe would fly from each moment of a sortie, worked out from its mission alone."""

import numpy as np
import shapely

from groundstation.planning.sorties.course import STEP_S, Course
from groundstation.waypoints.ways_home import ways_in
from tests.support.ground import FRAME


def failsafe_tracks(mission, profile):
    """It takes the way whose start is nearest to where it can stop, and flies that from where the failsafe fired."""

    def metres(items):
        return FRAME.to_metres([(item.y / 1e7, item.x / 1e7) for item in items])

    points_m = Course(mission, FRAME, profile).timeline.points_m[:, :2]
    velocities = np.gradient(points_m, STEP_S, axis=0)
    stops_m = points_m + velocities * np.hypot(*velocities.T)[:, None] / (2 * profile.motion.accel_m_s2)
    ways = list(ways_in(mission).values())
    away_m = [np.linalg.norm(stops_m[:, None] - metres(way.starts), axis=2).min(axis=1) for way in ways]
    corners_m = [metres(way.waypoints) for way in ways]
    taken = np.argmin(away_m, axis=0)
    return [shapely.LineString([point, *corners_m[way]]) for point, way in zip(points_m, taken, strict=True)]
