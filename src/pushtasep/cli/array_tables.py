"""Variables that share their dimensions, as one table with a column for each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pushtasep.files.table import Table

if TYPE_CHECKING:
    import xarray as xr

    from pushtasep.model import PushTASEP

_FROM_ONE = ("site", "bond", "replica")  # text for people counts them from 1
_DETAILS = ("initial", "boundary", "seed", "replicas", "law")


def array_table(
    result: str, dataset: xr.Dataset, names: Sequence[str], model: PushTASEP | None
) -> Table:
    """Tabulate the variables `names`, after a column for each of their dimensions."""
    first = dataset[names[0]]
    axes = list(map(str, first.dims))
    labels = [
        dataset[axis].values + 1 if axis in _FROM_ONE else dataset[axis].values for axis in axes
    ]
    columns = [dataset[name].broadcast_like(first).transpose(*axes).values for name in names]

    def rows() -> Iterator[list[float | int | str]]:
        for place in np.ndindex(first.shape):
            where = [along.item(i) for along, i in zip(labels, place, strict=True)]
            yield [*where, *(column.item(place) for column in columns)]

    details = {
        name: np.asarray(dataset.attrs[name]).item() for name in _DETAILS if name in dataset.attrs
    }
    described = None if model is None else model.to_dict()
    return Table(result, described, (*axes, *names), rows(), first.size, details)
