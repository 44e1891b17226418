"""Running the layer recursion down to the bottom row, with one shape for each rotation orbit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

from pushtasep.algebra.cancelling import Divider, shared_factor
from pushtasep.algebra.kinds import Kind, Scalar
from pushtasep.algebra.polynomials import moved
from pushtasep.algebra.rational_function import renamed
from pushtasep.lattice.counting import Counts
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import site_tuples
from pushtasep.lattice.state_text import Sites
from pushtasep.progress import task
from pushtasep.stationary.closed_forms.partition import row_sizes, row_total, weight_unit
from pushtasep.stationary.recursion.layers import Layer, Row, layer_counts

Finish = Callable[[Scalar], Scalar]
Orbit = tuple[Sites, Scalar, range]  # a row, its weight, and the rotations that it stands for


def has_rotations(parameters: Parameters) -> bool:
    """Say whether a rotated state's weight follows from the state's own (`cts`)."""
    if parameters.given_x is None:
        return not any(name.startswith("x") for name in parameters.t.symbols)
    return parameters.is_homogeneous


class Recursion:
    """The layers of one model. Use it under `wide_floats`."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters, self.sector, self.ring = parameters, parameters.sector, parameters.ring()
        # A sector of one state needs no layers, however many species it has.
        counts = layer_counts(self.sector) if self.sector.length > 1 else []
        self.layers = [Layer(self.ring, self.sector, c) for c in counts]

    def whole(self, normalised: bool) -> list[Scalar]:
        """Return the probability, or else the weight, of every state in order."""
        finish = self._finish(normalised)
        if not self.layers:
            return [finish(self._total())]
        values: Row = {}
        for sites, weight, steps in self._orbits(self.layers[-1], self._above[0]):
            value = finish(weight)
            for step in steps:
                shifted = value
                if step and self.parameters.given_x is None:
                    shifted = renamed(value, _shift(self.sector.length, step))
                values[_rotated(sites, step)] = shifted
        return self._in_order(values, finish(self.ring.one * 0))

    def raw(self) -> list[Scalar]:
        """Return ring elements for the states in order, whose sums `normaliser` makes means."""
        if not self.layers:
            return [self._total()]
        row = self._unfolded(self._orbits(self.layers[-1], self._above[0]))
        return self._in_order(row, self.ring.one * 0)

    def normaliser(self) -> Finish:
        """Return the function that divides by the sum of `raw`."""
        return self._finish(normalised=True)

    def _in_order(self, values: Row, zero: Scalar) -> list[Scalar]:
        states = site_tuples(self.layers[-1].counts, self.sector.capacity)
        return [values.get(sites, zero) for sites in states]

    def _total(self) -> Scalar:
        return math.prod(self._row_totals, start=self.ring.one)

    @cached_property
    def _row_totals(self) -> list[Scalar]:
        return [row_total(self.ring, self.sector, k) for k in row_sizes(self.sector)]

    def single(self, sites: Sites, normalised: bool) -> Scalar:
        """Return the probability, or else the weight, of one state, from the row above it."""
        if not self.layers:
            weight = self._total()
        else:
            goal = relabelled(self.sector.m, sites)
            shape = tuple(len(site) - site.count(0) for site in goal)
            layer = self.layers[-1]
            weight = layer.row(self._above[0], shape, goal).get(goal, 0) * layer.factor(shape)
        return self._finish(normalised)(weight)

    @cached_property
    def _above(self) -> tuple[Row, Scalar]:
        """Return the weights of the row above the bottom one, and a factor taken out of all.

        A layer's divisors largely cancel in the next, which keeps the polynomials short.
        """
        ring = self.ring
        row = {((0,) * self.sector.capacity,) * self.sector.length: ring.one}
        taken = divisor = ring.one
        for layer in self.layers[:-1]:
            orbits = list(self._orbits(layer, row))
            if ring.kind is Kind.SYMBOLIC:
                divisor = math.prod(map(ring.integer, layer.divisors()), start=divisor)
                shared = shared_factor(divisor, (weight for _, weight, _ in orbits))
                taken, divisor = taken * shared, divisor / shared
                orbits = [(sites, weight / shared, steps) for sites, weight, steps in orbits]
            row = self._unfolded(orbits)
        return row, taken

    def _unfolded(self, orbits: Iterable[Orbit]) -> Row:
        """Return the weights of a whole row from those of its orbits."""
        row = {}
        for sites, weight, steps in orbits:
            for step in steps:
                shifted = weight
                if step and self.parameters.given_x is None:
                    names, shift = weight.context().names(), _shift(self.sector.length, step)
                    shifted = moved(weight, [shift.get(name, name) for name in names], names)
                row[_rotated(sites, step)] = shifted
        return row

    def _orbits(self, layer: Layer, above: Row) -> Iterator[Orbit]:
        """Yield the orbits of a layer's row."""
        symmetric = has_rotations(self.parameters)
        if not symmetric and self.ring.kind is Kind.EXACT and min(self.ring.p, *self.ring.x) >= 0:
            yield from _in_lanes(layer, above)
            return
        shapes = [s for s in layer.shapes() if not symmetric or _period(s)]
        with task(f"Row of {layer.size}", len(shapes)) as advance:
            for shape in shapes:
                factor, stride = layer.factor(shape), _period(shape) if symmetric else 0
                for sites, weight in layer.row(above, shape).items():
                    if period := _period(sites, stride) if symmetric else 1:
                        yield sites, weight * factor, range(period)
                advance(1)

    def _finish(self, normalised: bool) -> Finish:
        """Return what turns a weight of the bottom row into a probability or a trace."""
        ring, sector = self.ring, self.sector
        if normalised:
            top, bottom = ring.one, [*self._row_totals]
        else:
            top, bottom = weight_unit(ring, sector)
        bottom += [ring.integer(k) for layer in self.layers for k in layer.divisors()]
        if ring.kind is Kind.SYMBOLIC:
            return Divider(top * self._above[1], bottom)
        product = math.prod(bottom, start=ring.one)
        return lambda weight: ring.divide(weight * top, product)


def _in_lanes(layer: Layer, above: Row) -> Iterator[Orbit]:
    """Serve all rotations of a shape in one pass, when the weights are natural numbers.

    The pass only adds weights and multiplies them by natural numbers that do not depend on x.
    So the weights of the rotated rows can ride side by side in the bits of one integer.
    """
    ring, l, length = layer.ring, layer.sector.capacity, layer.sector.length
    most = sum(above.values()) * math.prod(map(ring.integer, layer.divisors()))
    width = (most * ring.binomial(l, l // 2) ** length).bit_length()
    packed = {
        sites: sum(above.get(_rotated(sites, s), 0) << s * width for s in range(length))
        for sites in {_rotated(sites, s) for sites in above for s in range(length)}
    }
    shapes = list(filter(_period, layer.shapes()))
    with task(f"Row of {layer.size}", len(shapes)) as advance:
        for shape in shapes:
            factors = [layer.factor(_rotated(shape, s)) for s in range(_period(shape))]
            for sites, lanes in layer.row(packed, shape).items():
                for s, factor in enumerate(factors):
                    weight = lanes >> s * width & (1 << width) - 1
                    yield _rotated(sites, s), weight * factor, range(1)
            advance(1)


def relabelled(m: Counts, sites: Sites) -> Sites:
    """Number the species that are present 0, 1, 2, ... without gaps."""
    label = {h: i for i, h in enumerate(h for h, count in enumerate(m) if count)}
    return tuple(tuple(label[h] for h in site) for site in sites)


def _rotated(sites: tuple[Any, ...], step: int) -> tuple[Any, ...]:
    return sites[-step:] + sites[:-step] if step else sites


def _period(ring: Sequence[Scalar], stride: int = 1) -> int:
    """Return the period of a ring that is the greatest of its rotations by `stride`s, else 0."""
    for step in range(stride, len(ring), stride):
        if ring[step] >= ring[0] and (turned := (*ring[step:], *ring[:step])) >= tuple(ring):
            return step if turned == tuple(ring) else 0
    return len(ring)


@lru_cache(maxsize=256)
def _shift(length: int, step: int) -> dict[str, str]:
    return {f"x{j + 1}": f"x{(j + step) % length + 1}" for j in range(length)}
