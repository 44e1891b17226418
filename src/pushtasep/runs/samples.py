"""Stationary samples as a dataset that records its model and its seed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsIndex

import numpy as np

from pushtasep.algebra.numbers import read_threads
from pushtasep.arrays import Integers, SpeciesArray
from pushtasep.lattice.parameters import Parameters
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.montecarlo.datasets import labelled, seed_record
from pushtasep.montecarlo.primitives.seeds import read_indices, read_seed
from pushtasep.montecarlo.sampler.sample import Sampler, require_room_for_samples

if TYPE_CHECKING:
    import xarray as xr


def sample_dataset(
    model: PushTASEP, size: int = 1, seed: int | None = None, *, threads: int | None = None
) -> xr.Dataset:
    """Return the states of `PushTASEP.sample` as a dataset, ready for `save` and `replay`.

    Parameters
    ----------
    model
        A model with numbers for t and x.
    size
        The number of states.
    seed
        A whole number below 2**63. Default: a new one, kept in ``attrs["seed"]``.
    threads
        The most threads to use. It does not affect the result.

    Returns
    -------
    xarray.Dataset
        ``state(sample, site, slot)``. The coordinate ``sample`` numbers the states, so that a
        selection of them can be replayed.

    Raises
    ------
    ModelError
        If t or x is symbolic.
    TooLargeError
        If the states do not fit in memory.

    See Also
    --------
    PushTASEP.sample : The plain array.

    Examples
    --------
    >>> from pushtasep import PushTASEP, sample_dataset
    >>> samples = sample_dataset(PushTASEP((2, 3, 1), capacity=2, t=0.5), 100)
    >>> samples["state"].shape, "seed" in samples.attrs
    ((100, 3, 2), True)
    """
    seed = read_seed(seed)
    states = model.sample(size, seed, threads=threads)
    return _labelled_samples(parameters_of(model), np.arange(len(states)), seed, states)


def chosen_samples(
    parameters: Parameters, indices: Iterable[SupportsIndex], seed: int, threads: int | None
) -> xr.Dataset:
    """Return the dataset of just these samples of a seed."""
    numbers = read_indices(indices, "samples")
    seed = read_seed(seed)
    workers = read_threads(threads)
    require_room_for_samples(parameters, len(numbers), workers)
    states = Sampler(parameters, seed).draw(numbers, workers)
    return _labelled_samples(parameters, numbers, seed, states)


def _labelled_samples(
    parameters: Parameters, numbers: Integers, seed: int, states: SpeciesArray
) -> xr.Dataset:
    dataset = labelled(parameters).assign_coords(sample=numbers)
    dataset["state"] = ("sample", "site", "slot"), states
    return dataset.assign_attrs(seed_record(seed))
