"""The tilted generator, written out from the push rule with none of the library's engines."""

import itertools
from collections import defaultdict

import numpy as np


def tilted_generator(model, counted, s):
    """H with the factor exp(s/L) for each net step of a particle of the `counted` species."""
    t, x = float(model.t), [float(value) for value in model.x]
    states = [tuple(map(tuple, state.sites)) for state in model.states]
    index = {state: i for i, state in enumerate(states)}
    matrix = np.zeros((len(states), len(states)), complex)
    for state, origin in itertools.product(states, range(model.length)):
        matrix[index[state], index[state]] -= 1 / x[origin]
        chances = t ** np.arange(model.capacity)
        for slot, chance in enumerate(chances / chances.sum()):
            sites = [list(site) for site in state]
            active = sites[origin].pop(slot)
            for final, weight in _pushes(sites, active, origin, origin, t, counted, s):
                matrix[index[final], index[state]] += chance * weight / x[origin]
    return matrix if np.iscomplexobj(s) else matrix.real


def _pushes(sites, active, start, origin, t, counted, s):
    length = len(sites)
    if active == 0:
        sites = [[*site, 0] if j == origin else site for j, site in enumerate(sites)]
        yield tuple(tuple(sorted(site)) for site in sites), 1
        return
    targets = [
        (steps, weaker)
        for steps in range(1, length + 1)
        for weaker in sorted(sites[(start + steps) % length])
        if weaker < active
    ]
    tilt = s if active in counted else 0
    # Summing over the laps gives the same expression on both sides of t = 1.
    laps = (1 - t) / (1 - np.exp(tilt) * t ** len(targets))
    weights = defaultdict(float)
    for passed, target in enumerate(targets):
        weights[target] += t**passed * laps * np.exp(tilt * target[0] / length)
    for (steps, weaker), weight in weights.items():
        arrival = (start + steps) % length
        after = [list(site) for site in sites]
        after[arrival].remove(weaker)
        after[arrival].append(active)
        for final, rest in _pushes(after, weaker, arrival, origin, t, counted, s):
            yield final, weight * rest


def level(model, h):
    return range(h, model.n + 1)


def largest_eigenvalue(model, counted, s):
    values = np.linalg.eigvals(tilted_generator(model, counted, s))
    return values[values.real.argmax()]


def cumulants(model, counted, order, radius):
    """Differentiate the largest eigenvalue by Cauchy's formula, on a circle of complex s."""
    points = radius * np.exp(2j * np.pi * np.arange(17) / 32)
    upper = [largest_eigenvalue(model, counted, s) for s in points]
    series = np.fft.hfft(upper) / 32
    orders = np.arange(1, order + 1)
    return series[orders] * np.cumprod(orders) / radius**orders


def slowest_eigenvalue(model):
    values = np.linalg.eigvals(tilted_generator(model, (), 0.0))
    slowest = values[np.argsort(-values.real)[1]]
    return complex(slowest.real, abs(slowest.imag))
