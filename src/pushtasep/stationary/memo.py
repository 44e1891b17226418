"""What the questions about one model share, kept while the model lives and within a bound.

Threads need no lock to use a memo. Every entry is complete before it is stored and never
changes, so at worst two threads compute the same thing.
"""

from __future__ import annotations

import threading
import weakref
from dataclasses import dataclass, field
from itertools import count
from typing import TYPE_CHECKING

from pushtasep.algebra.kinds import Scalar, Value
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import get_limits

if TYPE_CHECKING:
    from pushtasep.arrays import Floats
    from pushtasep.stationary.normal_order.single import NormalOrder
    from pushtasep.stationary.recursion.plain import Recursion

_MOST_BYTES = 2**28
_SHARE_OF_MEMORY = 1 / 8  # of the limit, if that is less
_MOST_MODELS = 32


@dataclass
class Memo:
    """The parts of one model's stationary law. None may refer to the model's parameters."""

    recursion: Recursion | None = None
    normal_order: NormalOrder | None = None
    partition_function: Scalar | None = None
    row_laws: dict[int, Floats] = field(default_factory=dict)  # by the number of the row's labels
    listed: dict[bool, list[Value]] = field(default_factory=dict)  # by whether it is normalised
    by_state: dict[bool, dict[Sites, Value]] = field(default_factory=dict)  # likewise
    seconds_on_singles: float = 0.0  # spent on single states
    sizes: dict[str, float] = field(default_factory=dict)  # the estimated bytes of each part
    last_use: int = 0


_memos: dict[int, Memo] = {}  # by the id of the parameters
_owners: dict[int, weakref.ref[Parameters]] = {}
_uses = count()
_eviction = threading.Lock()


def memo_of(parameters: Parameters) -> Memo:
    """Return a model's memo, which may be empty. It stays valid for the caller if it is evicted."""
    key = id(parameters)
    memo = _memos.get(key)
    if memo is None:
        _owners.setdefault(key, weakref.ref(parameters, lambda _: _forget(key)))
        memo = _memos.setdefault(key, Memo(last_use=next(_uses)))
        _evict()
    memo.last_use = next(_uses)
    return memo


def charge(memo: Memo, part: str, size: float) -> None:
    """Record the bytes that a part of a memo holds, and make room for them."""
    memo.sizes[part] = size
    _evict()


def _forget(key: int) -> None:
    """Drop a dead model's memo. The garbage collector calls this, so it must take no lock."""
    _memos.pop(key, None)
    _owners.pop(key, None)


def _evict() -> None:
    """Keep the latest memos that fit."""
    room = min(_MOST_BYTES, _SHARE_OF_MEMORY * get_limits()["memory"])
    with _eviction:
        latest = sorted(_memos.copy().items(), key=lambda item: -item[1].last_use)
        for place, (key, memo) in enumerate(latest):
            size = sum(memo.sizes.copy().values())
            if size > room or place >= _MOST_MODELS:
                _memos.pop(key, None)
            else:
                room -= size
