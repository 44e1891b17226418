"""Walking through the states of a sector in compiled code; see `ranking` for the terms.

``state[j]`` is the content of site j, and ``left[j]`` the code of what sites j, j+1, ... hold.
``code[content]`` and ``ranks[site, left, content]`` are the tables of `ranking`.
"""

from pushtasep.algebra.arithmetic_kernels import natural
from pushtasep.arrays import Integers
from pushtasep.jit import kernel, subroutine


@subroutine
def unrank(
    ranks: Integers, code: Integers, rank: int, start: int, left: Integers, state: Integers
) -> None:
    """Fill `state` from site `start` on with the way of this rank to place ``left[start]``."""
    for j in range(natural(start), len(state)):
        rest = natural(left[j])
        content = 0
        span = len(code)
        while span > 1:
            half = span >> 1
            content += half if ranks[j, rest, natural(content + half)] <= rank else 0
            span -= half
        state[j] = content
        rank -= ranks[j, rest, content]
        left[j + 1] = rest - code[content]


@subroutine
def next_change(ranks: Integers, left: Integers, state: Integers) -> tuple[int, int]:
    """Return the `rank` and `start` with which `unrank` moves on to the next state."""
    for j in range(len(state) - 2, -1, -1):
        rest = natural(left[j])
        following = ranks[j, rest, natural(state[j] + 1)]
        if following < ranks[j, rest, -1]:
            return following, j
    return 0, 0


@kernel
def rank_rotations(
    ranks: Integers,
    code: Integers,
    renamed: Integers,
    new_ranks: Integers,
    new_code: Integers,
    first_shift: int,
    scratch: Integers,
    result: Integers,
) -> None:
    """Rank the rotations of each state of one table in another, whose tables are `new_`.

    Content i at site j is first given the number ``renamed[j, i]``. ``result[state, s]`` is the
    rank after each content has moved ``first_shift + s`` sites clockwise. `scratch` has three
    rows of L + 1.
    """
    length = len(ranks)
    left = scratch[0]
    state = scratch[1, :length]
    new_state = scratch[2, :length]
    left[0] = ranks.shape[1] - 1
    rank, start = 0, 0
    for i in range(len(result)):
        unrank(ranks, code, rank, start, left, state)
        for j in range(start, length):
            new_state[j] = renamed[j, state[j]]
        for s in range(result.shape[1]):
            total = 0
            rest = new_ranks.shape[1] - 1
            for j in range(length):
                source = j - first_shift - s
                content = natural(new_state[source])  # a negative index counts from the end
                total += new_ranks[j, rest, content]
                rest = natural(rest - new_code[content])
            result[i, s] = total
        rank, start = next_change(ranks, left, state)
