"""The law on which an evolution settles. At t = 0 it can depend on the start."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from pushtasep.arrays import Booleans, Floats, Integers
from pushtasep.dynamics.closed_classes import closed_class_labels
from pushtasep.dynamics.processes import Process
from pushtasep.lattice.parameters import Parameters
from pushtasep.relaxation.accuracy import SMALLEST
from pushtasep.relaxation.elimination import law_and_times
from pushtasep.stationary.law import stationary

_LARGEST_CLASS = 5000  # whose law is found by elimination


class Settling:
    """The stationary laws of one process in floats, each found when it is first needed."""

    def __init__(self, parameters: Parameters, process: Process, H: csc_array) -> None:
        self._parameters = parameters
        self._process: Process = process
        self._H = H

    @cached_property
    def stationary(self) -> Floats:
        """The model's stationary law; at t = 0, the limit t -> 0+."""
        return np.asarray(stationary(self._parameters).to_numpy(), dtype=float)

    def nearest(self, law: Floats) -> Floats:
        """Return the stationary law that gives each closed class the mass that `law` gives it.

        Evolution never increases the distance between two laws. So once `law` is close to this
        one, it stays close for ever.
        """
        if self._parameters.t:
            return self.stationary
        labels = self._labels
        masses = np.bincount(labels + 1, law)
        closed_mass = masses[1:].sum() or 1.0
        for label in np.flatnonzero((masses[1:] > 0) & self._is_missing):
            self._solve(int(label))
        return np.asarray(masses[labels + 1] * self._within_class / closed_mass, dtype=float)

    @cached_property
    def _labels(self) -> Integers:
        return closed_class_labels(self._parameters, self._process)

    @cached_property
    def _within_class(self) -> Floats:
        """Each state's probability in its own class, as far as the limit t -> 0+ tells it."""
        groups = self._labels + 1
        weights = np.where(np.bincount(groups)[groups] == 1, 1.0, self.stationary)
        totals = np.bincount(groups, weights)[groups]
        is_known = (groups > 0) & (totals > SMALLEST)
        return np.where(is_known, weights / np.maximum(totals, SMALLEST), 0)

    @cached_property
    def _is_missing(self) -> Booleans:
        """For each class, whether that limit gives it no mass and it is not solved yet."""
        return np.equal(np.bincount(self._labels + 1, self._within_class)[1:], 0)

    def _solve(self, label: int) -> None:
        states = np.flatnonzero(self._labels == label)
        if len(states) <= _LARGEST_CLASS:  # else the law is never seen to settle, which is safe
            rates = self._H[:, states][states].T.toarray()
            self._within_class[states], _ = law_and_times(rates)
        self._is_missing[label] = False
