"""What a species' flux gains in each transition: the clockwise flux, or the net flux.

A species moves at most once in an event, over d bonds clockwise. Per bond of the ring, its
clockwise flux gains d/L. For the net flux a landing on its own site has d = L, and the particle
also runs a random number w of whole laps, where K counts the weaker particles:

    t < 1:  it gains d/L + w,      with P(w) = (1 - t^K) t^(K w);
    t > 1:  it gains d/L - 1 - w,  with P(w) = (1 - t^-K) t^(-K w).

The holes' net flux is minus that of all other species together.

A species cannot tell the weaker ones apart, nor the stronger ones. So all is computed in the
sector of three species, or two, in which those are merged.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import flint
import numpy as np

from pushtasep.algebra.kinds import Kind, Scalar, as_fraction, symbols_in, wide_floats
from pushtasep.dynamics.markov import require_plain_columns
from pushtasep.dynamics.push_rule import PushRule, after
from pushtasep.errors import ModelError
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.ranking import position_sums, state_array
from pushtasep.lattice.sector import Sector, read_species, require_listable
from pushtasep.lattice.state_text import Sites
from pushtasep.relaxation.balls import SPARE_BITS, ball, precision
from pushtasep.relaxation.chain import Chains
from pushtasep.relaxation.edges import Edges, plain_edges, process_edges
from pushtasep.relaxation.orbits import Indices


@dataclass(frozen=True)
class Flux:
    """The gain in an edge with d > 0 bonds is `steps[d]`, plus `direction` for each lap."""

    chains: Chains
    steps: tuple[Fraction, ...]
    direction: int = 1
    mean_laps: Scalar = Fraction(0)

    def is_finite(self, s: float) -> bool:
        """Say whether exp(s gain) has a mean."""
        with precision(SPARE_BITS):
            return bool(self._lap_excess(s) < 1)

    def exponents(self, s: float) -> list[flint.arb]:
        """Return log E[exp(s gain)] for each d, at FLINT's working precision."""
        laps = -(-self._lap_excess(s)).log1p()
        return [flint.arb(0), *(ball(step) * s + laps for step in self.steps[1:])]

    def series(self, order: int) -> list[list[Scalar]]:
        """Return [n - 1][d]: the coefficient of s^n in `exponents`, exactly."""
        # The derivative u of the laps' part obeys u' = u + u^2, and starts at their mean.
        u = [self.mean_laps]
        for n in range(order - 1):
            square = sum(u[k] * u[n - k] for k in range(n + 1))
            u.append((u[n] + square) / (n + 1))
        table = []
        for n in range(1, order + 1):
            laps = u[n - 1] * self.direction**n / n
            gains = [laps + step if n == 1 else laps for step in self.steps[1:]]
            table.append([laps * 0, *gains])
        return table

    def _lap_excess(self, s: float) -> flint.arb:
        if not self.mean_laps:
            return flint.arb(0)
        return ball(self.mean_laps) * flint.arb(self.direction * s).expm1()


def clockwise_flux(parameters: Parameters, species: int, what: str) -> Flux:
    """Describe the clockwise flux of a species."""
    h = read_species(parameters.sector, species)
    edges = partial(_clockwise_edges, species=min(h, 1))
    chains = _with_one_closed_class(Chains(_merged(parameters, h), edges), what)
    length = parameters.sector.length
    return Flux(chains, tuple(Fraction(d, length) for d in range(length)))


def net_flux(parameters: Parameters, species: int, what: str) -> Flux:
    """Describe the net flux of a species."""
    h = read_species(parameters.sector, species)
    t: Scalar = parameters.t if parameters.kind is Kind.SYMBOLIC else as_fraction(parameters.t)
    if t == 1:
        raise ModelError(
            f"at t = 1 particles have no direction, so {what} does not exist: take another t, or "
            "the clockwise flux of `current`, `diffusion_constant` and `flux_scgf`"
        )
    merged = _merged(parameters, h)
    chains = _with_one_closed_class(Chains(merged, _net_edges), what)
    length = parameters.sector.length
    passing = t ** merged.sector.m[0]  # the chance of one more lap
    sign = 1 if h else -1
    steps = [Fraction(d, length) for d in range(length + 1)]
    if not symbols_in([t]) and as_fraction(t) > 1:
        return Flux(chains, tuple(sign * (step - 1) for step in steps), -sign, 1 / (passing - 1))
    return Flux(chains, tuple(sign * step for step in steps), sign, passing / (1 - passing))


def _merged(parameters: Parameters, h: int) -> Parameters:
    """Make h the species 1 between one weaker and one stronger species; for h = 0, merge all."""
    m = parameters.sector.m
    counts = [m[0], sum(m[1:])] if h == 0 else [sum(m[:h]), m[h], sum(m[h + 1 :])]
    if len(counts) == 3 and not counts[2]:
        counts.pop()
    sector = Sector(counts, parameters.sector.capacity)
    require_listable(sector, "The net flux of a level needs no list: see `net_cumulants`.")
    return Parameters(sector, parameters.t, parameters.given_x)


def _with_one_closed_class(chains: Chains, what: str) -> Chains:
    if chains.closed_classes > 1:
        raise ModelError(
            f"at t = 0 this model has several closed classes, so {what} depends on the initial "
            "state: use a small t > 0"
        )
    return chains


def _clockwise_edges(parameters: Parameters, chosen: Indices, species: int) -> Edges[np.generic]:
    """Count the bonds as the change, modulo L, in the sum of the species' positions."""
    edges = process_edges(parameters, chosen, "t-push")
    length = parameters.sector.length
    sums = position_sums(state_array(parameters.sector), species)
    bonds = (sums[edges.state] - sums[chosen][edges.source]) % length
    return edges._replace(bonds=bonds)


@wide_floats
def _net_edges(parameters: Parameters, chosen: Indices) -> Edges[np.generic]:
    """List the outcomes of the push rule, with the landings of species 1 on its own site."""
    require_plain_columns(parameters, "t-push", len(chosen))
    rule = PushRule(parameters)
    length = parameters.sector.length

    def moves(sites: Sites) -> Iterable[tuple[Sites, Scalar, int]]:
        for origin in range(length):
            for moved, weight in rule.outcomes(sites, origin, traced=1).items():
                if moved and weight:
                    hops = (end - start for h, start, end in moved if h == 1)  # at most one
                    bonds = sum(hop % length or length for hop in hops)
                    yield after(sites, moved), rule.rate(weight, origin), bonds

    return plain_edges(parameters, chosen, moves)
