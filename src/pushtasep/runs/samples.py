"""Stationary samples as a dataset that records its model and its seed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pushtasep._version import __version__
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.montecarlo.primitives.seeds import read_seed
from pushtasep.montecarlo.simulator.request import ALGORITHM, labelled

if TYPE_CHECKING:
    import xarray as xr


def sample_dataset(
    model: PushTASEP, size: int = 1, seed: int | None = None, *, threads: int | None = None
) -> xr.Dataset:
    """Return `PushTASEP.sample` as ``state(sample, site, slot)``, ready for `save` and `replay`.

    >>> samples = sample_dataset(PushTASEP((2, 3, 1), capacity=2, t=0.5), 100)
    >>> samples["state"].shape, "seed" in samples.attrs
    ((100, 3, 2), True)
    """
    seed = read_seed(seed)
    states = model.sample(size, seed, threads=threads)
    dataset = labelled(parameters_of(model)).assign(state=(("sample", "site", "slot"), states))
    return dataset.assign_attrs(seed=seed, algorithm=ALGORITHM, pushtasep_version=__version__)
