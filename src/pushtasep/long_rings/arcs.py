"""The points of a circle at which the contour method holds its function, and sums over them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import fft, ifft, next_fast_len

from pushtasep.arrays import Complexes, Floats

_LAST_POWER = 40.0  # a series stops at a term of exp(-40)


@dataclass(frozen=True)
class Arc:
    """Of `size` even points on a circle, the `half` on each side of the positive axis.

    A function on the arc is negligible on the rest of the circle. t is exp(-`decay`).
    """

    size: int
    half: int
    decay: float

    @cached_property
    def angles(self) -> Floats:
        """The angles of the points, ascending; none is 0 or pi."""
        return (np.arange(-self.half, self.half) + 0.5) * (2 * math.pi / self.size)

    @property
    def is_whole(self) -> bool:
        """Whether the arc is the whole circle."""
        return 2 * self.half == self.size

    def smoothed(self, values: Complexes) -> Complexes:
        """Multiply the coefficient of y^j by t^|j|/(1 - t^|j|), and drop the constant term."""
        padded = fft(values, len(self._smoothing))
        smoothed: Complexes = ifft(padded * self._smoothing)[: len(values)]
        return smoothed

    def smoothed_at(self, place: complex) -> Complexes:
        """Return the weights that give `smoothed` at a place off the circle, whose own is 0."""
        j = self._powers(self.decay - abs(place.real))
        weights = -1 / np.expm1(-self.decay * j) / self.size
        rising, falling = np.exp(-j * (self.decay + place)), np.exp(-j * (self.decay - place))
        return self._series(weights * rising, weights * falling)

    def rising_part_at(self, places: Complexes) -> Complexes:
        """Return the weights that give the positive powers of a function at places inside."""
        ratios = np.exp(places[:, None] - 1j * self.angles)
        weights: Complexes = ratios / (1 - ratios) / self.size
        return weights

    def log_pochhammers(self, inner: complex, outer: complex) -> Complexes:
        """Return the logarithm of (ty/u; t)(tw/y; t)/((ty/w; t)(tu/y; t)) on the arc.

        u and w are at the places `inner` and `outer`, and (z; t) = (1 - z)(1 - tz)....
        """
        j = self._powers(self.decay - max(-inner.real, outer.real))
        weights = np.expm1(-j * (outer - inner)) / -np.expm1(-self.decay * j) / j
        rising, falling = np.exp(-j * (self.decay + inner)), np.exp(-j * (self.decay - outer))
        return self._series(weights * rising, weights * falling)

    def aliasing(self, values: Complexes) -> float:
        """Estimate the error in the mean of an analytic function, from its highest frequencies."""
        spectrum = np.abs(fft(values)) / self.size
        middle, band = len(values) // 2, max(2, len(values) // 20)
        highest = spectrum[middle - band : middle + band + 1].max()
        if not highest:
            return 0.0
        # The coefficients of a logarithm fall off as exp(-d j)/j, and the error is that at `size`.
        return float(highest**2 * max(self.size, 1 / spectrum.max()))

    def lopsidedness(self, values: Complexes) -> float:
        """Estimate how far the circle should grow to lie midway between the singularities."""
        spectrum = np.abs(fft(values))
        spectrum /= spectrum.max()
        # Each side's envelope, from its lowest frequency to its highest.
        rising = np.maximum.accumulate(spectrum[self.half :: -1])[::-1]
        falling = np.maximum.accumulate(spectrum[self.half :])[::-1]
        floor = max(1e-7, 10 * rising[-2], 10 * falling[-2])
        if floor > 0.01:
            return 0.0
        step = self.size / len(values)
        outer, inner = (step * (1 + np.sum(side > floor)) for side in (rising[1:], falling))
        return float(-math.log(floor) * (1 / outer - 1 / inner) / 4)

    @cached_property
    def _smoothing(self) -> Complexes:
        """The transform of the kernel of `smoothed`, padded so that the arc does not wrap."""
        j = self._powers(self.decay)
        symbol = np.zeros(self.size)
        symbol[j] = symbol[-j] = np.exp(-self.decay * j) / -np.expm1(-self.decay * j)
        kernel = ifft(symbol)
        offsets = np.arange(1 - 2 * self.half, 2 * self.half)
        padded = np.zeros(next_fast_len(len(offsets)), complex)
        padded[offsets] = kernel[offsets]
        transform: Complexes = fft(padded)
        return transform

    def _powers(self, rate: float) -> np.ndarray[tuple[int], np.dtype[np.int_]]:
        """List the j >= 1 that the grid resolves and at which exp(-`rate` j) matters."""
        last = _LAST_POWER / rate if rate > 0 else math.inf
        return np.arange(1, int(min(last + 1, self.size // 2)))

    def _series(self, rising: Complexes, falling: Complexes) -> Complexes:
        """Sum coefficients times y, y^2, ..., and times 1/y, 1/y^2, ..., on the arc."""
        j = np.arange(1, len(rising) + 1)
        if len(j) * self.half < self.size:
            powers = np.exp(1j * np.outer(self.angles, j))
            return powers @ rising + powers.conj() @ falling
        stagger = np.exp(1j * math.pi * j / self.size)
        spectrum = np.zeros(self.size, complex)
        spectrum[j], spectrum[-j] = rising * stagger, falling / stagger
        values: Complexes = ifft(spectrum, norm="forward")[np.arange(-self.half, self.half)]
        return values
