"""Machine instructions that Numba has no name for. Every word is an int64, read as 64 bits.

Each is a plain function, which says what it does and runs when compiling is off, under the LLVM
code that stands for it in a kernel. Python's integers do not overflow, so a plain function drops
the bits of its arguments past the 64th, and so does a `Pointer` when it stores one.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Generic, TypeAlias, TypeVar, overload

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from pushtasep.arrays import Floats
from pushtasep.kernel_cache import note_source

note_source(__name__)

_Entry = TypeVar("_Entry", int, float)
_Function = TypeVar("_Function", bound=Callable[..., object])

LANES = 32

_BITS = 2**64 - 1
_WORD = ir.IntType(64)
_MICROCODED_PDEP = ("bdver4", "znver1", "znver2")  # slower there than the portable search
_FEW_BITS = 3  # up to this rank, the portable search clears bits one by one


class Pointer(Generic[_Entry]):
    """A place in an array. Unlike the pointer of a compiled kernel, it checks its bounds."""

    def __init__(self, array: NDArray[Any], start: int = 0) -> None:
        self.array = array
        self.start = start
        self._entries = range(-start, len(array) - start)

    def __getitem__(self, offset: int) -> _Entry:
        if offset not in self._entries:
            raise self._outside(offset)
        entry: _Entry = self.array.item(self.start + offset)
        return entry

    def __setitem__(self, offset: int, entry: _Entry) -> None:
        if offset not in self._entries:
            raise self._outside(offset)
        stored = (entry + 2**63) % 2**64 - 2**63 if isinstance(entry, int) else entry
        self.array[self.start + offset] = stored

    def _outside(self, offset: int) -> IndexError:
        return IndexError(f"entry {self.start + offset} of an array of {len(self.array)}")


Words: TypeAlias = Pointer[int]


class _Call:
    """One use of an instruction: its arguments, with integers widened to words."""

    def __init__(
        self,
        context: BaseContext,
        builder: ir.IRBuilder,
        kinds: Sequence[types.Type],
        values: Sequence[ir.Value],
    ) -> None:
        self.context = context
        self.builder = builder
        self.kinds = kinds
        self.values = [
            context.cast(builder, value, kind, types.int64)
            if isinstance(kind, types.Integer)
            else value
            for kind, value in zip(kinds, values, strict=True)
        ]

    def intrinsic(self, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, arguments)


def _compiled_as(
    emit: Callable[[_Call], ir.Value], result: Callable[..., types.Type] = lambda *_: types.int64
) -> Callable[[_Function], _Function]:
    """Let `emit` write a function's code; `result` gives its type from those of the arguments."""

    def register(plain: _Function) -> _Function:
        def typer(*kinds: types.Type) -> types.Type:
            return result(*kinds)

        typer.__dict__["__signature__"] = inspect.signature(plain)
        type_callable(plain)(lambda context: typer)
        lower_builtin(plain, types.VarArg(types.Any))(
            lambda context, builder, call, values: emit(_Call(context, builder, call.args, values))
        )
        return plain

    return register


def _pointer_into(array: types.Array, *_: types.Type) -> types.Type | None:
    return types.CPointer(array.dtype) if array.layout == "C" else None


def _emit_address(call: _Call) -> ir.Value:
    builder = call.builder
    array = call.context.make_array(call.kinds[0])(call.context, builder, call.values[0])
    if len(call.values) == 1:
        return array.data
    width = builder.extract_value(array.shape, 1)
    return builder.gep(array.data, [builder.mul(call.values[1], width)])


@overload
def address(array: Floats) -> Pointer[float]: ...
@overload
def address(array: NDArray[np.integer]) -> Words: ...
@_compiled_as(_emit_address, _pointer_into)
def address(array: NDArray[Any]) -> Pointer[Any]:
    """Point at a contiguous array, which the caller must keep alive.

    Kernels index pointers: that compiles sooner, and needs no test for a negative index.
    """
    return Pointer(array.reshape(-1))


@overload
def row_address(array: Floats, row: int) -> Pointer[float]: ...
@overload
def row_address(array: NDArray[np.integer], row: int) -> Words: ...
@_compiled_as(_emit_address, _pointer_into)
def row_address(array: NDArray[Any], row: int) -> Pointer[Any]:
    """Point at a row of a contiguous matrix."""
    return Pointer(array[row])


@_compiled_as(lambda call: call.builder.gep(call.values[0], call.values[1:]), lambda kind, _: kind)
def advanced(pointer: Pointer[_Entry], offset: int) -> Pointer[_Entry]:
    """Point at pointer[offset]."""
    return Pointer(pointer.array, pointer.start + offset)


def _emit_four_words(call: _Call) -> ir.Value:
    return cgutils.alloca_once(call.builder, _WORD, size=4)


@_compiled_as(_emit_four_words, lambda: types.CPointer(types.int64))
def four_words() -> Words:
    """Point at room on the caller's stack, which the optimiser turns into registers."""
    return Pointer(np.zeros(4, np.int64))


def _emit_attributes(call: _Call, names: Sequence[str]) -> ir.Value:
    attributes = call.builder.function.attributes
    attributes.discard("alwaysinline")
    for name in names:
        attributes.add(name)
    return call.context.get_dummy_value()


@_compiled_as(partial(_emit_attributes, names=["noinline"]), lambda: types.void)
def keep_apart() -> None:
    """Keep the calling subroutine out of its callers, so that its loop has all the registers."""


@_compiled_as(partial(_emit_attributes, names=["noinline", "optsize"]), lambda: types.void)
def keep_small() -> None:
    """Do as `keep_apart` does, and leave the loops as they are written: that compiles sooner."""


def _emit_prefetch(call: _Call) -> ir.Value:
    pointer, offset = call.values
    place = call.builder.bitcast(call.builder.gep(pointer, [offset]), cgutils.voidptr_t)
    for_writing, into_all_caches, as_data = map(ir.IntType(32), (1, 3, 1))
    call.intrinsic("llvm.prefetch.p0", ir.VoidType(), place, for_writing, into_all_caches, as_data)
    return call.context.get_dummy_value()


@_compiled_as(_emit_prefetch, lambda *_: types.void)
def prefetch(pointer: Words, offset: int) -> None:
    """Ask for pointer[offset] to be cached; any address is harmless."""


@_compiled_as(lambda call: call.builder.ctpop(*call.values))
def popcount(word: int) -> int:
    """Count the set bits."""
    return (word & _BITS).bit_count()


def _emit_sign_mask(call: _Call) -> ir.Value:
    mask = call.builder.ashr(call.values[0], _WORD(63))
    return call.builder.asm(ir.FunctionType(_WORD, [_WORD]), "", "=r,0", [mask], False)


@_compiled_as(_emit_sign_mask)
def sign_mask(word: int) -> int:
    """Return all ones for a negative word, else 0, hidden from the optimiser.

    A choice made with a visible mask is compiled into a branch, which a coin toss defeats.
    """
    return -(word >> 63 & 1)


@_compiled_as(lambda call: call.builder.lshr(*call.values))
def shift_down(word: int, places: int) -> int:
    """Shift right, filling with zeros."""
    return (word & _BITS) >> places


@_compiled_as(lambda call: call.intrinsic("llvm.fshl.i64", _WORD, call.values[0], *call.values))
def rotate(word: int, places: int) -> int:
    """Rotate left."""
    return word << places % 64 | (word & _BITS) >> -places % 64


def _emit_high_product(call: _Call) -> ir.Value:
    builder = call.builder
    wide = ir.IntType(128)
    product = builder.mul(*(builder.zext(word, wide) for word in call.values))
    return builder.trunc(builder.lshr(product, wide(64)), _WORD)


@_compiled_as(_emit_high_product)
def high_product(a: int, b: int) -> int:
    """Return the upper half of the unsigned 128-bit product."""
    return (a & _BITS) * (b & _BITS) >> 64


def _emit_convolve_lanes(call: _Call) -> ir.Value:
    builder = call.builder
    target, rising, falling, step, terms = call.values
    lanes = ir.VectorType(ir.DoubleType(), LANES)

    def load(pointer: ir.Value, offset: ir.Value) -> ir.Value:
        place = builder.bitcast(builder.gep(pointer, [offset]), lanes.as_pointer())
        return builder.load(place, align=8)

    total = cgutils.alloca_once_value(builder, lanes(None))
    with cgutils.for_range(builder, terms) as loop:
        offset = builder.mul(loop.index, step)
        product = builder.fmul(load(rising, offset), load(falling, builder.neg(offset)))
        builder.store(builder.fadd(builder.load(total), product), total)
    builder.store(builder.load(total), builder.bitcast(target, lanes.as_pointer()), align=8)
    return call.context.get_dummy_value()


@_compiled_as(_emit_convolve_lanes, lambda *_: types.void)
def convolve_lanes(
    target: Pointer[float], rising: Pointer[float], falling: Pointer[float], step: int, terms: int
) -> None:
    """Work out one entry each of LANES convolutions that lie side by side, in vector registers."""
    for lane in range(LANES):
        target[lane] = 0.0
        for i in range(terms):
            target[lane] += rising[lane + i * step] * falling[lane - i * step]


def _emit_select(call: _Call, may_deposit: bool = True) -> ir.Value:
    builder = call.builder
    word, rank = call.values
    triple, processor, features = call.context.codegen().magic_tuple()
    can_deposit = triple.startswith("x86_64") and "+bmi2" in features
    if may_deposit and can_deposit and processor not in _MICROCODED_PDEP:
        alone = call.intrinsic("llvm.x86.bmi.pdep.64", _WORD, builder.shl(_WORD(1), rank), word)
        return builder.cttz(alone, ir.IntType(1)(0))
    place = cgutils.alloca_once(builder, _WORD)
    with builder.if_else(builder.icmp_unsigned("<=", rank, _WORD(_FEW_BITS))) as (near, far):
        with near:
            builder.store(_select_by_clearing(builder, word, rank), place)
        with far:
            builder.store(_select_by_bytes(builder, word, rank), place)
    return builder.load(place)


def _select_by_clearing(builder: ir.IRBuilder, word: ir.Value, rank: ir.Value) -> ir.Value:
    """Clear the lowest bit `rank` times, with no branch: word & (word - 0) changes nothing."""
    for cleared in range(_FEW_BITS):
        minus_one = builder.ashr(builder.sub(_WORD(cleared), rank), _WORD(63))
        word = builder.and_(word, builder.add(word, minus_one))
    return builder.cttz(word, ir.IntType(1)(1))


def _select_by_bytes(builder: ir.IRBuilder, word: ir.Value, rank: ir.Value) -> ir.Value:
    """Find the byte, and then the bit, by comparing eight running counts with the rank at once."""

    def in_each_byte(byte: int) -> ir.Value:
        return _WORD(int.from_bytes([byte] * 8))

    def masked(bits: ir.Value, shift: int, byte: int) -> ir.Value:
        return builder.and_(builder.lshr(bits, _WORD(shift)), in_each_byte(byte))

    def count_at_most(totals: ir.Value, most: ir.Value) -> ir.Value:
        guarded = builder.or_(builder.mul(most, in_each_byte(1)), in_each_byte(0x80))
        return builder.ctpop(masked(builder.sub(guarded, totals), 0, 0x80))

    def byte_at(bits: ir.Value, place: ir.Value) -> ir.Value:
        return builder.and_(builder.lshr(bits, place), _WORD(0xFF))

    in_pairs = builder.sub(word, masked(word, 1, 0x55))
    in_fours = builder.add(masked(in_pairs, 0, 0x33), masked(in_pairs, 2, 0x33))
    in_bytes = masked(builder.add(in_fours, builder.lshr(in_fours, _WORD(4))), 0, 0x0F)
    totals = builder.mul(in_bytes, in_each_byte(1))
    start = builder.shl(count_at_most(totals, rank), _WORD(3))
    rest = builder.sub(rank, byte_at(builder.shl(totals, _WORD(8)), start))
    copies = builder.mul(byte_at(word, start), in_each_byte(1))
    bit_i_in_byte_i = builder.and_(copies, _WORD(0x8040201008040201))
    flags = masked(builder.add(bit_i_in_byte_i, in_each_byte(0x7F)), 7, 1)
    return builder.add(start, count_at_most(builder.mul(flags, in_each_byte(1)), rest))


@_compiled_as(_emit_select)
def select(word: int, rank: int) -> int:
    """Return the place of set bit number `rank` (from 0), which must exist."""
    return [place for place in range(64) if word >> place & 1][rank]


@_compiled_as(partial(_emit_select, may_deposit=False))
def portable_select(word: int, rank: int) -> int:
    """Do what `select` does on a processor without a quick bit deposit, so that it is tested."""
    return select(word, rank)
