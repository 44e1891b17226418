"""The Tracy-Widom law as a SciPy distribution. Importing this module loads `scipy.stats`."""

from __future__ import annotations

import numpy as np
from scipy.stats import rv_continuous

from pushtasep.arrays import Floats
from pushtasep.long_rings import airy


class _TracyWidom(rv_continuous):  # type: ignore[misc]
    def _cdf(self, s: Floats) -> Floats:
        return np.reshape([airy.cdf_and_pdf(value)[0] for value in np.ravel(s)], np.shape(s))

    def _pdf(self, s: Floats) -> Floats:
        return np.reshape([airy.cdf_and_pdf(value)[1] for value in np.ravel(s)], np.shape(s))

    def _stats(self) -> tuple[float, float, float, float]:
        mean, variance, third, fourth = airy.cumulants()
        return mean, variance, third / variance**1.5, fourth / variance**2


tracy_widom = _TracyWidom(name="tracy_widom")
tracy_widom.__doc__ = """The Tracy-Widom GUE law, which a height has inside a rarefaction fan.

    It is a SciPy distribution, with ``pdf``, ``cdf``, ``ppf``, ``mean``, ``var``, ``stats`` and the
    rest of `scipy.stats.rv_continuous`. ``pdf`` and ``cdf`` are right to 1e-12 (absolutely, so not
    far out in the tails), and take about a millisecond a point.

    See Also
    --------
    pushtasep.measure.histogram : The scaled heights of a simulation, beside this law.

    Examples
    --------
    >>> from pushtasep import tracy_widom
    >>> print(f"{tracy_widom.mean():.7f} {tracy_widom.var():.7f} {tracy_widom.cdf(-2):.6f}")
    -1.7710868 0.8131948 0.413224
    """
