"""Seeded calls through every branch of the sampler and the simulator, and their digests.

tests/data/seeds/digests.json holds what release 0.1.0 gave for them. It is never regenerated.
"""

import hashlib

import numpy as np

from pushtasep import PushTASEP


def model_of(m, capacity, t, unequal):
    sites = np.arange(sum(m) // capacity)
    return PushTASEP(m, capacity, t=t, x=1 + (sites * 7 % 11) / 4 if unequal else 1)


# m, capacity, t, whether x is unequal, and the number of samples.
SAMPLES = {
    "tiny": ((2, 3, 1), 2, 0.5, True, 20),
    "tiny, t = 0": ((4, 3, 5), 3, 0.0, True, 20),
    "tiny, t = 1": ((2, 0, 2, 2, 0), 2, 1.0, False, 20),
    "tiny, t > 1": ((3, 2, 2, 2), 3, 2.5, True, 20),
    "tiny, t near 1": ((3, 2, 2), 1, 0.9999, False, 20),
    "one site": ((1, 1, 1), 3, 0.5, False, 2),
    "only holes": ((4, 0), 2, 0.5, False, 2),
    "the command's example": ((500, 300, 200), 1, 0.5, False, 2),
    "several words, t = 0": ((300, 200, 100), 2, 0.0, False, 3),
    "two tiers, t = 0.99": ((900, 700, 500), 3, 0.99, True, 3),
    "three tiers, t = 1": ((9000, 30, 8971), 1, 1.0, False, 2),
    "three tiers, t > 1": ((7000, 6000, 5000), 4, 1.0001, True, 2),
    "capacity 12": ((40, 50, 30), 12, 0.8, True, 5),
    "capacity 13": ((40, 50, 40), 13, 1.2, False, 5),
    "capacity 200": ((900, 600, 500), 200, 1.02, True, 2),
    "300 species": ((1,) * 300, 3, 0.5, False, 2),
    "several blocks": ((2, 2, 2), 2, 0.4, True, 70_000),
    "one stretch": ((16_384, 8192, 8192), 1, 0.5, True, 1),
    "a stretch and a site": ((16_385, 8192, 8192), 1, 0.5, True, 2),
    "stretches, one sample": ((40_000, 30_000, 30_000), 1, 0.5, True, 1),
    "stretches, t > 1": ((30_000, 25_000, 20_000), 3, 2.5, True, 3),
    "stretches, t = 0": ((30_000, 25_000, 20_000), 2, 0.0, True, 2),
}

# The same, with the start and the events of a replica in place of the number of samples.
RUNS = {
    "tiny": ((2, 3, 1), 2, 0.5, True, None, 5000),
    "tiny, t = 0": ((4, 3, 5), 3, 0.0, True, "packed", 300),
    "tiny, t = 1": ((2, 0, 2, 2, 0), 2, 1.0, False, None, 300),
    "tiny, t > 1": ((3, 2, 2, 2), 3, 2.5, True, "012,003,123", 300),
    "tiny, t near 1": ((3, 2, 2), 1, 0.9999, False, None, 300),
    "no time": ((2, 2), 1, 0.5, False, None, 0),
    "one site": ((1, 1, 1), 3, 2.0, False, None, 50),
    "only holes": ((4, 0), 2, 0.5, False, None, 50),
    "near jumps": ((500, 300, 200), 1, 0.5, False, None, 5000),
    "near jumps, t = 0": ((500, 300, 200), 1, 0.0, False, "step", 5000),
    "near jumps, t > 1": ((500, 300, 200), 1, 2.0, True, None, 5000),
    "near jumps, whole words": ((256, 128, 128), 2, 0.3, False, None, 5000),
    "near jumps, gaps in words": ((700, 500, 500, 400), 3, 0.5, True, "packed", 5000),
    "near jumps, mirrored gaps": ((700, 500, 500, 400), 5, 1.5, False, None, 5000),
    "few holes, three tiers": ((5, 20_000, 995), 7, 0.5, False, None, 3000),
    "trials": ((700, 700, 700), 3, 0.99, False, None, 3000),
    "trials on one level": ((900, 2100, 300), 1, 0.98, True, None, 3000),
    "trials that all miss": ((300, 1700), 1, 1.0, False, "packed", 3000),
    "trials, t > 1": ((700, 700, 700), 3, 1.0001, True, None, 3000),
    "far jumps without trials": ((12, 1980, 1500), 3, 1.0, False, None, 3000),
    "24 species": ((4,) * 25, 2, 0.5, False, None, 2000),
    "capacity 32": ((100, 100, 56), 32, 1.05, True, None, 2000),
    "listed, 25 species": ((4,) * 26, 2, 0.5, True, None, 2000),
    "listed, 200 species, t = 1": ((1,) * 200, 1, 1.0, False, None, 2000),
    "listed, t = 0": ((2,) * 60, 40, 0.0, False, "packed", 2000),
    "listed, capacity 33": ((900, 90, 990), 33, 1.05, True, None, 3000),
    "listed, t near 1": ((2,) * 600, 3, 1.0001, False, None, 2000),
    "listed, short pieces": ((1,) * 2200, 1100, 0.999, False, "packed", 1500),
}


def digest(array):
    array = np.asarray(array)
    header = f"{array.dtype.name}{array.shape}".encode()
    return hashlib.sha256(header + array.tobytes()).hexdigest()[:16]


def sampled(name):
    *model, size = SAMPLES[name]
    return digest(model_of(*model).sample(size, seed=2**62 + 5))


def arguments_of(name):
    *model, initial, events = RUNS[name]
    model = model_of(*model)
    time = round(events / sum(1 / x for x in model.x), 3)
    times = [0, time / 7, time / 7, time / 2, time]
    return model, {"time": time, "initial": initial, "times": times, "replicas": 2, "seed": 11}


def simulated(name):
    """Return digests of what is exact, and sums of the errors, which may round otherwise."""
    model, arguments = arguments_of(name)
    bare = model.simulate(**arguments, density=False)
    full = model.simulate(**arguments, errors=True)
    found = {f"bare {key}": digest(array) for key, array in bare.data_vars.items()}
    for key, array in full.data_vars.items():
        is_rounded = key.endswith("_error") or key == "correlation_time"
        found[key] = float(np.nansum(array)) if is_rounded else digest(array)
    return found
