"""The baselines: the layer recursion over slots and the push rule, written the obvious way.

They share no code with the library, so the tests hold the engines against them too.
"""

from collections import defaultdict
from itertools import combinations

from flint import fmpz_mpoly_ctx, fmpz_poly


def layer_weights(m, l):
    """Return {sites: polynomial in t, x1..xL}, proportional to the stationary law.

    No symmetry is used and nothing is cancelled. Every m_h must be at least 1.
    """
    n, slots = len(m) - 1, sum(m)
    length = slots // l
    context = fmpz_mpoly_ctx.get(("t", *(f"x{j + 1}" for j in range(length))), "lex")
    row = {((0,) * l,) * length: context.constant(1)}
    for r in range(n, 0, -1):
        below = defaultdict(lambda: context.constant(0))
        for sites, weight in row.items():
            above = [h for site in sites for h in site]
            shares = defaultdict(fmpz_poly)
            for chosen in combinations(range(slots), sum(m[r:])):
                power = sum(l - 1 - slot % l for slot in chosen)
                for labels, share in _pairings(above, chosen, n, r):
                    merged = tuple(tuple(sorted(labels[j : j + l])) for j in range(0, slots, l))
                    shares[merged] += share.left_shift(power)
            for merged, share in shares.items():
                x = [l - site.count(0) for site in merged]
                terms = {(i, *x): value for i, value in enumerate(share.coeffs())}
                below[merged] += weight * context.from_dict(terms)
        row = below
    return dict(row)


def _pairings(above, chosen, n, r):
    """Yield each labelling of the chosen slots, with its probability times a fixed product."""
    start = [r if slot in chosen else 0 for slot in range(len(above))]
    partial = {tuple(start): fmpz_poly(1)}
    for h in range(n, r, -1):
        following = defaultdict(fmpz_poly)
        for labels, share in partial.items():
            labels, waiting = list(labels), []
            for slot in (slot for slot, g in enumerate(above) if g == h):
                if labels[slot] == r:
                    share = share * fmpz_poly([1] * labels.count(r))
                    labels[slot] = h
                else:
                    waiting.append(slot)
            _place(labels, waiting, h, r, share, following)
        partial = following
    return partial.items()


def _place(labels, waiting, h, r, share, found):
    if not waiting:
        found[tuple(labels)] += share
        return
    around = [*range(waiting[0] + 1, len(labels)), *range(waiting[0])]
    for i, slot in enumerate(slot for slot in around if labels[slot] == r):
        _place(
            [*labels[:slot], h, *labels[slot + 1 :]], waiting[1:], h, r, share.left_shift(i), found
        )


def markov_entries(states, t, x):
    """Return {(to, from): rate} off the diagonal, following every route of the push rule."""
    position = {sites: i for i, sites in enumerate(states)}
    entries = defaultdict(float)

    def choose(options):
        total = sum(t**i for i in range(len(options)))
        return [(option, t**i / total) for i, option in enumerate(options)]

    def push(ring, h, site, origin, rate, source):
        if h == 0:
            ring = [*ring[:origin], (0, *ring[origin]), *ring[origin + 1 :]]
            if (target := position[tuple(ring)]) != source:
                entries[target, source] += rate
            return
        around = [*range(site + 1, len(ring)), *range(site + 1)]
        weaker = [(j, i) for j in around for i, g in enumerate(ring[j]) if g < h]
        for (j, i), chance in choose(weaker):
            content = tuple(sorted((*ring[j][:i], h, *ring[j][i + 1 :])))
            push([*ring[:j], content, *ring[j + 1 :]], ring[j][i], j, origin, rate * chance, source)

    for sites, source in position.items():
        for origin, site in enumerate(sites):
            for i, chance in choose(range(len(site))):
                ring = [*sites[:origin], site[:i] + site[i + 1 :], *sites[origin + 1 :]]
                push(ring, site[i], origin, origin, chance / x[origin], source)
    return entries
