"""Means and variances that are gathered block by block, in memory that does not grow."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pushtasep.arrays import Floats
from pushtasep.montecarlo.statistics.standard_errors import Estimate, standard_error


class Moments(NamedTuple):
    """Of so many replicas, the mean and the sum of the squared deviations from it."""

    replicas: int
    mean: Floats
    squares: Floats

    @classmethod
    def of(cls, values: ArrayLike) -> Moments:
        """Summarise ``values[replica, ...]``."""
        table = np.asarray(values, np.float64)
        mean = table.mean(axis=0)
        return cls(len(table), mean, np.square(table - mean).sum(axis=0))

    def after(self, earlier: Moments) -> Moments:
        """Join these replicas to earlier ones."""
        replicas = earlier.replicas + self.replicas
        shift = self.mean - earlier.mean
        mean = earlier.mean + shift * (self.replicas / replicas)
        between = np.square(shift) * (earlier.replicas * self.replicas / replicas)
        return Moments(replicas, mean, earlier.squares + self.squares + between)

    def estimate(self, certain: ArrayLike = False) -> Estimate:
        """Return the mean with its error; `certain` marks what cannot vary."""
        variance = self.squares / (self.replicas - 1) if self.replicas > 1 else np.nan
        return Estimate(self.mean, standard_error(self.mean, variance, self.replicas, certain))


Gathered: TypeAlias = Moments | NDArray[np.number]  # an average, or a value for each replica


def joined(earlier: Gathered | None, later: Gathered) -> Gathered:
    """Join what consecutive replicas have given."""
    if earlier is None:
        return later
    if isinstance(earlier, Moments) and isinstance(later, Moments):
        return later.after(earlier)
    return np.concatenate([earlier, later])
