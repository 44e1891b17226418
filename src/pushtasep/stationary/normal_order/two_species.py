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
from pushtasep.blas import serial_blas
from pushtasep.lattice.counting import Counts, bounded_compositions
from pushtasep.lattice.parameters import Parameters
from pushtasep.progress import task
from pushtasep.stationary.closed_forms.count_tree import count_laws, log_ratio
from pushtasep.stationary.workers import run_short_jobs

_BLOCK_SIZE = 2**17  # floats in one job: few enough to stay in the cache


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


class _Pair(NamedTuple):
    """The left halves that hold the same particles, and the right halves that complete them."""

    left: _Group
    closing: Floats  # [term of the left, right half]: the trace of their product


def two_species_law(parameters: Parameters, m: Counts, threads: int) -> Floats:
    """Return the law, in order, of the sector m = (m_0, m_1, m_2) on the model's ring."""
    with serial_blas(), task("Stationary law", None):
        return _multiplied_out(_pairs(_Operators(parameters, m), threads), threads)


def _pairs(operators: _Operators, threads: int) -> list[_Pair]:
    length, m = operators.length, operators.m
    lefts = operators.stretches(range(length // 2), threads)
    rights = operators.stretches(range(length // 2, length), threads)
    left_members, right_members = _by_particles(lefts), _by_particles(rights)
    keys = list(left_members)
    pairs = {}

    def close(number: int, _: Booleans) -> None:
        zeros, ones, twos = keys[number]
        left = _group(lefts, left_members[zeros, ones, twos])
        right = _group(rights, right_members[m[0] - zeros, m[1] - ones, m[2] - twos])
        pairs[number] = _Pair(left, operators.trace_form(left, right, ones) @ right.terms)

    run_short_jobs(len(keys), close, threads if rights.terms.size > _BLOCK_SIZE else 1)
    return [pairs[number] for number in range(len(keys))]


def _multiplied_out(pairs: list[_Pair], threads: int) -> Floats:
    """Write the products into one array; the states that share a left half are consecutive."""
    total = sum(left.terms.sum(axis=1) @ closing.sum(axis=1) for left, closing in pairs)
    widths = np.zeros(sum(len(left.position) for left, _ in pairs), dtype=np.int64)
    blocks = []
    for left, closing in pairs:
        widths[left.position] = closing.shape[1]
        step = max(4, _BLOCK_SIZE // closing.shape[1])
        firsts = range(0, len(left.position), step)
        blocks += [(left, closing, slice(first, first + step)) for first in firsts]
    starts = np.cumsum(widths) - widths
    law = np.empty(widths.sum())

    def fill_block(number: int, _: Booleans) -> None:
        left, closing, some = blocks[number]
        runs = sliding_window_view(law, closing.shape[1], writeable=True)
        runs[starts[left.position[some]]] = (left.terms[:, some] / total).T @ closing

    run_short_jobs(len(blocks), fill_block, threads if len(law) > _BLOCK_SIZE else 1)
    return law


def _order_by_particles(stretches: _Stretches) -> Integers:
    """Sort the stretches by the particles that they hold, and each kind lexicographically."""
    ones, twos = stretches.held[:, 1], stretches.held[:, 2]
    return np.argsort((twos * (ones.max() + 1) + ones) * len(ones) + stretches.position)


def _by_particles(stretches: _Stretches) -> dict[Counts, Integers]:
    held, order = stretches.held, _order_by_particles(stretches)
    changes = np.flatnonzero(np.diff(held[order], axis=0).any(axis=1)) + 1
    return {tuple(held[members[0]].tolist()): members for members in np.split(order, changes)}


def _group(stretches: _Stretches, members: Integers) -> _Group:
    terms = stretches.terms.take(members, axis=2)
    i, j = np.nonzero(terms.any(axis=2))
    return _Group(stretches.position[members], i, j, terms[i, j])


class _Operators:
    """The operators of the sites, in s = min(t, 1/t)."""

    def __init__(self, parameters: Parameters, m: Counts) -> None:
        t = parameters.given_floats("the stationary law")[0]
        self.m, self.length = m, parameters.sector.length
        self._l = parameters.sector.capacity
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

    def stretches(self, sites: range, threads: int) -> _Stretches:
        """List the ways to fill these sites."""
        nothing = np.zeros((1, 3), dtype=np.int64)
        stretches = _Stretches(nothing, np.zeros(1, dtype=np.int64), np.ones((1, 1, 1)))
        for site in sites:
            stretches = self._extended(stretches, site, threads)
        return stretches

    def _extended(self, old: _Stretches, site: int, threads: int) -> _Stretches:
        """Add one site to the stretches, in every way."""
        width = min(self._longest + 1, len(old.terms) + self._l)
        order = _order_by_particles(old)  # so that those of a group end up close together
        spare = self.m - old.held[order]
        fits = [(spare >= content).all(axis=1) for content in self._contents]
        added, places = np.nonzero(fits)  # the number of the site's content, and what it follows
        parents = order[places]
        position = np.empty_like(parents)
        position[np.argsort(old.position[parents] * len(fits) + added)] = np.arange(len(parents))
        terms = np.empty((width, width, len(parents)))
        step = max(1, _BLOCK_SIZE // (2 * width**2))
        changes = np.flatnonzero(np.diff(added)) + 1
        ends = sorted({*changes.tolist(), *range(0, len(added), step), len(added)})

        def multiply(number: int, _: Booleans) -> None:
            some = slice(ends[number], ends[number + 1])
            before, p = old.terms.take(parents[some], axis=2), old.held[parents[some], 1]
            content = self._contents[added[some.start]]
            terms[:, :, some] = self._times_site(before, p, site, content, width)

        run_short_jobs(len(ends) - 1, multiply, threads if terms.size > _BLOCK_SIZE else 1)
        return _Stretches(old.held[parents] + np.array(self._contents)[added], position, terms)

    def trace_form(self, left: _Group, right: _Group, p: int) -> Floats:
        """Return the trace of each left term, which has k^p, times each right term.

        D^j E^i is the sum over r of [j, r][i, r](1 - s)...(1 - s^r) s^((j-r)(i-r)) E^(i-r) D^(j-r).
        """
        form = np.zeros((len(left.i), len(right.i)))
        a, b = ((left.i - left.j)[:, None] == right.j - right.i).nonzero()
        r = np.arange(self._longest + 1)[:, None]
        j, i = left.j[a], right.i[b]
        j_left, i_left = (j - r).clip(0), (i - r).clip(0)
        exponents = j_left * i_left + p * i_left + (self.m[1] - p) * j_left
        pairings = np.append(1, np.cumprod(self._complements[1 : self._longest + 1]))[r]
        n = np.arange(1, 2 * self._longest + 1)
        traces = np.append(1, np.cumprod(self._integers[n] / self._integers[self.m[1] + n]))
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

    def _times_site(
        self, old: Floats, p: Integers, site: int, content: Counts, width: int
    ) -> Floats:
        """Multiply terms that have k^p by a site, keeping i and j below `width`."""
        table = self._coefficients(site, content)
        powers = (self._s ** np.arange(width))[:, None]
        passed = powers ** content[1]
        from_lap_before = powers * self._s**p
        terms = np.zeros((width, width, len(p)))
        terms[: len(old), : len(old)] = old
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
