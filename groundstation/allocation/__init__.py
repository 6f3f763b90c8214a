"""Fair division of tasks whose cost has three dimensions: time, energy and service life.

The method is Sun, Wang and Zhang, "Fair Task Allocation When Cost of Task Is Multidimensional",
Applied Sciences 10(8), 2798, 2020. This package needs NumPy alone.
"""

from groundstation.allocation.algorithms import ALGORITHMS, allocate
from groundstation.allocation.fairness import Share, assess, worst_ratio
from groundstation.allocation.mms import mms_bounds
from groundstation.allocation.problem import DIMENSIONS, Allocation, Problem

__all__ = [
    "ALGORITHMS",
    "DIMENSIONS",
    "Allocation",
    "Problem",
    "Share",
    "allocate",
    "assess",
    "mms_bounds",
    "worst_ratio",
]
