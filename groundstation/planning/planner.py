"""The pipeline: plots and drones → lanes → costs and weights → allocation → sorties → missions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from groundstation.aircraft.snapshot import DroneSnapshot
from groundstation.allocation.algorithms import check_algorithm
from groundstation.errors import BadInputError
from groundstation.fields.obstacles import Obstacle
from groundstation.fields.plot import Plot
from groundstation.fields.relief import Elevation
from groundstation.planning import ground_warnings, plan_warnings
from groundstation.planning.assignment.bound import lower_bound_s
from groundstation.planning.assignment.sharing import Sharing, share_out
from groundstation.planning.coverage.work import works_on
from groundstation.planning.crew import advice
from groundstation.planning.plan import Block, DronePlan, Plan, Unserved
from groundstation.planning.settings import SpraySettings
from groundstation.planning.site.ground import prepare, within_reach
from groundstation.planning.site.refusals import out_of_range
from groundstation.planning.site.roster import Roster, enlist
from groundstation.planning.sorties.mission import sorties_for


def make_plan(
    plots: Sequence[Plot],
    drones: Sequence[DroneSnapshot],
    settings: SpraySettings | None = None,
    *,
    obstacles: Sequence[Obstacle] = (),
    elevation: Elevation | None = None,
    algorithm: str = "irr",
    seed: int = 0,
    progress: Callable[[float], None] = lambda done: None,
) -> Plan:
    """Share the plots out and plan each drone's day. The same arguments give the same plan."""
    settings = settings or SpraySettings()
    check_algorithm(algorithm)
    if not plots or len({plot.id for plot in plots}) < len(plots):
        raise BadInputError("A plan needs at least one plot, and each plot an id of its own.")
    warnings: list[str] = []
    roster = enlist(drones, plots, obstacles, settings, warnings, elevation)
    # A plot whose rate is 0 keeps others off its ground, however far it reaches.
    reasons = out_of_range([plot for plot in plots if plot.rate_l_ha != 0], roster)
    grounds = prepare([p for p in plots if p.id not in reasons], roster.frame, roster.airspace, settings, warnings)
    if obstacles:
        grounds = [within_reach(ground, roster.drones, warnings) for ground in grounds]
    progress(0.1)
    works = []
    for ground, work in zip(
        grounds, works_on(grounds, roster.drones[0].profile, roster.airspace, settings), strict=True
    ):
        if work.patches:
            works.append(work)
        else:
            reasons[ground.plot.id] = ground.reason

    progress(0.35)
    sharing = share_out(works, roster.drones, settings, algorithm, seed)
    progress(0.85)
    reasons |= sharing.refusals
    plans = tuple(_drone_plans(sharing, plots, roster, warnings))
    bound_s = lower_bound_s([work for work in works if work.plot_id not in reasons], roster.drones, settings)

    warnings = [
        *plan_warnings.about_fleet(roster.drones, grounds, settings),
        *plan_warnings.about_drones(plans, sharing.schedules, roster),
        *ground_warnings.about_hills(sharing.schedules, roster, settings),
        *warnings,
        *plan_warnings.about_pins(works, plans),
        *plan_warnings.about_work([work for work in works if work.plot_id not in reasons], settings.swath_m),
    ]
    if len(reasons) == len(plots):
        warnings.insert(0, plan_warnings.about_an_empty_plan(plots, roster.drones[0]))
    unserved = tuple(Unserved(plot.id, reasons[plot.id]) for plot in plots if plot.id in reasons)
    distinct = tuple(dict.fromkeys(warnings))
    return Plan(
        tuple(plots),
        tuple(obstacles),
        settings,
        algorithm,
        plans,
        unserved,
        distinct,
        sharing.refined,
        elevation,
        bound_s,
        advice.limited_by(sharing.rota, settings),
        advice.savings_s(sharing.rota, settings),
    )


def _drone_plans(sharing: Sharing, plots: Sequence[Plot], roster: Roster, warnings: list[str]) -> Iterator[DronePlan]:
    parts_mm: list[Counter[str]] = []
    for bundle in sharing.bundles:
        parts_mm.append(Counter())
        for work in bundle:
            parts_mm[-1][work.plot_id] += round(1000 * work.wet_m)
    whole_mm, areas_ha = sum(parts_mm, Counter[str]()), {plot.id: plot.area_ha for plot in plots}
    owners: dict[str, Counter[str]] = {}
    for own_mm in parts_mm:
        owners |= {
            plot: own_mm for plot, length_mm in own_mm.items() if plot not in owners or length_mm > owners[plot][plot]
        }
    for drone, schedule, share, ranking, own_mm in zip(
        roster.drones, sharing.schedules, sharing.shares, sharing.rankings, parts_mm, strict=True
    ):
        turns = zip(sharing.rota.starts_s[drone.system_id], sharing.rota.packs[drone.system_id], strict=True)
        sorties = tuple(
            replace(sortie, start_s=start_s, pack=pack)
            for sortie, (start_s, pack) in zip(sorties_for(schedule, drone, roster.frame, warnings), turns, strict=True)
        )
        visited = dict.fromkeys(plot for sortie in sorties for plot in sortie.plots)
        blocks = tuple(Block(plot, areas_ha[plot] * own_mm[plot] / whole_mm[plot]) for plot in visited)
        mainly = tuple(plot for plot in visited if owners[plot] is own_mm)
        yield DronePlan(drone.snapshot, mainly, share, drone.transit_height_m, sorties, ranking, blocks)
