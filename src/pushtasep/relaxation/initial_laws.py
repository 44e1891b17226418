"""Reading where an evolution starts: a state, a law with labels, or a vector of probabilities."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence, Sized
from numbers import Integral, Real
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from pushtasep.algebra.kinds import Number
from pushtasep.algebra.numbers import read_float
from pushtasep.arrays import Floats
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.sector import Sector, member, site_tuples
from pushtasep.lattice.state import State, StateLike
from pushtasep.lattice.state_map import StateMap

if TYPE_CHECKING:
    import pandas
    import xarray

# A state; or probabilities, as a vector or labelled by states (a mapping, a Series, a DataArray).
LawLike: TypeAlias = StateLike | Iterable[Number] | Mapping[State, Number] | Mapping[str, Number]

_RANKED_LABELS = 100  # for more, it is quicker to list the sector than to rank each
_CALLER = 6  # frames from the warning up to the user's call


def read_law(sector: Sector, initial: LawLike) -> Floats:
    """Return the probability of each state, in the sector's order."""
    if isinstance(initial, StateMap) and len(initial) == sector.size:
        member(sector, next(iter(initial)))
        law = _probabilities(initial.to_numpy())
    elif isinstance(initial, Mapping):
        law = _by_state(sector, list(initial), list(initial.values()))
    else:
        labels, values = _labels_and_values(initial)
        if labels is None or (_are_in_order(labels) and _is_whole(sector, values)):
            law = _without_labels(sector, values)
        elif all(isinstance(label, Integral) for label in labels):
            law = _by_position(sector, labels, values)
        else:
            law = _by_state(sector, labels, values)
    if not (law.min() >= 0 and abs(law.sum() - 1) < 1e-8):
        raise ModelError(
            f"the initial law must be nonnegative and sum to 1, but its least entry is "
            f"{law.min():g} and its sum {law.sum():g}"
        )
    return law / float(law.sum())


def _labels_and_values(initial: object) -> tuple[list[object] | None, object]:
    """Take the labels off a one-dimensional object of pandas or xarray."""
    if hasattr(initial, "iloc"):
        table = cast("pandas.Series", initial)
        if table.ndim == 2 and table.shape[1] == 1:
            table = table.iloc[:, 0]
        return table.index.tolist() if table.ndim == 1 else None, table.to_numpy()
    if hasattr(initial, "coords") and hasattr(initial, "dtype"):
        array = cast("xarray.DataArray", initial)
        if "site" not in array.dims and array.squeeze().ndim == 1:
            array = array.squeeze()
            if "state" in array.coords and array["state"].ndim == 1:
                return array["state"].values.tolist(), array.values
            return array[array.dims[0]].values.tolist(), array.values
    return None, initial


def _are_in_order(labels: Sequence[object]) -> bool:
    """Say whether the labels only number the entries, from 0 or from 1."""
    return any(labels == list(range(start, start + len(labels))) for start in (0, 1))


def _is_whole(sector: Sector, values: object) -> bool:
    return _is_vector(sector, values) or values in sector


def _is_vector(sector: Sector, values: object) -> bool:
    if isinstance(values, str) or not isinstance(values, Sequence | np.ndarray):
        return False
    if getattr(values, "ndim", 1) != 1 or len(values) != sector.size:
        return False
    return not isinstance(values[0], Sized)


def _without_labels(sector: Sector, values: object) -> Floats:
    """Read a state or a vector. With one particle, a list such as (1, 0, 0) can be either."""
    law = np.zeros(sector.size)
    is_vector = _is_vector(sector, values)
    if is_vector and (sector.size != sector.length or values not in sector):
        return _probabilities(values)
    law[sector.index(cast(StateLike, values))] = 1
    if not is_vector:
        return law
    are_floats = {
        isinstance(value, Real) and not isinstance(value, Integral)
        for value in cast(Iterable[object], values)
    }
    vector = _probabilities(values)
    if True not in are_floats or vector.sum() != 1 or np.array_equal(vector, law):
        return law
    readings = (
        f"{excerpt(values)} can be the state '{sector[int(law.argmax())]}', or the law that is "
        f"certain of '{sector[int(vector.argmax())]}'"
    )
    if False in are_floats:
        raise ModelError(f"{readings}: give the state as text, or the law as a mapping")
    warnings.warn(
        f"{readings}. Floats are read as the law; a state as text leaves no doubt",
        stacklevel=_CALLER,
    )
    return vector


def _by_state(sector: Sector, labels: Sequence[object], values: object) -> Floats:
    states = [member(sector, cast(StateLike, label)) for label in labels]
    if len(states) <= max(_RANKED_LABELS, sector.size // 100):
        positions = list(map(sector.index, states))
    else:
        position = {sites: i for i, sites in enumerate(site_tuples(sector.m, sector.capacity))}
        positions = [position[state.sites] for state in states]
    return _by_position(sector, positions, values)


def _by_position(sector: Sector, labels: Sequence[object], values: object) -> Floats:
    for label in labels:
        if label not in range(sector.size):
            raise ModelError(
                f"the initial law has the label {excerpt(label)}: a label must be a state, or a "
                f"position 0..{sector.size - 1} in `states`"
            )
    law = np.zeros(sector.size)
    np.add.at(law, np.array(labels, dtype=np.int64), _probabilities(values))
    return law


def _probabilities(values: object) -> Floats:
    if isinstance(values, np.ndarray) and values.dtype.kind == "f" and np.isfinite(values).all():
        return values.astype(float)
    return np.array(
        [read_float(value, "a probability") for value in cast(Iterable[object], values)]
    )
