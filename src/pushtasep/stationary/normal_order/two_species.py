"""The whole law of two species in floats, as matrix products of the two halves of the ring.

In the terms of `single`, each way to fill half of the ring is a short vector over E^i k^p D^j,
and the trace is a bilinear form in the two vectors. That takes some tens of operations a state.
Every coefficient is a sum of positive terms of order 1 at most.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pushtasep.arrays import Booleans, Floats, Integers
from pushtasep.lattice.counting import Counts, bounded_compositions
from pushtasep.lattice.parameters import Parameters
from pushtasep.stationary.closed_forms.count_tree import count_laws, log_ratio
from pushtasep.stationary.workers import run_jobs, serial_blas

_BLOCK_STATES = 2**17  # of one matrix product: few enough to stay in the cache


class _Stretches(NamedTuple):
    """The ways to fill some consecutive sites."""

    held: Integers  # [stretch, species]
    position: Integers  # [stretch]: its place in lexicographic order
    terms: Floats  # [i, j, stretch]: the coefficient of E^i k^p D^j, where p = held[stretch, 1]


class _Group(NamedTuple):
    """The stretches that hold the same particles, in order, without the terms that all lack."""

    position: Integers  # [stretch]
    i: Integers  # [term]
    j: Integers  # [term]
    terms: Floats  # [term, stretch]


def two_species_law(parameters: Parameters, m: Counts, threads: int) -> Floats:
    """Return the law, in order, of the sector m = (m_0, m_1, m_2) on the model's ring."""
    operators = _Operators(parameters, m)
    length = parameters.sector.length
    sides = range(length // 2), range(length // 2, length)
    halves: dict[int, dict[Counts, _Group]] = {}

    def fill_half(side: int, stop: Booleans) -> None:
        halves[side] = _grouped(operators.stretches(sides[side], stop))

    run_jobs("Halves of the ring", 2, fill_half, threads)
    with serial_blas():
        # Each pair is the left stretches that hold some particles, and what closes them.
        pairs = []
        for held, left in halves[0].items():
            right = halves[1][m[0] - held[0], m[1] - held[1], m[2] - held[2]]
            pairs.append((left, operators.trace_form(left, right, held[1]) @ right.terms))
        total = sum(left.terms.sum(axis=1) @ closing.sum(axis=1) for left, closing in pairs)
        return _multiplied_out(pairs, total, threads)


def _multiplied_out(pairs: list[tuple[_Group, Floats]], total: float, threads: int) -> Floats:
    """Write the products into one array; the states that share a left half are consecutive."""
    widths = np.zeros(sum(len(left.position) for left, _ in pairs), dtype=np.int64)
    for left, closing in pairs:
        widths[left.position] = closing.shape[1]
    starts = np.cumsum(widths) - widths
    law = np.empty(widths.sum())
    blocks = []
    for left, closing in pairs:
        step = max(4, _BLOCK_STATES // closing.shape[1])
        firsts = range(0, len(left.position), step)
        blocks += [(left, closing, slice(first, first + step)) for first in firsts]

    def fill_block(number: int, _: Booleans) -> None:
        left, closing, some = blocks[number]
        runs = sliding_window_view(law, closing.shape[1], writeable=True)
        runs[starts[left.position[some]]] = (left.terms[:, some] / total).T @ closing

    run_jobs("Stationary law", len(blocks), fill_block, threads)
    return law


def _grouped(stretches: _Stretches) -> dict[Counts, _Group]:
    held = stretches.held
    order = np.lexsort((stretches.position, held[:, 1], held[:, 2]))
    changes = np.flatnonzero(np.diff(held[order], axis=0).any(axis=1)) + 1
    groups = {}
    for members in np.split(order, changes):
        terms = stretches.terms.take(members, axis=2)
        i, j = terms.any(axis=2).nonzero()
        group = _Group(stretches.position[members], i, j, terms[i, j])
        groups[tuple(held[members[0]].tolist())] = group
    return groups


class _Operators:
    """The operators of the sites, in s = min(t, 1/t)."""

    def __init__(self, parameters: Parameters, m: Counts) -> None:
        t = parameters.given_floats("the stationary law")[0]
        self._m, self._l = m, parameters.sector.capacity
        self._mirrored = t > 1
        self._s = 1 / t if self._mirrored else t
        self._longest = min(m[0], m[2])
        self._upper = count_laws(parameters, m[2])
        self._lower = count_laws(parameters, m[1] + m[2])
        self._contents = list(bounded_compositions(self._l, m))
        lengths = np.arange(1, max(self._l, m[1] + 2 * self._longest) + 1)
        self._integers = np.append(0, np.cumsum(self._s ** (lengths - 1)))
        self._complements = np.append(0, -np.expm1(log_ratio(t) * lengths))  # 1 - s^j
        self._binomials = np.zeros((max(self._l, self._longest) + 1,) * 2)
        self._binomials[:, 0] = 1
        powers = self._s ** np.arange(1, len(self._binomials))
        for n, row in enumerate(self._binomials[:-1]):
            self._binomials[n + 1, 1:] = row[:-1] + powers * row[1:]

    def stretches(self, sites: range, stop: Booleans) -> _Stretches:
        """List the ways to fill these sites; once `stop` is set, of fewer sites."""
        held, position = np.zeros((1, 3), dtype=np.int64), np.zeros(1, dtype=np.int64)
        terms = np.ones((1, 1, 1))
        for site in sites:
            width = min(self._longest + 1, len(terms) + self._l)
            parts = []
            for number, content in enumerate(self._contents):
                if stop[0]:
                    return _Stretches(held, position, terms)
                [kept] = (held + content <= self._m).all(axis=1).nonzero()
                before = _Stretches(held[kept], position[kept], terms.take(kept, axis=2))
                product = self._times_site(before, site, content, width)
                key = before.position * len(self._contents) + number
                parts.append(_Stretches(before.held + content, key, product))
            held = np.concatenate([part.held for part in parts])
            keys = np.concatenate([part.position for part in parts])
            position = np.empty_like(keys)
            position[keys.argsort(kind="stable")] = np.arange(len(keys))
            terms = np.concatenate([part.terms for part in parts], axis=2)
        return _Stretches(held, position, terms)

    def trace_form(self, left: _Group, right: _Group, p: int) -> Floats:
        """Return the trace of each left term, which has k^p, times each right term.

        D^j E^i is the sum over r of [j, r][i, r](1 - s)...(1 - s^r) s^((j-r)(i-r)) E^(i-r) D^(j-r).
        """
        form = np.zeros((len(left.i), len(right.i)))
        a, b = ((left.i - left.j)[:, None] == right.j - right.i).nonzero()
        r = np.arange(self._longest + 1)[:, None]
        j, i = left.j[a], right.i[b]
        j_left, i_left = (j - r).clip(0), (i - r).clip(0)
        exponents = j_left * i_left + p * i_left + (self._m[1] - p) * j_left
        pairings = np.append(1, np.cumprod(self._complements[1 : self._longest + 1]))[r]
        n = np.arange(1, 2 * self._longest + 1)
        traces = np.append(1, np.cumprod(self._integers[n] / self._integers[self._m[1] + n]))
        weights = self._binomials[j, r] * self._binomials[i, r] * pairings * self._s**exponents
        form[a, b] = (weights * traces[left.i[a] + i_left]).sum(axis=0)
        return form

    def _coefficients(self, site: int, content: Counts) -> Floats:
        """Return ``[d, e]``: the coefficient of E^e k^ones D^d in the operator of one site.

        The upper row has particles over d of the 0s, and over all but e of the 2s.
        """
        zeros, ones, twos = content
        d, e = np.ogrid[: zeros + 1, : twos + 1]
        upper = self._upper[site] / self._binomials[self._l, : self._l + 1]
        orders = self._binomials[zeros, d] * self._binomials[twos, e] * self._s ** (d * (ones + e))
        lower = self._lower[site, ones + twos] * self._binomials[ones + twos, ones]
        table: Floats = lower * upper[d + twos - e] * orders
        # The law for t > 1 is the mirror image of that for s. Reading a product backwards is the
        # same as exchanging D and E.
        return table.T if self._mirrored else table

    def _times_site(self, stretches: _Stretches, site: int, content: Counts, width: int) -> Floats:
        """Return the terms of the stretches times a site, with i and j below `width`."""
        table = self._coefficients(site, content)
        powers = (self._s ** np.arange(width))[:, None]
        passed = powers ** content[1]
        from_lap_before = powers * self._s ** stretches.held[:, 1]
        terms = np.zeros((width, width, len(stretches.held)))
        terms[: len(stretches.terms), : len(stretches.terms)] = stretches.terms
        result = np.zeros_like(terms)
        for e in range(table.shape[1]):
            if e:  # one more E, by the rule in `single`
                raised = terms[:-1] * from_lap_before
                terms[:, :-1] = terms[:, 1:] * self._complements[1:width, None]
                terms[:, -1] = 0
                terms[1:] += raised
            for d in range(min(len(table), width)):
                result[:, d:] += terms[:, : width - d] * (table[d, e] * passed[: width - d])
        return result
