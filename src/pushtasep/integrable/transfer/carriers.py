"""The depth of a transition and its minimal carriers, as in subsection 5.2."""

from __future__ import annotations

from collections import Counter

from pushtasep.errors import ModelError, excerpt
from pushtasep.integrable.labels import Tableau
from pushtasep.lattice.state import State, StateLike, read_state


def minimal_carriers(state: StateLike, target: StateLike) -> tuple[Tableau, ...]:
    """Return the smallest carriers that turn one state into another.

    A carrier holds each species at most once. It passes the sites clockwise, takes what each
    loses and leaves what each gains, and returns as it set out.

    Parameters
    ----------
    state, target
        Two states of one sector, in any form.

    Returns
    -------
    tuple of tuples
        The species in the carrier as it enters each site.

    Raises
    ------
    ModelError
        If no carrier makes the transition.

    See Also
    --------
    depth : Their size.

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
    """Return the least k for which a carrier of k species turns one state into another.

    Parameters
    ----------
    state, target
        Two states of one sector, in any form.

    Returns
    -------
    int
        The depth: <target|T^k(z)|state> is 0 for every smaller k.

    Raises
    ------
    ModelError
        If no carrier makes the transition.

    See Also
    --------
    minimal_carriers : The carriers themselves.

    Examples
    --------
    >>> depth("24,02,13", "02,12,34")
    2
    """
    return len(minimal_carriers(state, target)[0])
