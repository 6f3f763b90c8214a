"""How well real villages are planned, measured from the exported missions. Three equal drones, default settings."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from statistics import mean

import shapely

from benchmarks.figure import Figure, path_from
from groundstation.fields import Plot, read_plots
from groundstation.fields.frame import distance_m
from groundstation.jobs import export_plan
from groundstation.jobs.spec import new_drones
from groundstation.planning import make_plan
from groundstation.planning.sorties.measures import measure, wet_tracks
from groundstation.waypoints import read_mission

VILLAGES = {
    "Cambodia": ("cambodia.gpkg", (13.1635, 102.9396)),
    "Burkina Faso": ("burkina-faso/BD_JECAM_CIRAD_2023_feb.shp", (11.2438, -3.77)),
}
_DRONES = 3


def plots_near(name: str) -> list[Plot]:
    file, centre = VILLAGES[name]
    plots = read_plots(path_from("GROUNDSTATION_SAMPLES") / "plots" / file).plots
    return [plot for plot in plots if distance_m(*centre, plot.outline.centroid.y, plot.outline.centroid.x) < 700]


def judge(name: str, scale: float) -> Iterator[Figure]:
    lat, lon = centre = VILLAGES[name][1]
    plots = [Plot(p.id, shapely.affinity.scale(p.outline, scale, scale, origin=(lon, lat))) for p in plots_near(name)]
    irr, refined = (make_plan(plots, new_drones(_DRONES, centre), algorithm=each) for each in ("irr", "refined"))
    with tempfile.TemporaryDirectory() as scratch:
        found = measure(wet_tracks(map(read_mission, export_plan(irr, scratch, "waypoints"))), plots, 5)
    litres = [sortie.litres for drone in irr.drones for sortie in drone.sorties]
    size = f"{len(plots)} plots of {mean(plot.area_ha for plot in plots):.2f} ha"
    yield Figure(f"{name} at {scale:g} of its size, {size}: covered", 100 * found.covered, "%", at_least=98.5)
    yield Figure("  outside", 100 * found.outside, "%", at_most=2.5)
    yield Figure("  dose", found.dose, at_least=0.97, at_most=1.07)
    yield Figure("  the fullest sortie", max(litres), "L", at_most=10)
    yield Figure("  sorties", len(litres), at_most=round(1.1 * sum(litres) / 10 + _DRONES, 1))
    yield Figure("  refined's day over IRR's", refined.finish_s / irr.finish_s, "×", at_most=1)
    late = refined.finish_s / mean(drone.finish_s for drone in refined.drones) - 1
    yield Figure("  its last drone after the mean", 100 * late, "%", at_most=4)


def run() -> Iterator[Figure]:
    for scale in (1, 0.5):
        for name in VILLAGES:
            yield from judge(name, scale)
