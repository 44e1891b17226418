"""The depth of a transition and its minimal carriers, `ss:rd`."""

from __future__ import annotations

from collections import Counter

from pushtasep.errors import ModelError, excerpt
from pushtasep.integrable.labels import Tableau
from pushtasep.lattice.state import State, StateLike, read_state


def minimal_carriers(state: StateLike, target: StateLike) -> tuple[Tableau, ...]:
    """Return the smallest carriers that turn `state` into `target`: the one entering each site.

    A carrier holds each species at most once. It passes the sites clockwise, takes what each
    loses and leaves what each gains, and returns as it set out.

    Examples
    --------
    >>> minimal_carriers("24,02,13", "02,12,34")
    ((0, 1), (1, 4), (0, 4))
    """
    before = State(state)
    after = read_state(target, before.capacity)
    if (before.m, before.capacity) != (after.m, after.capacity):
        raise ModelError(f"{excerpt(str(before))} and {excerpt(str(after))} are not in one sector")
    loads = [Counter[int]()]  # relative to the first carrier
    for old, new in zip(before.sites[:-1], after.sites[:-1], strict=True):
        loads.append(loads[-1].copy())
        loads[-1].update(old)
        loads[-1].subtract(new)
    carriers: list[list[int]] = [[] for _ in loads]
    for h in sorted(loads[-1]):
        levels = [load[h] for load in loads]
        least = min(levels)
        if max(levels) > least + 1:
            raise ModelError(
                f"no carrier turns {excerpt(str(before))} into {excerpt(str(after))}: it would "
                f"hold two particles of species {h}"
            )
        for carrier, level in zip(carriers, levels, strict=True):
            carrier += [h] * (level - least)
    return tuple(map(tuple, carriers))


def depth(state: StateLike, target: StateLike) -> int:
    """Return the size of the `minimal_carriers`: <target|T^k(z)|state> is 0 for smaller k.

    Examples
    --------
    >>> depth("24,02,13", "02,12,34")
    2
    """
    return len(minimal_carriers(state, target)[0])
