"""Correcting a drone's predictions from the sorties that it has flown."""

from __future__ import annotations

from collections.abc import Sequence

from msgspec.structs import replace

from groundstation.jobs.flying.job_state import Calibration, Flight

_REMEMBERED = 5
_PRIOR_CHARGE, _PRIOR_S = 0.02, 30.0  # How much flying the model's own word counts for.
_TELLING_CHARGE = 0.3  # After so much flying, it counts for nothing.
_LEAST_THIRST = 0.9  # A frugal morning is no promise for a windy afternoon.
_USUAL_SLOWNESS = (0.7, 1.4)
_MOST_USUAL_THIRST = 1.5


def calibrations(flights: Sequence[Flight], system_id: int) -> list[Calibration]:
    """An odd flight counts in full only beside another. Alone, its time is left out, and its draw is capped."""
    own = [each for each in flights if each.system_id == system_id and not each.trace.strayed]
    flown = [each.calibration for each in own if each.calibration.predicted_s]
    learned = []
    for number, each in enumerate(flown):
        beside = [*flown[max(0, number - 1) : number], *flown[number + 1 : number + 2]]
        if _has_odd_time(each) and not any(map(_has_odd_time, beside)):
            continue
        if _is_thirsty(each) and not any(map(_is_thirsty, beside)):
            learned.append(replace(each, used_charge=_MOST_USUAL_THIRST * each.predicted_charge))
        else:
            learned.append(each)
    return learned[-_REMEMBERED:]


def energy_factor(learned: Sequence[Calibration]) -> float:
    """What it draws, as a multiple of the model. Where the latest flight was worse than the mean, that counts."""
    return max(_LEAST_THIRST, _thirst(learned), _thirst(learned[-1:]))


def slowness(learned: Sequence[Calibration]) -> float:
    """How long it takes, as a multiple of the model."""
    return (sum(each.flown_s for each in learned) + _PRIOR_S) / (sum(each.predicted_s for each in learned) + _PRIOR_S)


def _thirst(learned: Sequence[Calibration]) -> float:
    used, predicted = sum(each.used_charge for each in learned), sum(each.predicted_charge for each in learned)
    prior = _PRIOR_CHARGE * max(0.0, 1 - predicted / _TELLING_CHARGE)
    return (used + prior) / (predicted + prior)


def _has_odd_time(flight: Calibration) -> bool:
    return not _USUAL_SLOWNESS[0] <= slowness([flight]) <= _USUAL_SLOWNESS[1]


def _is_thirsty(flight: Calibration) -> bool:
    return _thirst([flight]) > _MOST_USUAL_THIRST
