"""Arithmetic for kernels that run both on floats and on residues modulo `kinds.PRIME`.

A residue is a uint64. The functions choose by the type of their arguments when compiled.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pushtasep.algebra.kinds import PRIME

_BITS = PRIME.bit_length()  # PRIME is 2**_BITS - 1, so reducing takes a shift and a mask


def _reduced(builder: Any, total: Any) -> Any:
    prime = ir.Constant(total.type, PRIME)
    return builder.select(
        builder.icmp_unsigned(">=", total, prime), builder.sub(total, prime), total
    )


def _add(typing: Any, a: Any, b: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if a == types.float64:
            return builder.fadd(*values)
        return _reduced(builder, builder.add(*values))

    return (a(a, a), code) if a == b and a in (types.float64, types.uint64) else None


def _times(typing: Any, a: Any, b: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if a == types.float64:
            return builder.fmul(*values)
        word, wide = ir.IntType(64), ir.IntType(128)
        product = builder.mul(*(builder.zext(value, wide) for value in values))
        low = builder.and_(builder.trunc(product, word), ir.Constant(word, PRIME))
        high = builder.trunc(builder.lshr(product, ir.Constant(wide, _BITS)), word)
        return _reduced(builder, builder.add(low, high))

    return (a(a, a), code) if a == b and a in (types.float64, types.uint64) else None


add: Any = intrinsic(_add)
times: Any = intrinsic(_times)


def as_array(values: Any, modular: bool) -> Any:
    """Turn nested lists of working scalars into an array for the kernels."""
    return np.array(values, dtype=object).astype(np.uint64 if modular else np.float64)
