"""Observables: each turns the frames of some replicas into an array [replica, time, ...].

A *place* p is the bond with p sites to its left, on the ring unrolled; bond j is place j + 1. With
N(p) the particles left of p, continuity gives every bond's net crossings from those of place 0:

    crossings(p) = crossings(0) + N(p) at time 0 - N(p) now.

On a ring they sum to the net flux, which fixes crossings(0). Nothing enters at an open end.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pushtasep.arrays import Floats, Integers, SpeciesArray


class Block(NamedTuple):
    """Consecutive frames of some replicas."""

    times: Floats  # [time]
    state: SpeciesArray  # [replica, time, site, slot]
    origin: SpeciesArray | None  # [replica, site, slot]: the state that `times` count from
    net_flux: Integers | None  # [replica, time, species]; None at an open end


class Observable(Protocol):
    """Something that is measured on each replica."""

    def __call__(self, block: Block) -> NDArray[np.number]:
        """Return its values as [replica, time, ...]."""


def site_counts(state: SpeciesArray, weakest: int, strongest: int) -> NDArray[np.int32]:
    """Count the particles of a range of species at each site, summing out the last axis."""
    counts = np.zeros(state.shape[:-1], np.int32)
    for slot in range(state.shape[-1]):
        counts += (state[..., slot] >= weakest) & (state[..., slot] <= strongest)
    return counts


def left_of(counts: NDArray[np.number], places: Integers) -> NDArray[np.number]:
    """Return N at ``places[time, i]``, from ``counts[replica, time, site]``."""
    running = np.cumsum(counts, axis=-1)
    laps, sites = np.divmod(places - 1, counts.shape[-1])
    within = np.take_along_axis(running, sites[np.newaxis], axis=-1)
    return np.asarray(within + laps * running[..., -1:])


class _Continuity:
    """The counts of a range of species, now and at time 0, and their crossings of place 0."""

    def __init__(self, block: Block, weakest: int, strongest: int) -> None:
        assert block.origin is not None
        self.now = site_counts(block.state, weakest, strongest)
        self.before = site_counts(block.origin[:, np.newaxis], weakest, strongest)
        self.entered = np.zeros((*self.now.shape[:2], 1), np.int64)
        if block.net_flux is not None:
            length = self.now.shape[-1]
            total = block.net_flux[..., weakest : strongest + 1].sum(axis=-1)
            shifted = (self.now - self.before) @ np.arange(length, 0, -1)
            self.entered[..., 0] = (total + shifted) // length


@dataclass(frozen=True, eq=False)
class Densities:
    """[replica, time, block, species]: particles a site, in blocks that begin at `firsts`."""

    firsts: Integers
    species: list[int]

    def __call__(self, block: Block) -> Floats:
        sites = block.state.shape[2]
        sizes = np.diff(self.firsts, append=sites)
        densities = np.empty((*block.state.shape[:2], len(sizes), len(self.species)))
        for column, species in enumerate(self.species):
            counts = site_counts(block.state, species, species)
            if len(sizes) < sites:
                counts = np.add.reduceat(counts, self.firsts, axis=-1)
            densities[..., column] = counts / sizes
        return densities


@dataclass(frozen=True, eq=False)
class Crossings:
    """[replica, time, bond, species]: the net crossings since time 0."""

    bonds: Integers
    n: int

    def __call__(self, block: Block) -> Integers:
        places = self.bonds[np.newaxis] + 1
        crossed = np.zeros((*block.state.shape[:2], len(self.bonds), self.n + 1), np.int64)
        for species in range(1, self.n + 1):
            counts = _Continuity(block, species, species)
            crossed[..., species] = counts.entered + left_of(counts.before - counts.now, places)
        crossed[..., 0] = -crossed.sum(axis=-1)
        return crossed


@dataclass(frozen=True, eq=False)
class Heights:
    """[replica, time, bond]: a level's net crossings of observers who move off from `bonds`."""

    level: int
    n: int
    bonds: Integers
    speed: float

    def places(self, times: Floats) -> Integers:
        """Return where the observers are, as [time, bond]."""
        moved = np.rint(self.speed * times).astype(np.int64)
        return np.add.outer(moved, self.bonds + 1)

    def __call__(self, block: Block) -> Integers:
        counts = _Continuity(block, self.level, self.n)
        behind_at_first = left_of(counts.before, self.bonds[np.newaxis] + 1)
        behind_now = left_of(counts.now, self.places(block.times))
        return np.asarray(counts.entered + behind_at_first - behind_now, np.int64)


@dataclass(frozen=True)
class Trajectory:
    """[replica, time]: the unwrapped site of a species' only particle; NaN once it is lost."""

    species: int

    def __call__(self, block: Block) -> NDArray[np.number]:
        if block.net_flux is None:
            held = site_counts(block.state, self.species, self.species)
            return np.where(held.any(axis=-1), held.argmax(axis=-1), np.nan)
        assert block.origin is not None
        first_site = site_counts(block.origin, self.species, self.species).argmax(axis=-1)
        return np.asarray(first_site[:, np.newaxis] + block.net_flux[..., self.species])


@dataclass(frozen=True, eq=False)
class Correlations:
    """[replica, time, distance]: `first` at the origin times `second` so far on, over all sites.

    ``means[site, species]`` are taken off the counts first.
    """

    first: int
    second: int
    means: Floats

    def __call__(self, block: Block) -> Floats:
        assert block.origin is not None
        length = len(self.means)
        early = site_counts(block.origin, self.first, self.first) - self.means[:, self.first]
        late = site_counts(block.state, self.second, self.second) - self.means[:, self.second]
        spectrum = np.fft.rfft(early)[:, np.newaxis].conj() * np.fft.rfft(late)
        # The transforms leave errors of 1e-16 on sums that may be constant, and even 0.
        return np.round(np.fft.irfft(spectrum, length), 9) / length
