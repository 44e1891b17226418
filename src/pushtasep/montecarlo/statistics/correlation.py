"""How long a replica remembers its state, judged from its probes."""

from __future__ import annotations

import numpy as np

from pushtasep.arrays import Floats


def correlation_time(flux: Floats, waves: Floats) -> Floats:
    """Return each replica's longest integrated autocorrelation time, in probes.

    The series are the total flux of the particles and, for each level, the squared amplitude
    of the longest density wave, which is the last thing to relax. The wave travels, so that its
    phase alone would seem to forget at once. `waves` has the cosine parts, then the sine parts.
    """
    times = np.empty(len(waves))
    for replica, wave in enumerate(waves):
        cosine, sine = np.hsplit(wave - wave.mean(axis=0), 2)
        moved = np.diff(flux[replica, :, 1:].sum(axis=1), prepend=0)
        series = np.column_stack([cosine**2 + sine**2, moved])
        times[replica] = integrated_time(series).max()
    return times


def integrated_time(series: Floats) -> Floats:
    """Return 1 + 2 * (the sum of the autocorrelations) of each column; 0 for a constant one.

    The sum runs over Geyer's initial sequence: pairs of lags, while they are positive.
    """
    count = len(series) // 2 * 2
    power = np.abs(np.fft.rfft(series - series.mean(axis=0), 2 * len(series), axis=0)) ** 2
    covariance = np.fft.irfft(power, axis=0)[:count]
    pairs = np.minimum.accumulate(covariance[0::2] + covariance[1::2], axis=0).clip(min=0)
    varies = np.ptp(series, axis=0) > 0
    times: Floats = (2 * pairs.sum(axis=0) / np.where(varies, covariance[0], 1) - 1) * varies
    return times
