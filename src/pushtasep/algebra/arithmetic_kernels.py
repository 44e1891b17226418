"""Arithmetic for kernels that run both on floats and on residues modulo `kinds.PRIME`.

A residue is a uint64. `add` and `times` choose by the type of their arguments: as written here
in Python, and by a few machine instructions in a kernel.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from pushtasep.algebra.kinds import PRIME, Scalar
from pushtasep.jit import kernel

Element = TypeVar("Element", np.float64, np.uint64)
Elements: TypeAlias = NDArray[np.float64 | np.uint64]  # all floats, or all residues

_BITS = PRIME.bit_length()  # PRIME is 2**_BITS - 1, so reducing takes a shift and a mask


def add(a: Element, b: Element) -> Element:
    """Add two floats or two residues."""
    if isinstance(a, np.uint64):
        return np.uint64((operator.index(a) + operator.index(b)) % PRIME)
    return a + b


def times(a: Element, b: Element) -> Element:
    """Multiply two floats or two residues."""
    if isinstance(a, np.uint64):
        return np.uint64(operator.index(a) * operator.index(b) % PRIME)
    return a * b


def natural(index: int) -> int:
    """Return an index that is not negative. A kernel then spares the test for wrapping round."""
    assert index >= 0
    return index


def as_array(values: Sequence[Scalar] | Sequence[Sequence[Scalar]], modular: bool) -> Elements:
    """Turn a list or a table of working scalars into an array for the kernels."""
    return np.array(values, dtype=object).astype(np.uint64 if modular else np.float64)


@kernel
def _scale_columns(table: Elements, factors: Elements) -> None:
    """Multiply ``table[i, j]`` by ``factors[j]``, in place."""
    for i in range(len(table)):
        for j in range(len(factors)):
            table[i, j] = times(table[i, j], factors[j])


def scaled(values: Elements, factors: Elements) -> Elements:
    """Return ``values * factors``, for one factor or for one to each column of a table."""
    if values.dtype == np.float64:
        product: Elements = np.multiply(values, factors)
        return product
    shape = np.broadcast_shapes(values.shape, factors.shape)
    result = np.broadcast_to(values, shape).reshape(-1, len(factors)).copy()
    _scale_columns(result, factors.copy())
    return result.reshape(shape)


def _result_type(context: object) -> Callable[[types.Type, types.Type], types.Type | None]:
    def typer(a: types.Type, b: types.Type) -> types.Type | None:
        return a if a == b and a in (types.float64, types.uint64) else None

    return typer


def _lower_add(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    if signature.return_type == types.float64:
        return builder.fadd(*values)
    return _reduced(builder, builder.add(*values))


def _lower_times(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    if signature.return_type == types.float64:
        return builder.fmul(*values)
    word, wide = ir.IntType(64), ir.IntType(128)
    product = builder.mul(*(builder.zext(value, wide) for value in values))
    low = builder.and_(builder.trunc(product, word), ir.Constant(word, PRIME))
    high = builder.trunc(builder.lshr(product, ir.Constant(wide, _BITS)), word)
    return _reduced(builder, builder.add(low, high))


def _reduced(builder: ir.IRBuilder, total: ir.Value) -> ir.Value:
    """Bring a total below twice the prime to one below the prime."""
    prime = ir.Constant(total.type, PRIME)
    is_over = builder.icmp_unsigned(">=", total, prime)
    return builder.select(is_over, builder.sub(total, prime), total)


def _lower_natural(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    [index] = values
    builder.assume(builder.icmp_signed(">=", index, ir.Constant(index.type, 0)))
    return index


for _function, _lowering in ((add, _lower_add), (times, _lower_times)):
    type_callable(_function)(_result_type)
    lower_builtin(_function, types.Number, types.Number)(_lowering)
type_callable(natural)(lambda context: lambda index: types.int64 if index == types.int64 else None)
lower_builtin(natural, types.int64)(_lower_natural)
