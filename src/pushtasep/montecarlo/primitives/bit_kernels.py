"""Machine instructions that Numba has no name for. Every word is an int64, read as 64 bits."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_WORD = ir.IntType(64)
_MICROCODED_PDEP = ("bdver4", "znver1", "znver2")  # slower there than the portable search


def _instruction(typing: Callable[..., Any]) -> Any:
    return intrinsic(typing)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@_instruction
def address(typing: Any, array: Any) -> Any:
    """Point at a contiguous array, which the caller must keep alive.

    Hot loops index pointers: unlike arrays, they need no reference counts and no test for a
    negative index.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return (types.CPointer(array.dtype)(array), emit) if array.layout == "C" else None


@_instruction
def prefetch(typing: Any, pointer: Any, offset: Any) -> Any:
    """Ask for pointer[offset] to be cached for writing; any address is harmless."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place = builder.bitcast(builder.gep(arguments[0], [arguments[1]]), cgutils.voidptr_t)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), place, *map(ir.IntType(32), (1, 3, 1)))

    return types.void(pointer, types.int64), emit


@_instruction
def popcount(typing: Any, word: Any) -> Any:
    """Count the set bits."""
    return types.int64(types.int64), lambda context, builder, _, words: builder.ctpop(words[0])


@_instruction
def sign_mask(typing: Any, word: Any) -> Any:
    """Return all ones for a negative word, else 0, hidden from the optimiser.

    A choice made with a visible mask is compiled into a branch, which a coin toss defeats.
    """

    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        mask = builder.ashr(words[0], _WORD(63))
        return builder.asm(ir.FunctionType(_WORD, [_WORD]), "", "=r,0", [mask], False)

    return types.int64(types.int64), emit


@_instruction
def four_words(typing: Any) -> Any:
    """Point at room on the caller's stack, which the optimiser turns into registers."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(
            cgutils.alloca_once(builder, ir.ArrayType(_WORD, 4)), _WORD.as_pointer()
        )

    return types.CPointer(types.int64)(), emit


@_instruction
def advanced(typing: Any, pointer: Any, offset: Any) -> Any:
    """Point at pointer[offset]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return pointer(pointer, types.int64), emit


def _binary(emit: Callable[[Any, Any, Any, Any], Any]) -> Any:
    """Make an instruction of two words from `emit(context, builder, a, b)`."""

    def typed(typing: Any, a: Any, b: Any) -> Any:
        signature = types.int64(types.int64, types.int64)
        return signature, lambda context, builder, _, words: emit(context, builder, *words)

    typed.__name__ = typed.__qualname__ = emit.__name__
    return _instruction(typed)


@_binary
def shift_down(context: Any, builder: Any, word: Any, places: Any) -> Any:
    """Shift right, filling with zeros."""
    return builder.lshr(word, places)


@_binary
def rotate(context: Any, builder: Any, word: Any, places: Any) -> Any:
    """Rotate left."""
    return _call(builder, "llvm.fshl.i64", _WORD, word, word, places)


@_binary
def high_product(context: Any, builder: Any, a: Any, b: Any) -> Any:
    """Return the upper half of the unsigned 128-bit product."""
    wide = ir.IntType(128)
    product = builder.mul(builder.zext(a, wide), builder.zext(b, wide))
    return builder.trunc(builder.lshr(product, wide(64)), _WORD)


def _bisect(builder: Any, word: Any, rank: Any) -> Any:
    place = _WORD(0)
    for width in (32, 16, 8, 4, 2, 1):
        below = builder.ctpop(builder.and_(builder.lshr(word, place), _WORD(2**width - 1)))
        beyond = builder.icmp_signed(">=", rank, below)
        rank = builder.select(beyond, builder.sub(rank, below), rank)
        place = builder.select(beyond, builder.add(place, _WORD(width)), place)
    return place


@_binary
def portable_select(context: Any, builder: Any, word: Any, rank: Any) -> Any:
    """Do what `select` does on a processor without a quick bit deposit."""
    return _bisect(builder, word, rank)


@_binary
def select(context: Any, builder: Any, word: Any, rank: Any) -> Any:
    """Return the place of set bit number `rank` (from 0), which must exist."""
    triple, processor, features = context.codegen().magic_tuple()
    if not triple.startswith("x86_64") or "+bmi2" not in features or processor in _MICROCODED_PDEP:
        return _bisect(builder, word, rank)
    alone = _call(builder, "llvm.x86.bmi.pdep.64", _WORD, builder.shl(_WORD(1), rank), word)
    return builder.cttz(alone, ir.IntType(1)(0))
