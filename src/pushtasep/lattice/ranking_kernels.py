"""Ranking, unranking and listing states in compiled code; see `ranking` for the terms.

``ranks[j, left, i]`` counts the ways to fill sites j, j+1, ... with the multiset `left` whose
content at j comes before content i. So a state's rank is a sum of one entry for each site.
"""

from typing import Any

import numpy as np

from pushtasep.jit import inline, kernel


@kernel
def rank_table(contents: Any, capacities: Any) -> Any:
    """Build the table for sites of these capacities, which serves every multiset within m."""
    counts, code, _, _, fits = contents
    length, kinds = len(capacities), len(code)
    ranks = np.zeros((length, len(fits), kinds + 1), dtype=np.int64)
    ways = np.zeros(len(fits), dtype=np.int64)
    ways[0] = 1
    for j in range(length - 1, -1, -1):
        for left in range(len(fits)):
            total = 0
            for i in range(kinds):
                if fits[left, i] and counts[i, 0] <= capacities[j]:
                    total += ways[left - code[i]]
                ranks[j, left, i + 1] = total
        for left in range(len(fits)):
            ways[left] = ranks[j, left, kinds]
    return ranks


@inline
def unrank(ranks: Any, code: Any, rank: int, start: int, left: Any, state: Any) -> None:
    """Fill `state` from site `start` on with the way of this rank to place ``left[start]``."""
    for j in range(start, len(state)):
        rest, low, span = left[j], 0, len(code)
        while span > 1:
            half = span >> 1
            low += half if ranks[j, rest, low + half] <= rank else 0
            span -= half
        state[j] = low
        rank -= ranks[j, rest, low]
        left[j + 1] = rest - code[low]


@inline
def step(ranks: Any, code: Any, left: Any, state: Any) -> None:
    """Move on to the next state, if there is one."""
    for j in range(len(state) - 2, -1, -1):
        following = ranks[j, left[j], state[j] + 1]
        if following < ranks[j, left[j], len(code)]:
            unrank(ranks, code, following, j, left, state)
            break


@inline
def rotated_rank(ranks: Any, code: Any, state: Any, shift: int) -> int:
    """Rank a state of a whole sector after moving each content `shift` sites clockwise."""
    length = len(state)
    rank, left, source = 0, ranks.shape[1] - 1, length - shift
    for j in range(length):
        source = 0 if source == length else source
        rank += ranks[j, left, state[source]]
        left -= code[state[source]]
        source += 1
    return rank


@inline
def start_at(ranks: Any, code: Any, multiset: int, rank: int) -> tuple[Any, Any]:
    """Return the arrays `left` and `state` for the state of this rank."""
    left = np.empty(len(ranks) + 1, dtype=np.int64)
    state = np.empty(len(ranks), dtype=np.int64)
    left[0] = multiset
    unrank(ranks, code, rank, 0, left, state)
    return left, state


@kernel
def list_states(contents: Any, ranks: Any) -> Any:
    """Return the content of each site of each state of a whole sector."""
    code = contents.code
    listed = np.empty((ranks[0, -1, -1], len(ranks)), dtype=np.int32)
    left, state = start_at(ranks, code, ranks.shape[1] - 1, 0)
    for i in range(len(listed)):
        for j in range(len(state)):
            listed[i, j] = state[j]
        step(ranks, code, left, state)
    return listed
