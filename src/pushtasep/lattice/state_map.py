"""Mappings from states to values: the rates out of a state, and laws on a sector."""

from __future__ import annotations

import html
import warnings
from collections.abc import ItemsView, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias, cast, overload

from pushtasep.algebra.kinds import (
    Number,
    Value,
    as_function,
    format_value,
    nearest_float,
    notebook_latex,
    substituted,
    symbols_in,
)
from pushtasep.algebra.rational_function import RationalFunction, is_site_symbol, term_count
from pushtasep.errors import MissingStateError, ModelError, excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, member
from pushtasep.lattice.state import State, StateLike

if TYPE_CHECKING:
    import numpy as np
    import pandas
    from numpy.typing import DTypeLike, NDArray

    from pushtasep.arrays import Floats

Home: TypeAlias = Parameters | Sector

_SHOWN_ROWS = 20
_SHOWN_WIDTH = 200
_SHOWN_TERMS = 2000


class StateMap(Mapping[State, Value]):
    """An immutable mapping from states of one sector to values, in lexicographic order.

    A key may be a state in any form. The stationary law, the weights and the transitions out
    of a state are all of this type.

    See Also
    --------
    PushTASEP.stationary, PushTASEP.weights, PushTASEP.transitions : Where one comes from.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> law = PushTASEP((1, 1), t=1, x=(1, 3)).stationary()
    >>> law
    state  probability
    0,1    3/4
    1,0    1/4
    >>> law["0,1"] == law[(0, 1)] == 0.75
    True
    """

    def __init__(
        self,
        home: Home,
        values: Sequence[Value] | Floats,
        name: str,
        states: Sequence[State] | None = None,
    ) -> None:
        # Without `states` it covers the sector, whose states are then never stored.
        self._home = home
        self._values = values
        self._name = name
        self._sector = home if isinstance(home, Sector) else home.sector
        self._positions = None if states is None else {s: i for i, s in enumerate(states)}

    @property
    def name(self) -> str:
        """What the values are: "probability", "weight", "rate" and so on."""
        return self._name

    def values(self) -> list[Value]:  # type: ignore[override]
        """Return the values.

        Returns
        -------
        list
            The values in the order of the states.

        See Also
        --------
        to_numpy : The same as an array.

        Examples
        --------
        >>> from pushtasep import PushTASEP
        >>> PushTASEP((1, 1), t=1, x=(1, 3)).stationary().values()
        [Fraction(3, 4), Fraction(1, 4)]
        """
        return list(self._values) if isinstance(self._values, Sequence) else self._values.tolist()

    def items(self) -> ItemsView[State, Value]:
        """Return the pairs of state and value; this is far quicker than looking each state up.

        Returns
        -------
        ItemsView
            The pairs in the order of the states.

        See Also
        --------
        to_pandas : The same as a Series.

        Examples
        --------
        >>> from pushtasep import PushTASEP
        >>> law = PushTASEP((1, 1), t=1, x=(1, 3)).stationary()
        >>> max(law.items(), key=lambda pair: pair[1])
        (State('0,1'), Fraction(3, 4))
        """
        return _Items(self)

    def subs(self, **values: Number) -> StateMap:
        """Substitute in every value.

        Parameters
        ----------
        **values
            What each symbol becomes, as for `RationalFunction.subs`. A t or an x_j that is a
            number in the model cannot be changed, and gets a warning.

        Returns
        -------
        StateMap
            Its values are fractions once no symbol is left in any of them.

        Raises
        ------
        ModelError
            At a pole of a value.

        See Also
        --------
        to_numpy : Round the result to floats.

        Examples
        --------
        >>> from pushtasep import PushTASEP
        >>> PushTASEP((2, 2), capacity=2).stationary().subs(t=1)["01,01"]
        Fraction(2, 3)
        """
        if isinstance(self._home, Parameters):
            _warn_if_fixed(self._home, values)
        states = None if self._positions is None else list(self._positions)
        return StateMap(self._sector, substituted(self.values(), values), self._name, states)

    @overload
    def to_numpy(self, dtype: type[float] = ...) -> Floats: ...
    @overload
    def to_numpy(self, dtype: DTypeLike) -> NDArray[np.generic]: ...
    def to_numpy(self, dtype: DTypeLike = float) -> NDArray[np.generic]:
        """Return the values as a new array, in the order of the states.

        Parameters
        ----------
        dtype
            ``object`` keeps exact values exact. Values with symbols always come as objects.

        Returns
        -------
        numpy.ndarray
            One value for each state.

        Raises
        ------
        ModelError
            If an exact value is too large for a float.

        See Also
        --------
        to_pandas : The values with their states.

        Examples
        --------
        >>> from pushtasep import PushTASEP
        >>> PushTASEP((1, 1), t=1, x=(1, 3)).stationary().to_numpy()
        array([0.75, 0.25])
        """
        import numpy as np

        if isinstance(self._values, np.ndarray):
            return np.array(self._values, dtype)
        if np.dtype(dtype) == object or symbols_in(self._values):
            return np.array(self._values, object)
        return np.array([nearest_float(value, f"a {self._name}") for value in self._values], dtype)

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[np.generic]:
        return self.to_numpy(dtype or float)

    def to_pandas(self) -> pandas.Series:
        """Return the values with their states, for pandas. Exact values stay exact.

        Returns
        -------
        pandas.Series
            Indexed by the text of the states.

        See Also
        --------
        to_numpy : The values alone.

        Examples
        --------
        >>> from pushtasep import PushTASEP
        >>> PushTASEP((1, 1), t=1, x=(1, 3)).stationary().to_pandas()["0,1"]
        Fraction(3, 4)
        """
        import pandas

        index = pandas.Index([str(state) for state in self], name="state")
        return pandas.Series(self.values(), index=index, name=self._name)

    def __getitem__(self, state: StateLike) -> Value:
        if self._positions is None:
            position = self._sector.index(state)
        elif (found := self._positions.get(key := member(self._sector, state))) is None:
            raise MissingStateError(f"there is no {self._name} for the state {excerpt(str(key))}")
        else:
            position = found
        value = self._values[position]
        return float(value) if isinstance(value, float) else value

    def __contains__(self, state: object) -> bool:
        try:
            self[cast(StateLike, state)]
        except ModelError:
            return False
        return True

    def __iter__(self) -> Iterator[State]:
        return iter(self._sector if self._positions is None else self._positions)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        rows = [("state", self._name), *((s, _short(v)) for s, v in self._head())]
        width = max(len(state) for state, _ in rows)
        lines = [f"{state:{width}}  {value}" for state, value in rows]
        return "\n".join(lines + self._rest())

    def _repr_html_(self) -> str:
        def cell(value: Value) -> str:
            is_typeset = isinstance(value, RationalFunction) or len(_short(value)) > _SHOWN_WIDTH
            return html.escape(f"${notebook_latex(value)}$" if is_typeset else _short(value))

        rows = "".join(f"<tr><td>{s}</td><td>{cell(v)}</td></tr>" for s, v in self._head())
        rest = "".join(f'<tr><td colspan="2">{line}</td></tr>' for line in self._rest())
        return (
            f"<table><tr><th>state</th><th>{html.escape(self._name)}</th></tr>{rows}{rest}</table>"
        )

    def _head(self) -> Iterable[tuple[str, Value]]:
        pairs = islice(zip(self, self._values, strict=True), _SHOWN_ROWS)
        return ((_cut(str(state)), value) for state, value in pairs)

    def _rest(self) -> list[str]:
        more = len(self) - _SHOWN_ROWS
        return [f"... and {more:,} more states"] if more > 0 else []


class _Items(ItemsView[State, Value]):
    """Pairs that come in step, with no ranking of each state."""

    _mapping: StateMap

    def __iter__(self) -> Iterator[tuple[State, Value]]:
        return zip(self._mapping, self._mapping.values(), strict=True)


def state_map(home: Home, pairs: Mapping[State, Value], name: str) -> StateMap:
    """Build the mapping that holds some states of a sector."""
    states = sorted(pairs)
    return StateMap(home, [pairs[state] for state in states], name, states)


def origin(mapping: StateMap) -> Home:
    """Return the model that a mapping came from or, failing that, its sector."""
    return mapping._home


def _warn_if_fixed(parameters: Parameters, values: Mapping[str, Number]) -> None:
    """Point out a new value for a parameter that is a number already."""
    for name, value in values.items():
        if name == "t":
            fixed = as_function(parameters.t)
        elif is_site_symbol(name) and int(name[1:]) <= parameters.sector.length:
            fixed = as_function(parameters.x[int(name[1:]) - 1])
        else:
            continue
        if not fixed.symbols and fixed != RationalFunction(name).subs({name: value}):
            warnings.warn(
                f"{name} is ignored, and the result is still that of {name} = {excerpt(fixed)}: to "
                'substitute, make the model without t, or with x="symbolic"',
                stacklevel=3,
            )


def _short(value: Value) -> str:
    if isinstance(value, RationalFunction) and term_count(value) > _SHOWN_TERMS:
        return f"<a function with {term_count(value):,} terms>"
    return _cut(format_value(value))


def _cut(text: str) -> str:
    return text if len(text) <= _SHOWN_WIDTH else text[:_SHOWN_WIDTH] + " ..."
