"""The methods of `PushTASEP` for transfer matrices and traces."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pushtasep.algebra.kinds import Value
from pushtasep.lattice.state import StateLike
from pushtasep.lattice.state_map import StateMap
from pushtasep.methods.base import Methods

if TYPE_CHECKING:
    pass


class IntegrableMethods(Methods):
    """Transfer matrices and traces."""

    __slots__ = ()

    def transfer_matrix(self, k: int, z: Any = "z") -> Any:
        """Return T^k(z) for 0 <= k <= n + 1, laid out as `markov_matrix` is.

        >>> model = PushTASEP((1, 1, 1), x="symbolic")
        >>> A, B = model.transfer_matrix(1, "z"), model.transfer_matrix(2, 3)
        >>> A @ B == B @ A  # `tcom`
        True
        """
        from pushtasep.integrable.transfer import matrices as transfer

        return transfer.transfer_matrix(self._parameters, k, z)

    def transfer_action(self, k: int, z: Any, state: StateLike) -> StateMap:
        """Return T^k(z)|state>, without listing the sector.

        >>> PushTASEP.from_state("12,00,01").transfer_action(0, "z", "12,00,01")["12,00,01"]
        (1 - z)**3
        """
        from pushtasep.integrable.transfer import matrices as transfer

        return transfer.transfer_action(self._parameters, k, z, state)

    def transfer_derivative(self, k: int) -> Any:
        """Return the derivative of T^k(z) at z = 0.

        >>> PushTASEP((3, 2, 1), capacity=2).transfer_derivative(3)[0, 0]
        -3*t**10
        """
        from pushtasep.integrable.transfer import matrices as transfer

        return transfer.transfer_derivative(self._parameters, k)

    def transfer_eigenvalue(self, k: int, z: Any = "z") -> Value:
        """Return Lambda^k(z) of `Lam`, the eigenvalue of T^k(z) on the stationary law.

        >>> PushTASEP((1, 1)).transfer_eigenvalue(2, "z")
        t*(1 - t*z)**2
        """
        from pushtasep.integrable.transfer import matrices as transfer

        return transfer.transfer_eigenvalue(self._parameters, k, z)

    def markov_from_transfer(self) -> Any:
        """Return the alternating sum `Hc` of the transfer matrices' derivatives.

        >>> model = PushTASEP((1, 2, 1), capacity=2, x="symbolic")
        >>> model.markov_from_transfer() == model.markov_matrix()  # `th:main1`
        True
        """
        from pushtasep.integrable.transfer import matrices as transfer

        return transfer.markov_from_transfer(self._parameters)

    def trace(self, state: StateLike, fugacities: Any = None) -> Value:
        """Return the literal trace `pA`, with one fugacity for each oscillator if given.

        It is the definition of `weight`, and far slower.

        >>> model = PushTASEP((2, 1, 1), capacity=2, x="symbolic")
        >>> model.trace("01,02") == model.weight("01,02")
        True
        """
        from pushtasep.integrable.matrix_product import trace

        return trace.trace(self._parameters, state, fugacities)

    def asep_polynomial(self, state: StateLike, q: Any = "q") -> Value:
        """Return the ASEP polynomial F_state(x; q, t); at capacity l, its plethystic sum.

        >>> PushTASEP.from_state("1,0", x="symbolic").asep_polynomial("1,0", "q")
        x1
        """
        from pushtasep.integrable.matrix_product import macdonald

        return macdonald.asep_polynomial(self._parameters, state, q)
