"""Running the layer recursion down to the bottom row, with one shape for each rotation orbit.

An *orbit* is the set of a row's rotations round the ring. If the x are equal, or are symbols
that turn with the sites, one weight gives those of the whole orbit (equation (159)).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple, TypeVar, cast

from pushtasep.algebra.cancelling import Divider, shared_factor
from pushtasep.algebra.kinds import Kind, Scalar, as_function, symbols_in
from pushtasep.algebra.polynomials import Polynomial, moved
from pushtasep.algebra.rational_function import renamed
from pushtasep.lattice.counting import Counts, count_states
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import site_tuples
from pushtasep.lattice.state_text import Sites
from pushtasep.progress import task
from pushtasep.stationary.closed_forms.partition import weight_unit
from pushtasep.stationary.closed_forms.rows import row_sizes, row_total
from pushtasep.stationary.recursion.layers import Layer, Row, layer_counts

Finish = Callable[[Scalar], Scalar]
_Item = TypeVar("_Item", int, tuple[int, ...])


class _Orbit(NamedTuple):
    """A row with its weight, which stands for its rotations by 0, 1, ..., `period` - 1 sites."""

    sites: Sites
    weight: Scalar
    period: int


class _Above(NamedTuple):
    """The weights of the row above the bottom one, and a factor that was taken out of all."""

    row: Row
    factor: Scalar


def has_rotations(parameters: Parameters) -> bool:
    """Say whether a rotated state's weight follows from the state's own."""
    if parameters.given_x is None:
        return not any(name.startswith("x") for name in symbols_in([parameters.t]))
    return parameters.is_homogeneous


class Recursion:
    """The layers of one model, which keeps what its methods share. Use it under `wide_floats`.

    Threads may share it: at worst, two of them compute the same part.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.sector, self.cleared = parameters.sector, parameters.cleared()
        self._has_rotations = has_rotations(parameters)
        self._has_symbolic_x = parameters.given_x is None
        # A sector of one state needs no layers, however many species it has.
        counts = layer_counts(self.sector) if self.sector.length > 1 else []
        self._layers = [Layer(self.cleared, self.sector, c) for c in counts]
        self._kept_above: _Above | None = None
        self._kept_bottom: list[_Orbit] | None = None
        self._kept_finish: dict[bool, Finish] = {}

    def whole(self, normalised: bool) -> list[Scalar]:
        """Return the probability, or else the weight, of every state in order."""
        finish = self.finish(normalised)
        if not self._layers:
            return [finish(self._total())]
        values: Row = {}
        with task("Reducing", len(self._bottom())) as advance:
            for sites, weight, period in self._bottom():
                value = values[sites] = finish(weight)
                for step in range(1, period):
                    turned = value
                    if self._has_symbolic_x:
                        turned = renamed(as_function(value), _shift(self.sector.length, step))
                    values[_rotated(sites, step)] = turned
                advance(1)
        return self._in_order(values, finish(self.cleared.one * 0))

    def raw(self) -> list[Scalar]:
        """Return cleared values for the states in order; `finish` turns their sums into means."""
        if not self._layers:
            return [self._total()]
        return self._in_order(self._unfolded(self._bottom()), self.cleared.one * 0)

    def single(self, sites: Sites, normalised: bool) -> Scalar:
        """Return the probability, or else the weight, of one state, from the row above it."""
        if not self._layers:
            return self.finish(normalised)(self._total())
        goal = relabelled(self.sector.m, sites)
        shape = tuple(len(site) - site.count(0) for site in goal)
        layer, above = self._layers[-1], self._above().row
        with task("One probability", None):
            weight = layer.row(above, shape, goal).get(goal, 0) * layer.factor(shape)
            return self.finish(normalised)(weight)

    def finish(self, normalised: bool) -> Finish:
        """Return what turns a value of `raw` into a probability, or else into a weight."""
        if normalised not in self._kept_finish:
            with task("Normalising", None):
                self._kept_finish[normalised] = self._new_finish(normalised)
        return self._kept_finish[normalised]

    def _new_finish(self, normalised: bool) -> Finish:
        cleared = self.cleared
        if normalised:
            top, bottom = cleared.one, self._row_totals()
        else:
            top, bottom = weight_unit(cleared, self.sector)
        bottom += [cleared.integer(k) for layer in self._layers for k in layer.divisors()]
        if cleared.kind is Kind.SYMBOLIC:
            return Divider(top * self._above().factor, bottom)
        product = math.prod(bottom, start=cleared.one)
        return lambda weight: cleared.divide(weight * top, product)

    def _in_order(self, values: Row, zero: Scalar) -> list[Scalar]:
        states = site_tuples(self._layers[-1].counts, self.sector.capacity)
        with task("Sorting", None):
            return [values.get(sites, zero) for sites in states]

    def _row_totals(self) -> list[Scalar]:
        return [row_total(self.cleared, self.sector, k) for k in row_sizes(self.sector)]

    def _total(self) -> Scalar:
        return math.prod(self._row_totals(), start=self.cleared.one)

    def _bottom(self) -> list[_Orbit]:
        if self._kept_bottom is None:
            self._kept_bottom = list(self._orbits(self._layers[-1], self._above().row))
        return self._kept_bottom

    def _above(self) -> _Above:
        if self._kept_above is not None:
            return self._kept_above
        cleared = self.cleared
        row: Row = {((0,) * self.sector.capacity,) * self.sector.length: cleared.one}
        taken = divisor = cleared.one
        for layer in self._layers[:-1]:
            orbits = list(self._orbits(layer, row))
            if cleared.kind is Kind.SYMBOLIC:
                # A layer's divisors largely cancel in the next, which keeps polynomials short.
                divisor = math.prod(map(cleared.integer, layer.divisors()), start=divisor)
                shared = shared_factor(divisor, (orbit.weight for orbit in orbits))
                taken *= shared
                divisor /= shared
                orbits = [orbit._replace(weight=orbit.weight / shared) for orbit in orbits]
            row = self._unfolded(orbits)
        self._kept_above = _Above(row, taken)
        return self._kept_above

    def _unfolded(self, orbits: Iterable[_Orbit]) -> Row:
        """Return the weights of a whole row from those of its orbits."""
        row = {}
        for sites, weight, period in orbits:
            row[sites] = weight
            for step in range(1, period):
                turned = _turned(weight, len(sites), step) if self._has_symbolic_x else weight
                row[_rotated(sites, step)] = turned
        return row

    def _orbits(self, layer: Layer, above: Row) -> Iterator[_Orbit]:
        """Yield the orbits of a layer's row."""
        if self._has_rotations:
            return _by_symmetry(layer, above)
        if self.cleared.kind is Kind.EXACT and min(_integers(self.cleared.p, *self.cleared.x)) >= 0:
            return _in_lanes(layer, above)
        return _one_by_one(layer, above)


def _shapes(layer: Layer, leaders_only: bool) -> Iterator[Counts]:
    """Yield a row's shapes, or the greatest of each orbit, and report the progress."""
    shapes = count_states((layer.counts[0], layer.size), layer.sector.capacity)
    with task(f"Stationary law, {layer.size} particles", shapes) as advance:
        for shape in layer.shapes():
            if served := _period(shape) if leaders_only else 1:
                yield shape
                advance(served)


def _one_by_one(layer: Layer, above: Row) -> Iterator[_Orbit]:
    for shape in _shapes(layer, leaders_only=False):
        factor = layer.factor(shape)
        for sites, weight in layer.row(above, shape).items():
            yield _Orbit(sites, weight * factor, 1)


def _by_symmetry(layer: Layer, above: Row) -> Iterator[_Orbit]:
    for shape in _shapes(layer, leaders_only=True):
        factor, stride = layer.factor(shape), _period(shape)
        for sites, weight in layer.row(above, shape).items():
            if period := _period(sites, stride):
                yield _Orbit(sites, weight * factor, period)


def _in_lanes(layer: Layer, above: Row) -> Iterator[_Orbit]:
    """Serve all rotations of a shape in one pass, when the weights are natural numbers.

    The pass only adds weights and multiplies them by natural numbers that do not depend on x.
    So the weights of the rotated rows can ride side by side in the bits of one integer.
    """
    cleared, l, length = layer.cleared, layer.sector.capacity, layer.sector.length
    weights = cast("dict[Sites, int]", above)
    most = sum(weights.values()) * math.prod(map(cleared.integer, layer.divisors()))
    [bound] = _integers(most * cleared.binomial(l, l // 2) ** length)
    width = bound.bit_length()
    mask = (1 << width) - 1
    packed: Row = {
        sites: sum(weights.get(_rotated(sites, s), 0) << (s * width) for s in range(length))
        for sites in {_rotated(sites, s) for sites in above for s in range(length)}
    }
    for shape in _shapes(layer, leaders_only=True):
        factors = [layer.factor(_rotated(shape, s)) for s in range(_period(shape))]
        for sites, lanes in cast("dict[Sites, int]", layer.row(packed, shape)).items():
            for s, factor in enumerate(factors):
                yield _Orbit(_rotated(sites, s), ((lanes >> (s * width)) & mask) * factor, 1)


def _integers(*values: Scalar) -> tuple[int, ...]:
    """Return cleared values of the exact kind as the integers that they are."""
    return cast("tuple[int, ...]", values)


def relabelled(m: Counts, sites: Sites) -> Sites:
    """Number the species that are present 0, 1, 2, ... without gaps."""
    label = {h: i for i, h in enumerate(h for h, count in enumerate(m) if count)}
    return tuple(tuple(label[h] for h in site) for site in sites)


def _rotated(ring: tuple[_Item, ...], step: int) -> tuple[_Item, ...]:
    """Move everything `step` sites clockwise."""
    return ring[-step:] + ring[:-step] if step else ring


def _period(ring: tuple[_Item, ...], stride: int = 1) -> int:
    """Return the period of a ring that is the greatest of its rotations by `stride`s, else 0."""
    for step in range(stride, len(ring), stride):
        if ring[step] >= ring[0]:
            turned = ring[step:] + ring[:step]
            if turned >= ring:
                return step if turned == ring else 0
    return len(ring)


def _turned(weight: Polynomial, length: int, step: int) -> Polynomial:
    """Move the symbols x1..xL of a polynomial `step` sites clockwise."""
    names, shift = weight.context().names(), _shift(length, step)
    return moved(weight, [shift.get(name, name) for name in names], names)


@lru_cache(maxsize=256)
def _shift(length: int, step: int) -> dict[str, str]:
    return {f"x{j + 1}": f"x{(j + step) % length + 1}" for j in range(length)}
