"""The methods of `PushTASEP` for the limit of long rings and long times."""

from __future__ import annotations

from pushtasep.methods.base import Methods


class HydrodynamicMethods(Methods):
    """The limit of long rings and long times."""

    __slots__ = ()
