"""`PushTASEP`: an immutable front that validates its input and delegates to the engines."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pushtasep.algebra.kinds import Value, format_value
from pushtasep.dynamics import classes, markov, paths, push_rule, rates
from pushtasep.dynamics.paths import Path
from pushtasep.errors import excerpt
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state import State, StateLike
from pushtasep.lattice.state_map import StateMap
from pushtasep.stationary import law, observables, partition

if TYPE_CHECKING:
    import xarray
    from numpy.typing import NDArray

_SHOWN_X = 8


class PushTASEP:
    """The n-species t-PushTASEP on a ring of L sites of capacity l, in one sector.

    The parameters choose the kind of every result: symbolic (`RationalFunction`) if t is
    omitted or x is "symbolic"; else float if any of them is a float or a decimal; else exact
    (`fractions.Fraction`).

    Parameters
    ----------
    m
        The numbers (m_0, ..., m_n) of particles of each species; m_0 >= 1 counts the holes.
    capacity
        The number l of particles at each site, holes included. L is sum(m)/l.
    t
        A number t >= 0. Default: the symbol t.
    x
        One number for all sites, L numbers, or "symbolic" for x1..xL. Site j rings at rate
        1/x_j. Default: 1.
    rates
        The 1/x_j, in place of `x`.

    Examples
    --------
    >>> model = PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3))
    >>> model.probability("12,01,01")
    Fraction(93, 2110)
    """

    __slots__ = ("_parameters",)
    _parameters: Parameters

    def __init__(
        self, m: Any, capacity: Any = 1, *, t: Any = None, x: Any = None, rates: Any = None
    ) -> None:
        object.__setattr__(self, "_parameters", Parameters.read(Sector(m, capacity), t, x, rates))

    @classmethod
    def from_state(
        cls, state: StateLike, *, t: Any = None, x: Any = None, rates: Any = None
    ) -> PushTASEP:
        """Build the model of the sector that holds `state`.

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
    def t(self) -> Any:
        """The parameter t, in the model's kind."""
        return self._parameters.t

    @property
    def x(self) -> tuple[Any, ...]:
        """The L inhomogeneities, in the model's kind."""
        return self._parameters.x

    @property
    def kind(self) -> str:
        """The kind of the results: "symbolic", "exact" or "float"."""
        return self._parameters.kind.value

    @property
    def states(self) -> Sector:
        """The states, as a lazy sequence in lexicographic order."""
        return self._parameters.sector

    def to_dict(self) -> dict[str, Any]:
        """Describe the model in plain data, as saved results do.

        >>> PushTASEP((1, 1), t="1/2").to_dict()
        {'m': [1, 1], 'capacity': 1, 't': '1/2', 'x': ['1'], 'kind': 'exact'}
        """
        return self._parameters.to_dict()

    # Dynamics

    def transitions(self, state: StateLike) -> StateMap:
        """Return the rate from `state` to each other state that it can reach.

        >>> PushTASEP.from_state("1,0,0", x="symbolic").transitions("1,0,0")
        state  rate
        0,0,1  t/(x1*(1 + t))
        0,1,0  1/(x1*(1 + t))
        """
        return push_rule.transitions(self._parameters, state)

    def rate(self, state: StateLike, target: StateLike) -> Value:
        """Return the entry <target|H|state> by the paper's formulas `wm2` and `Co`.

        It lists nothing, so it works on a ring of any size.

        >>> PushTASEP.from_state("12,00,01", x="symbolic").rate("12,00,01", "12,01,00")
        t/(x3*(1 + t + t**2))
        """
        return rates.rate(self._parameters, state, target)

    def paths(self, state: StateLike, site: int | None = None) -> list[Path]:
        """List the weighted paths of `ss:cd` that enter at `site` (from 0), or at any site.

        >>> model = PushTASEP.from_state("12,00,01")
        >>> sum(path.weight for path in model.paths("12,00,01", site=0))  # D_m, by `th:pc`
        (1 - t**2)*(1 - t**3)*(1 - t**5)
        """
        return paths.paths(self._parameters, state, site)

    def path(self, state: StateLike, target: StateLike) -> Path:
        """Return the one path that turns `state` into the different state `target`.

        >>> PushTASEP.from_state("12,00,01").path("12,00,01", "12,01,00").site
        2
        """
        return paths.path_between(self._parameters, state, target)

    def markov_matrix(self) -> Any:
        """Return the paper's H[to, from], whose columns sum to 0, in the order of `states`.

        It is a SciPy sparse array for floats, and a `SparseMatrix` otherwise.

        >>> PushTASEP((1, 1), t=0.5, rates=(1, 3)).markov_matrix().toarray()
        array([[-3.,  1.],
               [ 3., -1.]])
        """
        return markov.markov_matrix(self._parameters)

    def closed_classes(self) -> list[list[State]]:
        """List the classes of states that are never left. For t > 0 the sector is the only one.

        >>> [len(states) for states in PushTASEP((1, 3, 2), capacity=2, t=0).closed_classes()]
        [3, 3, 3]
        """
        return classes.closed_classes(self._parameters)

    # The stationary law

    def stationary(self) -> StateMap:
        """Return the stationary probability of every state.

        At t = 0 the law need not be unique (see `closed_classes`); this is the limit t -> 0+.

        >>> PushTASEP((2, 2), capacity=2).stationary()["01,01"]
        (1 + t)**2/(1 + 4*t + t**2)
        """
        return law.stationary(self._parameters)

    def probability(self, state: StateLike) -> Value:
        """Return the stationary probability of one state, without the rest of the sector.

        >>> PushTASEP((2, 3, 1), capacity=2, t=1, x=(1, 2, 3)).probability("12,01,01")
        Fraction(9, 193)
        """
        return law.probability(self._parameters, state)

    def weights(self) -> StateMap:
        """Return the `weight` of every state.

        >>> model = PushTASEP((1, 2, 1), capacity=2, x="symbolic")
        >>> sum(model.weights().values()) == model.partition_function()
        True
        """
        return law.weights(self._parameters)

    def weight(self, state: StateLike) -> Value:
        """Return the value of the trace `pA`: the probability times Z.

        For n >= 2 it has a pole at t = 1, and for t > 1 it is continued and may be negative.

        >>> PushTASEP.from_state("00,12", x="symbolic").weight("00,12")
        t*x2**2*(1 + t)*(x1 + x2)/(1 - t)
        """
        return law.weight(self._parameters, state)

    def partition_function(self) -> Value:
        """Return Z, the sum of all weights, by its closed form (`ze` with `zpr`).

        >>> PushTASEP((1, 2, 1), capacity=2, x="symbolic").partition_function()
        t*x1*x2*(1 + t)*(x1 + x2)**2/(1 - t)
        """
        return partition.partition_function(self._parameters)

    def log_partition_function(self) -> float:
        """Return log |Z| as a float, on a ring of any length.

        >>> round(PushTASEP((500_000, 500_000), t=0.5).log_partition_function(), 3)
        693140.047
        """
        from pushtasep.stationary import densities

        return densities.log_partition_function(self._parameters)

    def density(self) -> Any:
        """Return the mean number of particles as ``[site][species]``, by the closed form.

        >>> PushTASEP((1, 1), t=1, x=(1, 3)).density()[0][1]
        Fraction(1, 4)
        """
        from pushtasep.stationary import densities

        return densities.density(self._parameters)

    def occupation(self, species: int = 1) -> Any:
        """Return ``[site][r]``, the probability of r particles at least as strong as `species`.

        >>> PushTASEP((2, 2), capacity=2, t=1).occupation()[0][1]
        Fraction(2, 3)
        """
        from pushtasep.stationary import densities

        return densities.occupation(self._parameters, species)

    def strongest_current(self) -> Value:
        """Return the current of the strongest species by its closed form, on any ring.

        >>> PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3)).strongest_current()
        Fraction(2, 31)
        """
        from pushtasep.stationary import densities

        return densities.strongest_current(self._parameters)

    def current(self) -> Any:
        """Return ``[species]``: the mean flux across one bond per unit time.

        It sums over the sector. On a ring too large to list, use `strongest_current` and
        `simulate`.

        >>> PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3)).current()
        (Fraction(93, 211), Fraction(320242, 883035), Fraction(2, 31))
        """
        return observables.current(self._parameters)

    def correlation(self, first: int, second: int, *, connected: bool = False) -> Any:
        """Return ``[i][j]``: the mean of (particles `first` at i) times (particles `second` at j).

        With `connected`, the product of the two means is subtracted.

        >>> PushTASEP((1, 1, 1)).correlation(2, 1)[0][1]
        (2 + t)/(9*(1 + t))
        """
        return observables.correlation(self._parameters, first, second, bool(connected))

    def expectation(self, function: Callable[[State], Any]) -> Value:
        """Return the stationary mean of any function of the state.

        >>> PushTASEP((2, 2), capacity=2).expectation(lambda state: state[0] == state[1])
        (1 + t)**2/(1 + 4*t + t**2)
        """
        return observables.expectation(self._parameters, function)

    # Time evolution and fluctuations, in floats

    def evolve(self, state: Any, times: Any) -> NDArray[Any]:
        """Return the law at each of `times`, as an array (time, state).

        `state` is a state, a mapping from states to probabilities, or a vector of floats in
        the order of `states`.

        >>> PushTASEP((1, 1), t=1).evolve("1,0", [0, 0.5, 100]).round(3)
        array([[0.   , 1.   ],
               [0.316, 0.684],
               [0.5  , 0.5  ]])
        """
        from pushtasep.stationary import relaxation

        return relaxation.evolve(self._parameters, state, times)

    def distance_to_stationarity(self, state: Any, times: Any) -> NDArray[Any]:
        """Return the total-variation distance between `evolve` and `stationary` at each time.

        >>> PushTASEP((1, 1), t=1).distance_to_stationarity("1,0", [0, 0.5]).round(3)
        array([0.5  , 0.184])
        """
        from pushtasep.stationary import relaxation

        return relaxation.distance_to_stationarity(self._parameters, state, times)

    def eigenvalues(self, count: int | None = 6) -> NDArray[Any]:
        """Return the `count` eigenvalues of H of largest real part, with multiplicity.

        They come by falling real part, 0 first. None asks for all, on a small sector.

        >>> PushTASEP((2, 1), t=0).eigenvalues().round(3)
        array([ 0. +0.j   , -1.5+0.866j, -1.5-0.866j])
        """
        from pushtasep.dynamics import spectrum

        return spectrum.eigenvalues(self._parameters, count)

    def spectral_gap(self) -> float:
        """Return the smallest real part of -lambda over the nonzero eigenvalues lambda of H.

        >>> round(PushTASEP((2, 1), t=0).spectral_gap(), 12)
        1.5
        """
        from pushtasep.dynamics import spectrum

        return spectrum.spectral_gap(self._parameters)

    def flux_scgf(self, species: int, s: Any) -> float:
        """Return the limit of log E[exp(s J)]/time, J being a species' flux per bond.

        J is the ``flux`` of `simulate` over L, so the derivative at 0 is the `current`.

        >>> round(PushTASEP((1, 1), t=1).flux_scgf(1, 2), 6)  # exp(s/2) - 1
        1.718282
        """
        from pushtasep.dynamics import flux

        return flux.flux_scgf(self._parameters, species, s)

    def diffusion_constant(self, species: int) -> float:
        """Return the limit of Var(J)/time: the second derivative of `flux_scgf` at 0.

        >>> round(PushTASEP((1, 1), t=1).diffusion_constant(1), 12)
        0.25
        """
        from pushtasep.stationary import relaxation

        return relaxation.diffusion_constant(self._parameters, species)

    # Monte Carlo

    def sample(
        self, size: int = 1, seed: int | None = None, *, threads: int | None = None
    ) -> NDArray[Any]:
        """Draw independent, exactly stationary states: an integer array (size, L, l).

        >>> PushTASEP((2, 3, 1), capacity=2, t=0.5).sample(10, seed=1).shape
        (10, 3, 2)
        """
        from pushtasep.montecarlo import sampler

        return sampler.sample(self._parameters, size, seed, threads=threads)

    def simulate(
        self,
        time: Any,
        initial: StateLike = None,
        times: Any = None,
        replicas: int = 1,
        seed: int | None = None,
        *,
        density: bool = True,
        errors: bool = False,
        threads: int | None = None,
    ) -> xarray.Dataset:
        """Run the continuous-time process.

        >>> run = PushTASEP((2, 3, 1), capacity=2, t=0.5).simulate(10, seed=1)
        >>> run["state"].dims
        ('replica', 'time', 'site', 'slot')
        """
        from pushtasep.montecarlo import simulation

        return simulation.simulate(
            self._parameters,
            time,
            initial,
            times,
            replicas,
            seed,
            density=density,
            errors=errors,
            threads=threads,
        )

    # The integrable structure

    def transfer_matrix(self, k: int, z: Any = "z") -> Any:
        """Return T^k(z) for 0 <= k <= n + 1, laid out as `markov_matrix` is.

        >>> model = PushTASEP((1, 1, 1), x="symbolic")
        >>> A, B = model.transfer_matrix(1, "z"), model.transfer_matrix(2, 3)
        >>> A @ B == B @ A  # `tcom`
        True
        """
        from pushtasep.integrable import transfer

        return transfer.transfer_matrix(self._parameters, k, z)

    def transfer_action(self, k: int, z: Any, state: StateLike) -> StateMap:
        """Return T^k(z)|state>, without listing the sector.

        >>> PushTASEP.from_state("12,00,01").transfer_action(0, "z", "12,00,01")["12,00,01"]
        (1 - z)**3
        """
        from pushtasep.integrable import transfer

        return transfer.transfer_action(self._parameters, k, z, state)

    def transfer_derivative(self, k: int) -> Any:
        """Return the derivative of T^k(z) at z = 0.

        >>> PushTASEP((3, 2, 1), capacity=2).transfer_derivative(3)[0, 0]
        -3*t**10
        """
        from pushtasep.integrable import transfer

        return transfer.transfer_derivative(self._parameters, k)

    def transfer_eigenvalue(self, k: int, z: Any = "z") -> Value:
        """Return Lambda^k(z) of `Lam`, the eigenvalue of T^k(z) on the stationary law.

        >>> PushTASEP((1, 1)).transfer_eigenvalue(2, "z")
        t*(1 - t*z)**2
        """
        from pushtasep.integrable import transfer

        return transfer.transfer_eigenvalue(self._parameters, k, z)

    def markov_from_transfer(self) -> Any:
        """Return the alternating sum `Hc` of the transfer matrices' derivatives.

        >>> model = PushTASEP((1, 2, 1), capacity=2, x="symbolic")
        >>> model.markov_from_transfer() == model.markov_matrix()  # `th:main1`
        True
        """
        from pushtasep.integrable import transfer

        return transfer.markov_from_transfer(self._parameters)

    def trace(self, state: StateLike, fugacities: Any = None) -> Value:
        """Return the literal trace `pA`, with one fugacity for each oscillator if given.

        It is the definition of `weight`, and far slower.

        >>> model = PushTASEP((2, 1, 1), capacity=2, x="symbolic")
        >>> model.trace("01,02") == model.weight("01,02")
        True
        """
        from pushtasep.stationary import trace

        return trace.trace(self._parameters, state, fugacities)

    def asep_polynomial(self, state: StateLike, q: Any = "q") -> Value:
        """Return the ASEP polynomial F_state(x; q, t); at capacity l, its plethystic sum.

        >>> PushTASEP.from_state("1,0", x="symbolic").asep_polynomial("1,0", "q")
        x1
        """
        from pushtasep.stationary import macdonald

        return macdonald.asep_polynomial(self._parameters, state, q)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a PushTASEP is immutable: build another")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PushTASEP):
            return NotImplemented
        return self.kind == other.kind and self._parameters == other._parameters

    def __hash__(self) -> int:
        return hash(self._parameters)

    def __reduce__(self) -> tuple[Callable[[dict[str, Any]], PushTASEP], tuple[Any, ...]]:
        return model_from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        def literal(value: Value) -> str:
            text = format_value(value)
            return text if isinstance(value, float) or text.isdigit() else repr(text)

        x = self._x_text(literal, "'symbolic'", "...")
        m, t = excerpt(self.m, 200), literal(self.t)
        return f"PushTASEP({m}, capacity={self.capacity}, t={t}, x={x})"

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
        words = [*map(write, given[:_SHOWN_X]), *[dots] * (len(given) > _SHOWN_X)]
        return words[0] if len(words) == 1 else f"({', '.join(words)})"


def parameters_of(model: PushTASEP) -> Parameters:
    """Return what the engines take; for the layers above the model."""
    return model._parameters


def from_parameters(parameters: Parameters) -> PushTASEP:
    """Put the front on parameters that are already checked."""
    model = object.__new__(PushTASEP)
    object.__setattr__(model, "_parameters", parameters)
    return model


def model_from_dict(described: dict[str, Any]) -> PushTASEP:
    """Rebuild the model that `PushTASEP.to_dict` described."""
    return from_parameters(Parameters.from_dict(described))
