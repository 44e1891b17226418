"""Poisson's equation on an irreducible chain, in floats: f + Q u is the stationary mean of f."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, lgmres

from pushtasep.arrays import Floats
from pushtasep.blas import serial_blas
from pushtasep.relaxation.chain import FloatChain
from pushtasep.relaxation.elimination import law_and_times

_DENSE_NODES = 60  # above this, a Krylov method is tried first
_FALLBACK_NODES = 3000  # up to here, elimination steps in where it fails
_KRYLOV_ROUNDS = 300
_SLOW_SHARE = 0.02  # of the nodes; their rate stands for that of the slow modes
_REFINEMENTS = 30
# The residual must fall far below the rounding of f. That rounding is noise with a share in every
# mode, so a solver that gets here has resolved the slowest modes too.
_RESIDUAL = 1e-19
_RESIDUAL_OF_MEAN = 1e-15


class Unresolved(ArithmeticError):
    """Floats do not settle this problem, so the caller must turn to another method."""


class Poisson:
    """The equation for one choice of the rates of the edges."""

    def __init__(self, chain: FloatChain, rate: Floats, advance: Callable[[float], None]) -> None:
        self._chain = chain
        self._rate = np.where(chain.is_loop, 0, rate)
        self._advance = advance
        self._is_dense = chain.size <= _DENSE_NODES
        self._rough = self._by_elimination() if self._is_dense else self._by_krylov()

    def solve(self, f: Floats) -> tuple[float, Floats]:
        """Return the mean of f, and the step of u along each edge."""
        try:
            return self._refined(f)
        except Unresolved:
            if self._is_dense or self._chain.size > _FALLBACK_NODES:
                raise
        self._is_dense = True
        self._rough = self._by_elimination()
        return self._refined(f)

    def _refined(self, f: Floats) -> tuple[float, Floats]:
        """Solve again and again for what is left.

        Only differences of u enter the residual, so a large u costs no digits, and a fast edge
        with a tiny step keeps that step.
        """
        chain = self._chain
        mean = 0.0
        steps = np.zeros(len(self._rate))
        residual = f
        first = size = float(np.abs(f).max())
        for _ in range(_REFINEMENTS):
            if not np.isfinite(size):
                break
            if size <= _RESIDUAL * first and size <= _RESIDUAL_OF_MEAN * abs(mean or first):
                return mean, steps
            constant, u = self._rough(residual / size)
            change = size * (u[chain.target] - u[chain.source])
            mean += size * constant
            steps += change
            residual = residual - size * constant + chain.total(self._rate * change)
            size = float(np.abs(residual).max())
            self._advance(1)
        raise Unresolved

    def _by_elimination(self) -> Callable[[Floats], tuple[float, Floats]]:
        rates = self._chain.sparse(self._rate, np.zeros(self._chain.size))
        law, times = law_and_times(rates.toarray())

        def solve(f: Floats) -> tuple[float, Floats]:
            mean = float(law @ f)
            return mean, times @ (f - mean)

        return solve

    def _by_krylov(self) -> Callable[[Floats], tuple[float, Floats]]:
        chain = self._chain
        exits = chain.total(self._rate)
        Q = chain.sparse(self._rate, -exits)
        # u is free up to a constant, so its average can stand for the unknown mean.
        pull = float(np.quantile(exits, _SLOW_SHARE))
        scale = exits + pull
        rounds = _KRYLOV_ROUNDS if chain.size > _FALLBACK_NODES else 3 + chain.size // 100

        def apply(u: Floats) -> Floats:
            self._advance(1)
            image: Floats = (pull * u.mean() - Q @ u) / scale
            return image

        def solve(f: Floats) -> tuple[float, Floats]:
            system = LinearOperator(Q.shape, matvec=apply, dtype=float)
            with serial_blas():
                u, failed = lgmres(system, f / scale, rtol=1e-7, maxiter=rounds)
            if failed:
                raise Unresolved
            return pull * float(u.mean()), u

        return solve
