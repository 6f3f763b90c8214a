"""IRR, improved with the real costs that it does not use."""

from __future__ import annotations

import numpy as np

from groundstation.allocation.balance import balance
from groundstation.allocation.irr import improved_round_robin
from groundstation.allocation.problem import Allocation, Problem
from groundstation.errors import BadInputError


def refined(problem: Problem) -> Allocation:
    """Start from IRR, and move and swap plots to lower the worst drone's ratio. That ratio never rises."""
    if problem.total_costs is None or problem.mms is None:
        raise BadInputError('The algorithm "refined" needs costs, and there are only rankings. Give costs, or use irr.')
    lower = problem.mms[:, :1]
    ratios = np.divide(problem.total_costs, lower, out=np.zeros_like(problem.total_costs), where=lower > 0)
    owners = improved_round_robin(problem).owners(problem.plots)
    served = owners >= 0
    owners[served] = balance(np.where(problem.servable, ratios, np.inf)[:, served], owners[served])
    return Allocation.from_owners(owners, problem.drones)
