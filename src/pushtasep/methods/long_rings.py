"""The methods of `PushTASEP` for net currents, their cumulants and sound waves."""

from __future__ import annotations

from pushtasep.methods.base import Methods


class LongRingMethods(Methods):
    """Net currents, their cumulants and sound waves."""

    __slots__ = ()
