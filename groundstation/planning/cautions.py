"""What the operator should know of a plan before flying it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import shapely

from groundstation.planning.flyer import CEILING_M, Flyer
from groundstation.planning.ground import Ground
from groundstation.planning.plan import DronePlan

_BESIDE_M = 10.0


def about_fleet(flyers: Sequence[Flyer], grounds: Sequence[Ground]) -> Iterator[str]:
    patches = [(ground.plot.id, patch) for ground in grounds for patch in ground.patches]
    tree = shapely.STRtree([patch for _, patch in patches])
    for flyer in flyers:
        name, pad = f"Drone {flyer.drone.system_id}", shapely.Point(flyer.pad_m)
        yield from (f"{name}: {problem}" for problem in flyer.drone.problems)
        near = sorted(tree.query(pad, "dwithin", _BESIDE_M), key=lambda k: (patches[k][1].distance(pad), k))
        for plot_id, patch in (patches[k] for k in near[:1]):
            place = "in" if patch.intersects(pad) else f"{patch.distance(pad):.0f} m from"
            yield f"{name}'s pad is {place} plot {plot_id}, which will be sprayed. Keep the crew clear, or move it."
        narrowest, widest = flyer.profile.sprayer.swath_m
        if not narrowest <= flyer.settings.swath_m <= widest:
            yield (
                f"The {flyer.profile.name} sprays {narrowest:g} to {widest:g} m wide, "
                f"and the swath is {flyer.settings.swath_m:g} m. Check its nozzles."
            )
    if len({flyer.transit_height_m for flyer in flyers}) < len(flyers):
        yield f"There are more drones than transit heights under {CEILING_M:g} m, so some share one."


def about_drones(drones: Sequence[DronePlan]) -> Iterator[str]:
    for plan in drones:
        if plan.sorties and plan.sorties[0].swap_first:
            yield (
                f"Drone {plan.drone.system_id} has too little charge for a sortie ({plan.drone.charge:.0%}). "
                "Its day starts with a battery swap."
            )
        if plan.share.no_theorem:
            yield f"Theorem 1's bound on fairness does not apply: {plan.share.no_theorem}."
