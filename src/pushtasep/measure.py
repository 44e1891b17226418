"""What physicists measure on a run, with error bars and with the theory beside it.

Each function takes a run in memory, a selection from one, its file, or a sweep. `ensemble` makes
the same measurements while many replicas run, and keeps none of their states.
"""

from pushtasep.runs.measurements.ensemble import ensemble
from pushtasep.runs.measurements.height_statistics import cumulants, histogram
from pushtasep.runs.measurements.of_runs import crossings, height, profile, trajectory, two_point

__all__ = [
    "crossings",
    "cumulants",
    "ensemble",
    "height",
    "histogram",
    "profile",
    "trajectory",
    "two_point",
]
