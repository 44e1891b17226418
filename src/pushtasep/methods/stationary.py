"""The methods of `PushTASEP` for the stationary law and its means."""

from __future__ import annotations

from collections.abc import Callable

from pushtasep.algebra.kinds import Number, Value, Values, ValueTable
from pushtasep.lattice.state import State, StateLike
from pushtasep.lattice.state_map import StateMap
from pushtasep.long_rings.currents import clockwise_current
from pushtasep.methods.base import Methods
from pushtasep.stationary import law, observables
from pushtasep.stationary.closed_forms import densities, partition
from pushtasep.stationary.queues import MultilineQueue, queues_over, sample_queue


class StationaryMethods(Methods):
    """The stationary law and its means."""

    __slots__ = ()

    def stationary(self, *, threads: int | None = None) -> StateMap:
        """Return the stationary probability of every state.

        At t = 0 the law need not be unique (see `closed_classes`); this is the limit t -> 0+.

        A float has a relative error near 1e-13 however small it is, until it underflows at
        1e-308. The cost grows a little faster than the number of states: thousands are within
        reach symbolically, a million in exact numbers, and over 1e8 in floats. The model keeps
        the result, within a bound on memory, for the questions that follow.

        Parameters
        ----------
        threads
            The most threads to use for a large sector in floats. Default: one for each core.
            It does not change a bit of the result.

        Returns
        -------
        StateMap
            A mapping from states to values of the model's kind, in the order of `states`.

        Raises
        ------
        TooLargeError
            If the sector is past one of the limits of `set_limits`.

        See Also
        --------
        probability : One state, also where the sector is too large to list.
        weights : The same law in the paper's normalisation.
        sample : Random states from this law, on a ring of any size.

        Examples
        --------
        >>> PushTASEP((2, 2), capacity=2).stationary()["01,01"]
        (1 + t)**2/(1 + 4*t + t**2)
        >>> PushTASEP((1, 1), t=0.5, x=(1, 3)).stationary().to_numpy()
        array([0.75, 0.25])
        """
        return law.stationary(self._parameters, threads)

    def probability(self, state: StateLike) -> Value:
        """Return the stationary probability of one state.

        It needs no list of the sector. With two species the cost grows as the cube of the number
        of slots: 1,000 take about a second in floats, and so do 100 in exact numbers. With more
        species it is a higher power, unless they have few particles. Calls on one model share
        their work. A float has a relative error below 1e-11.

        Parameters
        ----------
        state
            A state of the sector, in any form that `State` reads.

        Returns
        -------
        RationalFunction, Fraction or float
            The probability. At t = 0 it is the limit t -> 0+.

        Raises
        ------
        ModelError
            If the state is not in the sector, or if the sector is too large to list and the
            probability too small for a float.
        TooLargeError
            If the work is past one of the limits of `set_limits`.

        See Also
        --------
        log_probability : For long rings, where a probability is below 1e-308.
        stationary : Every state at once.

        Examples
        --------
        >>> PushTASEP((2, 3, 1), capacity=2, t=1, x=(1, 2, 3)).probability("12,01,01")
        Fraction(9, 193)
        >>> f"{PushTASEP((40, 40, 40), t=0.5).probability([0, 1, 2] * 40):.6e}"
        '1.218884e-58'
        """
        return law.probability(self._parameters, state)

    def log_probability(self, state: StateLike) -> float:
        """Return the natural logarithm of one state's stationary probability, as a float.

        It costs what `probability` costs in floats, and has no lower bound. Its error is below
        1e-11, or below 1e-14 of its size if that is more.

        Parameters
        ----------
        state
            A state of the sector, in any form that `State` reads.

        Returns
        -------
        float
            The logarithm; ``-inf`` for a state that has the probability 0 at t = 0.

        Raises
        ------
        ModelError
            If the model is symbolic, or the state is not in the sector.
        TooLargeError
            If the work is past one of the limits of `set_limits`.

        See Also
        --------
        probability : The probability itself.
        log_partition_function : Add it to get the logarithm of the state's weight.

        Examples
        --------
        >>> round(PushTASEP((1000, 1000), t=0.5).log_probability([0, 1] * 1000), 6)
        -1382.267994
        """
        return law.log_probability(self._parameters, state)

    def weights(self, *, threads: int | None = None) -> StateMap:
        """Return the `weight` of every state, at the cost of `stationary`.

        Parameters
        ----------
        threads
            The most threads to use, as for `stationary`.

        Returns
        -------
        StateMap
            A mapping from states to values of the model's kind, in the order of `states`.

        Raises
        ------
        ModelError
            If the weights are infinite (see `weight`), or outside the range of floats.
        TooLargeError
            If the sector is past one of the limits of `set_limits`.

        See Also
        --------
        stationary : The weights over their sum, which are always finite.
        partition_function : Their sum.

        Examples
        --------
        >>> PushTASEP((1, 1, 1), x="symbolic").weights()["0,1,2"]
        x2*x3*(t*x1 + (1 + t)*x3)/(1 - t**2)
        """
        return law.weights(self._parameters, threads)

    def weight(self, state: StateLike) -> Value:
        """Return the trace of equation (137b): the state's probability times Z.

        For t > 1 the trace is continued as a rational function, and may be negative. The cost
        is that of `probability`.

        Parameters
        ----------
        state
            A state of the sector, in any form that `State` reads.

        Returns
        -------
        RationalFunction, Fraction or float
            The weight, in the paper's normalisation.

        Raises
        ------
        ModelError
            If the trace is infinite: at t = 1 when n >= 2, or when some m_h = 0 for 0 < h < n.
            Also if the state is not in the sector, or its weight is outside the range of floats.
        TooLargeError
            If the work is past one of the limits of `set_limits`.

        See Also
        --------
        probability : The weight over Z, which is always finite.
        queues : The terms of which the weight is the sum.

        Examples
        --------
        >>> PushTASEP.from_state("00,12", x="symbolic").weight("00,12")
        t*x2**2*(1 + t)*(x1 + x2)/(1 - t)
        """
        return law.weight(self._parameters, state)

    def partition_function(self) -> Value:
        """Return Z, the sum of all weights, by its closed form: equation (163a) with Theorem 35.

        It needs no list of the sector, and at most about N^2 operations for each species.

        Returns
        -------
        RationalFunction, Fraction or float
            Z, in the paper's normalisation.

        Raises
        ------
        ModelError
            If Z is infinite (see `weight`), or outside the range of floats.
        TooLargeError
            If the work is past one of the limits of `set_limits`.

        See Also
        --------
        log_partition_function : For long rings.

        Examples
        --------
        >>> PushTASEP((1, 2, 1), capacity=2, x="symbolic").partition_function()
        t*x1*x2*(1 + t)*(x1 + x2)**2/(1 - t)
        """
        return partition.partition_function(self._parameters)

    def log_partition_function(self) -> float:
        """Return log |Z| as a float, on a ring of any length, in a time about linear in it.

        For t > 1, Z has the sign (-1)^(n(n-1)/2).

        Returns
        -------
        float
            The natural logarithm; ``-inf`` where Z vanishes at t = 0.

        Raises
        ------
        ModelError
            If the model is symbolic, or Z is infinite (see `weight`).

        See Also
        --------
        partition_function : Z itself.

        Examples
        --------
        >>> round(PushTASEP((500_000, 500_000), t=0.5).log_partition_function(), 3)
        693140.047
        """
        return partition.log_partition_function(self._parameters)

    def queues(self, state: StateLike) -> list[MultilineQueue]:
        """List the multiline queues over a state. Their weights add up to the state's.

        They are all the queues whose bottom row, sorted within each site, is the state. Their
        number grows faster than exponentially with the ring. At t = 0 many have the weight 0.

        Parameters
        ----------
        state
            A state of the sector, in any form that `State` reads.

        Returns
        -------
        list of MultilineQueue
            Each has its `rows`, `pairings`, `weight` and `probability`.

        Raises
        ------
        ModelError
            If the state is not in the sector.
        TooLargeError
            If the list is past one of the limits of `set_limits`.

        See Also
        --------
        sample_queue : One queue at random.
        pushtasep.plot.queue : Draw one.

        Examples
        --------
        >>> model = PushTASEP((1, 1, 1), x="symbolic")
        >>> [queue.weight for queue in model.queues("0,1,2")]
        [t*x1*x2*x3/(1 - t**2), x2*x3**2/(1 - t)]
        >>> sum(queue.weight for queue in model.queues("0,1,2")) == model.weight("0,1,2")
        True
        """
        return queues_over(self._parameters, state)

    def sample_queue(self, seed: int | None = None) -> MultilineQueue:
        """Draw one multiline queue at random. Its bottom row has the stationary law.

        The draw is in exact arithmetic, which suits rings of up to some hundreds of slots.

        Parameters
        ----------
        seed
            A whole number below 2**63. Default: a new one. It gives the queue that `plot.queue`
            draws for this seed, and another state than it does in `sample`.

        Returns
        -------
        MultilineQueue
            A queue, drawn with its `probability`.

        Raises
        ------
        ModelError
            If the model is symbolic.
        TooLargeError
            If the ring is past one of the limits of `set_limits`.

        See Also
        --------
        queues : All queues over a state.
        sample : States alone, on rings of millions of sites.

        Examples
        --------
        >>> queue = PushTASEP((3, 2, 2, 1), capacity=2, t="1/2").sample_queue(seed=1)
        >>> print(queue)
        .3|..|..|..
        2.|..|32|..
        .1|12|.3|2.
        >>> queue.state
        State('01,12,03,02')
        """
        from pushtasep.montecarlo.primitives.seeds import read_seed

        return sample_queue(self._parameters, read_seed(seed))

    def density(self) -> ValueTable:
        """Return the stationary mean number of each species at each site.

        It is a closed form, which in floats takes a time about linear in L. Floats are right to
        1e-11. At t = 0 this is the limit t -> 0+.

        Returns
        -------
        array or tuple
            ``[site][species]``: a NumPy array for floats, else nested tuples.

        Raises
        ------
        TooLargeError
            If the work is past one of the limits of `set_limits`.

        See Also
        --------
        occupation : The whole law of a site's count.
        correlation : Means at two sites.

        Examples
        --------
        >>> PushTASEP((1, 1), t=1, x=(1, 3)).density()[0][1]
        Fraction(1, 4)
        """
        return densities.density(self._parameters)

    def occupation(self, species: int = 1) -> ValueTable:
        """Return the law of the number of particles at a site that are at least `species`.

        It is a closed form, at the cost of `density`. On a long ring in floats, a probability
        below 1e-60 may be given as 0.

        Parameters
        ----------
        species
            The weakest species that is counted.

        Returns
        -------
        array or tuple
            ``[site][r]``: the probability of r = 0..l such particles.

        Raises
        ------
        ModelError
            If the model has no such species.
        TooLargeError
            If the work is past one of the limits of `set_limits`.

        See Also
        --------
        density : The mean of each species.

        Examples
        --------
        >>> PushTASEP((2, 2), capacity=2, t=1).occupation()[0][1]
        Fraction(2, 3)
        """
        return densities.occupation(self._parameters, species)

    def strongest_current(self) -> Value:
        """Return the `current` of the strongest species that is present, on any ring.

        It is a closed form, at the cost of `density`.

        Returns
        -------
        RationalFunction, Fraction or float
            The mean clockwise flux across one bond per unit time.

        Raises
        ------
        TooLargeError
            If the work is past one of the limits of `set_limits`.

        See Also
        --------
        current : Every species.
        net_current : Every species on any ring, counted with a sign.

        Examples
        --------
        >>> PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3)).strongest_current()
        Fraction(2, 31)
        """
        return densities.strongest_current(self._parameters)

    def current(self) -> Values:
        """Return each species' stationary mean flux across one bond per unit time.

        Every move counts clockwise, so a step back crosses L - 1 bonds. At capacity 1 this is a
        closed form, on any ring. At a larger capacity it is a sum over states: for each species,
        those of the sector in which all weaker species are merged, and all stronger ones.

        Returns
        -------
        array or tuple
            One value for each species 0..n, in the model's kind.

        Raises
        ------
        TooLargeError
            If the work is past one of the limits of `set_limits`.

        See Also
        --------
        net_current : The current with a sign, at any capacity on any ring.
        strongest_current : The strongest species, at any capacity on any ring.

        Examples
        --------
        >>> PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3)).current()
        (Fraction(93, 211), Fraction(320242, 883035), Fraction(2, 31))
        """
        if self._parameters.sector.capacity == 1:
            return clockwise_current(self._parameters)
        return observables.current(self._parameters)

    def correlation(self, first: int, second: int, *, connected: bool = False) -> ValueTable:
        """Return the stationary mean of the product of two species' numbers at two sites.

        It is a sum over the law of `stationary`, which it shares with other calls.

        Parameters
        ----------
        first, second
            The species that are counted at the sites i and j.
        connected
            Whether to subtract the product of the two means.

        Returns
        -------
        array or tuple
            ``[i][j]``: a NumPy array for floats, else nested tuples.

        Raises
        ------
        ModelError
            If the model has no such species.
        TooLargeError
            If the sector is past one of the limits of `set_limits`.

        See Also
        --------
        expectation : The mean of any function.
        pushtasep.measure.two_point : An estimate from samples, on any ring.

        Examples
        --------
        >>> PushTASEP((1, 1, 1)).correlation(2, 1)[0][1]
        (2 + t)/(9*(1 + t))
        """
        return observables.correlation(self._parameters, first, second, bool(connected))

    def expectation(self, function: Callable[[State], Number]) -> Value:
        """Return the stationary mean of any function of the state.

        It is a sum over the law of `stationary`, with one call of the function for each state.

        Parameters
        ----------
        function
            It takes a `State`, and returns a number, a truth value or a `RationalFunction`.

        Returns
        -------
        RationalFunction, Fraction or float
            The mean, in the kind that the model and the function's values choose together.

        Raises
        ------
        ModelError
            If the function returns something that is not a number.
        TooLargeError
            If the sector is past one of the limits of `set_limits`.

        See Also
        --------
        correlation, density : Quicker ways to the usual means.

        Examples
        --------
        >>> PushTASEP((2, 2), capacity=2).expectation(lambda state: state[0] == state[1])
        (1 + t)**2/(1 + 4*t + t**2)
        """
        return observables.expectation(self._parameters, function)
