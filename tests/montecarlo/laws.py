"""Judging counts against a law. A right law must pass FITS; a wrong one must fall below FAILS."""

import numpy as np
from scipy import stats

FITS, FAILS = 1e-4, 1e-12


def p_value(counts, law):
    """Pearson's test on counts, with the rare outcomes pooled; 0 if an impossible one occurs."""
    counts, law = np.asarray(counts), np.asarray(law, float)
    if counts[law <= 0].any():
        return 0.0
    expected = law / law.sum() * counts.sum()
    order = np.argsort(expected)
    rare = max((expected < 10).sum(), np.searchsorted(expected[order].cumsum(), 10) + 1)
    cells = [0, *range(rare, len(law))]
    counts, expected = (
        np.add.reduceat(counts[order], cells),
        np.add.reduceat(expected[order], cells),
    )
    return 1.0 if len(counts) == 1 else stats.chisquare(counts, expected).pvalue


def tally(model, states):
    """Count an array of states (..., site, slot) by their position in `model.states`."""
    digits = (model.n + 1) ** np.arange(sum(model.m))[::-1]
    codes = np.array([state.sites for state in model.states]).reshape(-1, len(digits)) @ digits
    seen = np.asarray(states).reshape(-1, len(digits)) @ digits
    positions = np.searchsorted(codes, seen)
    assert (codes[positions] == seen).all(), "a state is outside the sector, or unsorted"
    return np.bincount(positions, minlength=len(codes))


def content(states, n):
    """Turn states (..., site, slot) into numbers of particles (..., site, species)."""
    return (np.asarray(states)[..., None] == np.arange(n + 1)).sum(axis=-2)
