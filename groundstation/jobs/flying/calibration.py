"""Correcting a drone's predictions from the sorties that it has flown."""

from __future__ import annotations

from collections.abc import Sequence

from groundstation.jobs.flying.job_state import Calibration, Flight

_REMEMBERED = 5
_PRIOR_CHARGE, _PRIOR_S = 0.02, 30.0  # How much flying the model's own word counts for.
_LEAST_THIRST = 0.9  # A frugal morning is no promise for a windy afternoon.


def calibrations(flights: Sequence[Flight], system_id: int) -> list[Calibration]:
    return [each.calibration for each in flights if each.system_id == system_id and each.calibration.predicted_s][
        -_REMEMBERED:
    ]


def energy_factor(learned: Sequence[Calibration]) -> float:
    """What it draws, as a multiple of the model. Where the latest flight was worse than the mean, that counts."""

    def ratio(some: Sequence[Calibration]) -> float:
        used, predicted = sum(each.used_charge for each in some), sum(each.predicted_charge for each in some)
        return (used + _PRIOR_CHARGE) / (predicted + _PRIOR_CHARGE)

    return max(_LEAST_THIRST, ratio(learned), ratio(learned[-1:]))


def slowness(learned: Sequence[Calibration]) -> float:
    """How long it takes, as a multiple of the model."""
    return (sum(each.flown_s for each in learned) + _PRIOR_S) / (sum(each.predicted_s for each in learned) + _PRIOR_S)
