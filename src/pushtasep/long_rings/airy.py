"""The Tracy-Widom GUE law, as the Fredholm determinant of the Airy kernel on (s, infinity).

The determinant is taken by Gauss-Legendre quadrature (Bornemann's method), to about 1e-13.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.special import airy

from pushtasep.arrays import Floats

LOWEST = -8.0  # the law has less than 1e-17 below this, and above the next
HIGHEST = 10.0

_NODES = 48
_KERNEL_END = 14.0


def cdf_and_pdf(s: float) -> tuple[float, float]:
    """Return the distribution function F_2(s) and its derivative."""
    if not LOWEST < s < HIGHEST:
        return float(s > 0), 0.0
    points, weights = _quadrature(s, _KERNEL_END, _NODES)
    value, slope, _, _ = airy(points)
    gaps = np.subtract.outer(points, points)
    np.fill_diagonal(gaps, 1.0)
    kernel = (np.outer(value, slope) - np.outer(slope, value)) / gaps
    np.fill_diagonal(kernel, slope**2 - points * value**2)
    roots = np.sqrt(weights)
    operator = np.eye(_NODES) - kernel * np.outer(roots, roots)
    cdf = float(np.linalg.det(operator))
    # Shifting s changes the kernel by -Ai(x) Ai(y), which has rank one.
    source = roots * value
    pdf = cdf * float(source @ np.linalg.solve(operator, source))
    return min(max(cdf, 0.0), 1.0), max(pdf, 0.0)


@cache
def cumulants() -> tuple[float, float, float, float]:
    """Return the first four cumulants."""
    points, weights = _quadrature(LOWEST, HIGHEST, 90)
    masses = weights * [cdf_and_pdf(s)[1] for s in points]
    mean = float(masses @ points)
    second, third, fourth = (float(masses @ (points - mean) ** power) for power in (2, 3, 4))
    return mean, second, third, fourth - 3 * second**2


def _quadrature(start: float, end: float, count: int) -> tuple[Floats, Floats]:
    points, weights = _legendre(count)
    half = (end - start) / 2
    return start + half * (points + 1), half * weights


_legendre = cache(np.polynomial.legendre.leggauss)
