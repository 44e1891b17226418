"""Helpers that Numba types and lowers once, and that LLVM optimises only inside their kernels.

Numba's own `register_jitable` turns each helper into machine code, and then again in every caller.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from llvmlite import binding, ir
from numba.core import compiler, types
from numba.core.base import BaseContext
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import lower_builtin


class _ForLinking(JITCodeLibrary):  # type: ignore[misc]
    """Holds code as it was written. Should Numba rename these hooks, compiling is only slower."""

    def _optimize_functions(self, module: binding.ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Leave this to the kernel that links the code."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def register_subroutine(function: Callable[..., object]) -> None:
    """Let kernels call a plain function that makes no array."""

    @cache
    def lowered(arguments: tuple[types.Type, ...]) -> compiler.CompileResult:
        flags = compiler.Flags()
        flags.no_compile = True
        flags.no_cpython_wrapper = True
        flags.no_cfunc_wrapper = True
        flags.forceinline = True
        flags.nrt = False
        flags.error_model = "numpy"
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _ForLinking(target.codegen(), function.__name__)
        return compiler.compile_extra(
            typing, target, function, arguments, None, flags, {}, library=library
        )

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(
            self, arguments: Sequence[types.Type], keywords: Mapping[str, types.Type]
        ) -> Signature | None:
            if keywords:
                return None
            return lowered(tuple(map(types.unliteral, arguments))).signature

    def call(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]
    ) -> ir.Value:
        compiled = lowered(signature.args)
        context.add_linking_libs([compiled.library])
        return context.call_internal(builder, compiled.fndesc, signature, values)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(call)
