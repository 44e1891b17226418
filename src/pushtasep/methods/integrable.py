"""The methods of `PushTASEP` for transfer matrices and traces."""

from __future__ import annotations

from pushtasep.algebra.kinds import Number, Numbers, Value
from pushtasep.algebra.sparse import Matrix
from pushtasep.integrable.matrix_product import macdonald, trace
from pushtasep.integrable.transfer import matrices as transfer
from pushtasep.lattice.state import StateLike
from pushtasep.lattice.state_map import StateMap
from pushtasep.methods.base import Methods


class IntegrableMethods(Methods):
    """Transfer matrices and traces."""

    __slots__ = ()

    def transfer_matrix(self, k: int, z: Number = "z") -> Matrix:
        """Return the transfer matrix T^k(z) of equation (77b).

        It sums over the carriers, sets of k different species, that pass the sites clockwise
        and return as they set out. With many species it is nearly dense, so the cost grows as
        the square of the number of states.

        Parameters
        ----------
        k
            The size of the carrier, from 0 to n + 1.
        z
            The spectral parameter: a number, or an expression such as "z" or "w/x1". It
            chooses the kind of the result together with the model's parameters.

        Returns
        -------
        SparseMatrix or scipy.sparse.csc_array
            T[to, from], indexed by position in `states`; SciPy's array for floats.

        Raises
        ------
        ModelError
            If `k` is out of range, or `z` uses t or an x_j that the model gives as a number.
        TooLargeError
            If the sector or the matrix passes a limit.

        See Also
        --------
        transfer_action : One column, on a sector of any size.
        transfer_eigenvalue : Its eigenvalue on the stationary law.

        Examples
        --------
        The transfer matrices commute, equation (79):

        >>> model = PushTASEP((1, 1, 1), x="symbolic")
        >>> A, B = model.transfer_matrix(1, "z"), model.transfer_matrix(2, 3)
        >>> A @ B == B @ A
        True
        """
        return transfer.transfer_matrix(self._parameters, k, z)

    def transfer_action(self, k: int, z: Number, state: StateLike) -> StateMap:
        """Return T^k(z)|state>, without listing the sector.

        The cost is that of the carriers' paths from this state, which are counted first.

        Parameters
        ----------
        k, z
            As for `transfer_matrix`.
        state
            A state of the sector, in any form.

        Returns
        -------
        StateMap
            The nonzero coefficients of the image.

        Raises
        ------
        ModelError
            If `k`, `z` or `state` does not fit the model.
        TooLargeError
            If there are too many paths.

        See Also
        --------
        transfer_matrix : All the columns.
        minimal_carriers : The smallest carriers that make one transition.

        Examples
        --------
        >>> PushTASEP.from_state("12,00,01").transfer_action(0, "z", "12,00,01")["12,00,01"]
        (1 - z)**3
        """
        return transfer.transfer_action(self._parameters, k, z, state)

    def transfer_derivative(self, k: int) -> Matrix:
        """Return the derivative of T^k(z) at z = 0, at less cost than a symbolic z has.

        Parameters
        ----------
        k
            The size of the carrier, from 0 to n + 1.

        Returns
        -------
        SparseMatrix or scipy.sparse.csc_array
            Laid out as `transfer_matrix` is, in the model's kind.

        Raises
        ------
        ModelError
            If `k` is out of range.
        TooLargeError
            If the sector or the matrix passes a limit.

        See Also
        --------
        markov_from_transfer : Their alternating sum, which is the Markov matrix.

        Examples
        --------
        >>> PushTASEP((3, 2, 1), capacity=2).transfer_derivative(3)[0, 0]
        -3*t**10
        """
        return transfer.transfer_derivative(self._parameters, k)

    def transfer_eigenvalue(self, k: int, z: Number = "z") -> Value:
        """Return Lambda^k(z) of equation (138), the eigenvalue of T^k(z) on the stationary law.

        It is a closed form, and needs no list of states.

        Parameters
        ----------
        k, z
            As for `transfer_matrix`.

        Returns
        -------
        RationalFunction, Fraction or float
            A polynomial of degree L in z, or its value.

        Raises
        ------
        ModelError
            If `k` or `z` does not fit the model, or a float result is out of range.

        See Also
        --------
        weights : The eigenvector.

        Examples
        --------
        >>> PushTASEP((1, 1)).transfer_eigenvalue(2, "z")
        t*(1 - t*z)**2
        """
        return transfer.transfer_eigenvalue(self._parameters, k, z)

    def markov_from_transfer(self) -> Matrix:
        """Return the alternating sum (88) of the transfer matrices' derivatives.

        By Theorem 11 it is the Markov matrix. The sum divides by D_m of equation (15), which
        vanishes at t = 1; there the result is the limit. Its terms cancel, so floats are summed
        exactly and rounded once. It costs as much as all the `transfer_derivative` together.

        Returns
        -------
        SparseMatrix or scipy.sparse.csc_array
            Laid out as `markov_matrix` is.

        Raises
        ------
        TooLargeError
            If the sector or a transfer matrix passes a limit.

        See Also
        --------
        markov_matrix : The same matrix, from the rates, far sooner.

        Examples
        --------
        >>> model = PushTASEP((1, 2, 1), capacity=2, x="symbolic")
        >>> model.markov_from_transfer() == model.markov_matrix()
        True
        """
        return transfer.markov_from_transfer(self._parameters)

    def trace(self, state: StateLike, fugacities: Numbers | None = None) -> Value:
        """Return the trace of equation (137b) as it is defined, or with fugacities.

        With fugacities it is Tr(q_1^h_1 q_2^h_2 ... A_s1(x_1) ... A_sL(x_L)), where h_i counts
        the level of oscillator i. The cost grows exponentially with the number of slots.

        Parameters
        ----------
        state
            A state of the sector, in any form.
        fugacities
            A number or a symbol for each of the n(n-1)/2 oscillators, or "symbolic" for q1, q2,
            and so on. Default: all 1.

        Returns
        -------
        RationalFunction, Fraction or float
            The rational function to which the series sums for small t and q, or its value.

        Raises
        ------
        ModelError
            At a pole, such as t = 1 without fugacities, or if the trace diverges because a
            species between 1 and n - 1 is absent.
        TooLargeError
            If the sum would pass a limit, or n is above 30.

        See Also
        --------
        weight : The same value without fugacities, far sooner.
        corner_transfer_matrix : The operators A_s(z).

        Examples
        --------
        >>> model = PushTASEP((1, 1, 1), x="symbolic")
        >>> model.trace("2,1,0") == model.weight("2,1,0")
        True
        >>> model.trace("2,1,0", ["q"])
        x1*x2*((1 - q*t**2)*x1 + (q - q*t)*x3)/((1 - q*t)*(1 - q*t**2))
        """
        return trace.trace(self._parameters, state, fugacities)

    def asep_polynomial(self, state: StateLike, q: Number = "q") -> Value:
        """Return the ASEP polynomial F_state(x; q, t). Species may be absent.

        For a weakly decreasing state it is the nonsymmetric Macdonald polynomial E. At capacity
        l it is the sum of the ASEP polynomials of all orders within the sites, in the variables
        x_1, t x_1, ..., t^(l-1) x_1, x_2, and so on. It costs as much as `trace`.

        Parameters
        ----------
        state
            A state of the sector, in any form.
        q
            A number or a symbol. At q = 1 the polynomials are proportional to the stationary law.

        Returns
        -------
        RationalFunction, Fraction or float
            The polynomial at the model's t and x; where a denominator vanishes, its limit in t.

        Raises
        ------
        ModelError
            If there is no such limit, or `state` is not in the sector.
        TooLargeError
            If the sum would pass a limit, or n is above 30.

        See Also
        --------
        macdonald_polynomial : Their sum over a sector of capacity 1.

        Examples
        --------
        >>> PushTASEP.from_state("2,0", x="symbolic").asep_polynomial("2,0")
        x1*((1 - q*t)*x1 + (q - q*t)*x2)/(1 - q*t)
        """
        return macdonald.asep_polynomial(self._parameters, state, q)
