"""The Bethe roots of one eigenstate of a level, on a sector that can be listed.

With f(z) the product of the 1 - z/x_j, the state's eigenvalue of T^1(z) and Baxter's polynomial
Q(z), the product of the 1 - z/u_i, obey the TQ equation

    T(z) Q(z) = f(t^l z) Q(z/t) + t^K f(z) Q(tz).

An eigenvector of H gives T at a few points, and these a first Q. Newton's method in FLINT's
numbers then makes the right side divisible by Q. If the holes are fewer, it works on the second
solution of the equation, whose degree is K and in which the factor t^K changes terms.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, acb_poly, arb
from scipy.linalg import eig, lu_factor, lu_solve, qr
from scipy.sparse.linalg import ArpackError, eigs

from pushtasep.algebra.kinds import as_float, as_fraction
from pushtasep.algebra.numbers import read_integer
from pushtasep.arrays import Complexes, Floats
from pushtasep.blas import serial_blas
from pushtasep.dynamics.markov import float_markov_matrix
from pushtasep.errors import ConvergenceError, ModelError, excerpt
from pushtasep.integrable.transfer.matrices import transfer_action
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import require_listable
from pushtasep.long_rings.levels import one_species, read_level
from pushtasep.long_rings.slots import decay_of
from pushtasep.relaxation.balls import ball, precision
from pushtasep.relaxation.spectrum import eigenvalues

_WHAT = "the Bethe roots"
_DENSE_STATES = 2000
_MOST_COPIES = 8  # of one eigenvalue, beyond the one asked for
_SAME = 1e-8  # eigenvalues this close are copies of one
_WIDEST_LOG_RANGE = 600.0  # of t^N
_NEWTON_STEPS = 60


class BetheState(NamedTuple):
    """An eigenstate of one species, as `PushTASEP.bethe_roots` returns it.

    Attributes
    ----------
    eigenvalue : complex
        Its eigenvalue of the Markov matrix H.
    roots : array of complex
        The roots u_i of Baxter's polynomial Q(z), the product of the 1 - z/u_i, by their angle.

    See Also
    --------
    PushTASEP.bethe_roots : How to get one.

    Examples
    --------
    >>> eigenvalue, roots = PushTASEP((2, 1), t=0.5).bethe_roots()
    >>> roots.shape
    (1,)
    """

    eigenvalue: complex
    roots: Complexes


def bethe_roots(parameters: Parameters, level: object, index: object) -> BetheState:
    """Return the state number `index` of a level, by falling real part of the eigenvalue."""
    h = read_level(parameters.sector, level)
    parameters.require_numbers(_WHAT)
    if parameters.t in (0, 1):
        raise ModelError(
            f"Baxter's equation is degenerate at t = {parameters.t}, so it has no Bethe roots: "
            f"give a t nearby, such as {0.999 if parameters.t else 0.001}"
        )
    if decay_of(parameters) * parameters.sector.slots > _WIDEST_LOG_RANGE:
        raise ModelError(
            f"t = {excerpt(str(parameters.t))[1:-1]} spreads {_WHAT} beyond the range of floats: "
            "give a t closer to 1"
        )
    merged = one_species(parameters, parameters.sector.weaker[h])
    size = require_listable(merged.sector, "`sound_mode` works on any ring.")
    number = read_integer(index, "index", 0)
    if number >= size:
        raise ModelError(
            f"index = {excerpt(number)} is not among 0..{size - 1}: level {h} has {size:,} states"
        )
    if not number:
        return BetheState(0j, np.zeros(0, complex))
    floats = merged.to_floats(_WHAT)
    values = eigenvalues(floats, min(size, number + 1 + _MOST_COPIES))
    value = complex(values[number])
    copies = np.flatnonzero(np.abs(values - value) < _SAME * abs(value))
    points = _sample_points(floats)
    transfer = _transfer_values(floats, value, len(copies), points)[number - copies[0]]
    state = _Baxter(merged).solve(points, transfer)
    if state is None or abs(state.eigenvalue - value) > 10 * _SAME * abs(value):
        raise ConvergenceError(
            f"{_WHAT} of the eigenvalue {value:.6g} did not settle: they may be too many, or t "
            "too close to 0 or 1. Try another t, or a smaller sector"
        )
    return state


def _sample_points(parameters: Parameters) -> Floats:
    """Spread real points over the sizes that roots have."""
    t, x = parameters.floats(_WHAT)
    low, high = sorted((1, t**-parameters.sector.capacity))
    radii = np.geomspace(0.2 * low * x.min(), 5 * high * x.max(), 2 * min(parameters.sector.m) + 4)
    return np.append(radii, -radii)


def _transfer_values(
    parameters: Parameters, value: complex, copies: int, points: Floats
) -> Complexes:
    """Return [state][point], the eigenvalues of T^1 on the states whose H has this eigenvalue."""
    sector = parameters.sector
    basis = _left_vectors(parameters, value, copies)
    pivots = qr(basis.T, mode="r", pivoting=True)[1][:copies]
    blocks = np.zeros((len(points), copies, copies), complex)
    for block, z in zip(blocks, points.tolist(), strict=True):
        for row, pivot in zip(block, pivots.tolist(), strict=True):
            for state, entry in transfer_action(parameters, 1, z, sector[pivot]).items():
                row += as_float(entry) * basis[sector.index(state)]
    blocks = np.linalg.solve(basis[pivots], blocks)
    labels, vectors = eig(blocks[-len(points) // 4])
    vectors = vectors[:, np.argsort(np.round(labels / np.abs(labels).max(), 6))]
    values: Complexes = np.linalg.solve(vectors, blocks @ vectors).diagonal(axis1=1, axis2=2).T
    return values


def _left_vectors(parameters: Parameters, value: complex, copies: int) -> Complexes:
    """Return columns that span the left eigenvectors of H with this eigenvalue."""
    transposed = float_markov_matrix(parameters, _WHAT).T
    size, random = transposed.shape[0], np.random.default_rng(0)
    basis: Complexes = random.standard_normal((size, copies)).astype(complex)
    if size <= _DENSE_STATES:
        factors = lu_factor(transposed.toarray() - value * (1 + 1e-11) * np.eye(size))
        for _ in range(4):
            basis = np.linalg.qr(lu_solve(factors, basis))[0]
        return basis
    count = 6
    while True:  # Arnoldi's method, until it has passed the eigenvalue
        count *= 2
        try:
            with serial_blas():
                found, vectors = eigs(transposed, count, which="LR", v0=basis[:, 0].real, tol=1e-14)
        except ArpackError:
            raise ConvergenceError(f"no eigenvector was found for {_WHAT}") from None
        if found.real.min() < value.real * (1 + _SAME) or 4 * count > size:
            basis = vectors[:, np.argsort(np.abs(found - value))[:copies]]
            return basis


class _Baxter:
    """The TQ equation of a one-species model."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.holes, self.particles = parameters.sector.m
        self.degree = min(self.holes, self.particles)
        self.t = as_fraction(parameters.t)
        # The powers of t in front of the two terms.
        self.fronts = (0, self.holes) if self.degree == self.particles else (self.holes, 0)

    def solve(self, points: Floats, transfer: Complexes) -> BetheState | None:
        """Return the state whose T has about these values, or None if the roots do not settle."""
        sector = self.parameters.sector
        bits = 200 + sector.slots * (8 + math.ceil(3 * abs(math.log2(self.t))))
        with precision(bits):
            t = ball(self.t)
            f = acb_poly([1])
            for x in self.parameters.x:
                f *= acb_poly([1, -1 / ball(as_fraction(x))])
            terms = (_scaled(f, t**sector.capacity), f)
            guess = self._fitted(terms, points, transfer)
            polished = self._polished(terms, guess, bits)
            if polished is None:
                return None
            quotient = self._right_side(terms, polished) // polished
            q = self._first_solution(terms, _exact(quotient))
            laps = (1 - t ** (self.holes + 1)) / (1 - t**self.holes)
            value = q[1] * laps * (1 - t) / t / (1 - t**sector.capacity)
            scale = float(abs(q[self.particles]).root(self.particles))
            try:
                roots = _exact(_scaled(q, 1 / arb(scale))).roots(tol=1e-20, maxprec=4 * bits)
            except ValueError:
                return None
        found = np.array([complex(root) / scale for root in roots])
        found.imag[np.abs(found.imag) < 1e-18 * np.abs(found)] = 0
        eigenvalue = complex(value)
        if abs(eigenvalue.imag) < 1e-18 * abs(eigenvalue):
            eigenvalue = complex(eigenvalue.real)
        return BetheState(eigenvalue, found[np.lexsort((np.abs(found), np.angle(found)))])

    def _right_side(self, terms: tuple[acb_poly, acb_poly], q: acb_poly) -> acb_poly:
        t = ball(self.t)
        first = terms[0] * _scaled(q, 1 / t) * t ** self.fronts[0]
        return first + terms[1] * _scaled(q, t) * t ** self.fronts[1]

    def _fitted(
        self, terms: tuple[acb_poly, acb_poly], points: Floats, transfer: Complexes
    ) -> acb_poly:
        """Fit the polynomial to the equation at the points, by least squares."""
        t, degrees = float(self.t), np.arange(self.degree + 1)
        first, second = (np.array([complex(term(acb(z))) for z in points]) for term in terms)
        parts = [
            np.outer(transfer, degrees**0),
            -np.outer(first, t ** (self.fronts[0] - degrees)),
            -np.outer(second, t ** (self.fronts[1] + degrees)),
        ]
        unit = math.exp(np.log(np.abs(points)).mean())
        powers = np.power.outer(points / unit, degrees)
        system, sizes = sum(parts) * powers, sum(map(np.abs, parts)) * np.abs(powers)
        coefficients = np.ones(len(degrees), complex)
        for _ in range(3):  # weigh each point by the size that its terms turn out to have
            row_sizes = sizes @ np.abs(coefficients)
            weighted = np.nan_to_num(system * np.abs(coefficients) / row_sizes[:, None])
            factors = np.linalg.lstsq(weighted[:, 1:], -weighted[:, 0], rcond=1e-17)[0]
            coefficients[1:] = factors * np.abs(coefficients[1:])
        return _scaled(acb_poly([acb(value) for value in coefficients]), 1 / arb(unit))

    def _polished(
        self, terms: tuple[acb_poly, acb_poly], q: acb_poly, bits: int
    ) -> acb_poly | None:
        """Run Newton's method on the remainder of the right side by the polynomial."""
        for _ in range(_NEWTON_STEPS):
            q = _exact(q)
            if q.degree() < self.degree:
                return None
            quotient, remainder = divmod(self._right_side(terms, q), q)
            powers = (acb_poly([0] * n + [1]) for n in range(1, self.degree + 1))
            columns = [(self._right_side(terms, z) - _exact(quotient) * z) % q for z in powers]
            jacobian = acb_mat([[column[i] for column in columns] for i in range(self.degree)])
            defects = acb_mat([[remainder[i]] for i in range(self.degree)])
            step = jacobian.mid().solve(defects.mid(), algorithm="approx").entries()
            q -= acb_poly([0, *step])
            sizes = (abs(change) / abs(q[n]) for n, change in enumerate(step, 1))
            if all(size.mid() < arb(2) ** (-bits // 3) for size in sizes):
                return _exact(q)
        return None

    def _first_solution(self, terms: tuple[acb_poly, acb_poly], transfer: acb_poly) -> acb_poly:
        """Solve the TQ equation for Q, one power of z at a time."""
        t, q = ball(self.t), [acb(1)]

        def factor(n: int, i: int) -> acb:
            right = terms[0][n - i] * t**-i + terms[1][n - i] * t ** (self.holes + i)
            return transfer[n - i] - right

        for n in range(1, self.particles + 1):
            q.append(-sum(q[i] * factor(n, i) for i in range(n)) / factor(n, n))
        return acb_poly(q)


def _scaled(polynomial: acb_poly, factor: arb) -> acb_poly:
    """Return the polynomial of `factor` times z."""
    return acb_poly([value * factor**n for n, value in enumerate(polynomial.coeffs())])


def _exact(polynomial: acb_poly) -> acb_poly:
    """Drop the radii of the coefficients: Newton's method corrects its own rounding."""
    return acb_poly([value.mid() for value in polynomial.coeffs()])
