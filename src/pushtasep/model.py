"""`PushTASEP`: an immutable front that validates its input and delegates to the engines."""

from __future__ import annotations

from collections.abc import Callable

from pushtasep.algebra.kinds import Number, Numbers, Value, export, format_value
from pushtasep.errors import excerpt
from pushtasep.lattice.parameters import ModelRecord, Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state import State, StateLike
from pushtasep.methods.dynamics import DynamicsMethods
from pushtasep.methods.hydrodynamics import HydrodynamicMethods
from pushtasep.methods.integrable import IntegrableMethods
from pushtasep.methods.long_rings import LongRingMethods
from pushtasep.methods.montecarlo import MonteCarloMethods
from pushtasep.methods.relaxation import RelaxationMethods
from pushtasep.methods.stationary import StationaryMethods

_SHOWN_X = 8


class PushTASEP(
    DynamicsMethods,
    StationaryMethods,
    RelaxationMethods,
    MonteCarloMethods,
    IntegrableMethods,
    LongRingMethods,
    HydrodynamicMethods,
):
    """The n-species t-PushTASEP on a ring of L sites of capacity l, in one sector.

    Every site holds l particles of the species 0..n, the 0s being holes. Site j has an event at the
    rate 1/x_j: one of its particles leaves and takes the place of a weaker one further round the
    ring, which does the same, until a hole fills the place left open. Each weaker particle on the
    way is passed over with the weight t. A *sector* is the set of states with given numbers m of
    each species.

    The parameters choose the kind of every result: symbolic (`RationalFunction`) if t is
    omitted or x is "symbolic"; else float if any of them is a float or a decimal; else exact
    (`fractions.Fraction`). A model is immutable, and building one lists nothing.

    Parameters
    ----------
    m
        The numbers (m_0, ..., m_n) of particles of each species; m_0 >= 1 counts the holes.
    capacity
        The number l of particles at each site, holes included. L is sum(m)/l.
    t
        A number t >= 0, such as 0.5, 2 or "1/2". Default: the symbol t.
    x
        One number for all sites, L numbers, or "symbolic" for x1..xL. A larger x_j makes site j
        slower. Default: 1.
    rates
        The 1/x_j, in place of `x`.

    Raises
    ------
    ModelError
        If l does not divide sum(m), if t is negative, or if x does not fit the ring.

    See Also
    --------
    from_state : The model of the sector that holds a state.
    stationary, density, current : The stationary law and its means.
    sample, simulate : Random states and runs, on rings of any length.
    net_current, kpz, hydrodynamics : Exact theory for long rings.

    Examples
    --------
    >>> model = PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3))
    >>> model.probability("12,01,01")
    Fraction(93, 2110)
    """

    __slots__ = ()

    def __init__(
        self,
        m: Numbers,
        capacity: Number = 1,
        *,
        t: Number | None = None,
        x: Numbers | None = None,
        rates: Numbers | None = None,
    ) -> None:
        object.__setattr__(self, "_parameters", Parameters.read(Sector(m, capacity), t, x, rates))

    @classmethod
    def from_state(
        cls,
        state: StateLike,
        *,
        t: Number | None = None,
        x: Numbers | None = None,
        rates: Numbers | None = None,
    ) -> PushTASEP:
        """Build the model of the sector that holds a state.

        Parameters
        ----------
        state
            A state, such as "12,00,01". It gives m and the capacity.
        t, x, rates
            As for `PushTASEP`.

        Returns
        -------
        PushTASEP
            The model.

        Raises
        ------
        ModelError
            If the state cannot be read, or has no hole.

        See Also
        --------
        State : The forms that a state can take.

        Examples
        --------
        >>> PushTASEP.from_state("12,00,01", t=0.5)
        PushTASEP((3, 2, 1), capacity=2, t=0.5, x=1.0)
        """
        state = State(state)
        return cls(state.m, state.capacity, t=t, x=x, rates=rates)

    @property
    def m(self) -> tuple[int, ...]:
        """The number of particles of each species 0..n."""
        return self.states.m

    @property
    def n(self) -> int:
        """The strongest species."""
        return self.states.n

    @property
    def capacity(self) -> int:
        """The number l of particles at a site."""
        return self.states.capacity

    @property
    def length(self) -> int:
        """The number L of sites."""
        return self.states.length

    @property
    def t(self) -> Value:
        """The parameter t, in the model's kind."""
        return self._parameters.t_value

    @property
    def x(self) -> tuple[Value, ...]:
        """The L inhomogeneities, in the model's kind."""
        return self._parameters.x_values

    @property
    def kind(self) -> str:
        """The kind of the results: "symbolic", "exact" or "float"."""
        return self._parameters.kind.value

    @property
    def states(self) -> Sector:
        """The states, as a lazy sequence in lexicographic order."""
        return self._parameters.sector

    def to_dict(self) -> ModelRecord:
        """Describe the model in plain data, as saved results do.

        Returns
        -------
        dict
            The entries "m", "capacity", "t", "x" and "kind". Exact values are text, and an x that
            all sites share stands once.

        See Also
        --------
        pushtasep.model_of : The model of a saved run.

        Examples
        --------
        >>> PushTASEP((1, 1), t="1/2").to_dict()
        {'m': [1, 1], 'capacity': 1, 't': '1/2', 'x': ['1'], 'kind': 'exact'}
        """
        return self._parameters.to_dict()

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a PushTASEP is immutable: build another")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PushTASEP):
            return NotImplemented
        return self._parameters == other._parameters

    def __hash__(self) -> int:
        return hash(self._parameters)

    def __reduce__(self) -> tuple[Callable[[Parameters], PushTASEP], tuple[Parameters]]:
        return from_parameters, (self._parameters,)

    def __repr__(self) -> str:
        def literal(value: Value) -> str:
            text = format_value(value)
            return text if isinstance(value, float) or text.isdigit() else repr(text)

        m = excerpt(self.m, 200)
        x = self._x_text(literal, "'symbolic'", "...")
        return f"PushTASEP({m}, capacity={self.capacity}, t={literal(self.t)}, x={x})"

    def _repr_latex_(self) -> str:
        x = self._x_text(
            lambda value: format_value(value, "latex"),
            rf"(x_1, \ldots, x_{{{self.length}}})",
            r"\ldots",
        )
        m = excerpt(self.m, 200).replace("...", r"\ldots ")
        return (
            rf"$t\text{{-PushTASEP:}}\ \mathbf{{m}} = {m},\ l = {self.capacity},\ "
            rf"L = {self.length},\ t = {format_value(self.t, 'latex')},\ x = {x}$"
        )

    def _x_text(self, write: Callable[[Value], str], symbolic: str, dots: str) -> str:
        given = self._parameters.given_x
        if given is None:
            return symbolic
        words = [write(export(value)) for value in given[:_SHOWN_X]]
        if len(given) > _SHOWN_X:
            words.append(dots)
        return words[0] if len(words) == 1 else f"({', '.join(words)})"


def parameters_of(model: PushTASEP) -> Parameters:
    """Return what the engines take; for the layers above the model."""
    return model._parameters


def from_parameters(parameters: Parameters) -> PushTASEP:
    """Put the front on parameters that are already checked."""
    model = object.__new__(PushTASEP)
    object.__setattr__(model, "_parameters", parameters)
    return model


def model_from_dict(described: ModelRecord) -> PushTASEP:
    """Rebuild the model that `PushTASEP.to_dict` described. Pickles of version 0.1 name this."""
    return from_parameters(Parameters.from_dict(described))
