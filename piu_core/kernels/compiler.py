"""Numba's compiler, without the work that it would repeat for a kernel of many small functions.

This file alone leans on Numba's internals. They affect speed and nothing else, so it is imported
only with a release on which they have been tried.
"""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

from llvmlite import ir
from numba.core import codegen, compiler, types

# Passes for closures, `with`, array expressions and literals, which no kernel has.
_IDLE = {
    *("with_lifting", "inline_closure_likes", "make_function_op_code_to_jit_function"),
    *("inline_inlinables", "find_literally", "literal_unroll", "nopython_rewrites"),
}

_GARBAGE = 200_000  # new objects between two collections, while compiling

_signatures: dict[object, Any] = {}


def pipeline(inner: bool, no_alias: bool, interleave: int) -> Callable[..., compiler.Compiler]:
    """Numba's `pipeline_class` for these options of `kernel`."""
    return partial(_Compiler, inner=inner, no_alias=no_alias, interleave=interleave)


def ignore_literals(compiled: Any) -> None:
    """Or a kernel would be compiled anew for each constant that another kernel gives it."""
    typed = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: typed(tuple(map(types.unliteral, args)), kws)


class _Compiler(compiler.Compiler):
    def __init__(self, *args: Any, inner: bool, no_alias: bool, interleave: int) -> None:
        super().__init__(*args)
        self.inner, self.interleave = inner, interleave
        self.state.flags.no_compile, self.state.flags.noalias = inner, no_alias
        self.state.flags = _Flags(self.state.flags)

    def define_pipelines(self) -> Any:
        [pipeline] = super().define_pipelines()
        # Without reference counts, there is no need to mark where each variable dies.
        idle = _IDLE if self.state.flags.nrt else {*_IDLE, "ir_legalization"}
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in idle]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        state.library = (_Inner if self.inner else _Library)(
            state.targetctx.codegen(), function.__qualname__
        )
        state.library.interleave = self.interleave
        state.library.enable_object_caching()
        with _hurried(state.typingctx):
            result = super().compile_extra(function)
        if self.inner:  # callers find it by its entry point, for which any new built-in will do
            result = result._replace(entry_point=object().__dir__)
            state.targetctx.insert_user_function(result.entry_point, result.fndesc, [state.library])
        return result


class _Flags(compiler.Flags):
    """Numba looks up every operator by the flags in force, which are slow to hash and compare."""

    @cached_property
    def _key(self) -> str:
        fastmath: Any = self.fastmath
        return repr((self.nrt, self.error_model, fastmath and sorted(fastmath.flags)))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._key == other._key


@contextmanager
def _hurried(typing: Any) -> Iterator[None]:
    """Remember signatures and collect garbage seldom, until the outermost kernel is compiled."""
    if "resolve_function_type" in vars(typing):
        yield
        return
    thresholds = gc.get_threshold()
    typing.resolve_function_type = partial(_remembered, typing.resolve_function_type)
    gc.set_threshold(_GARBAGE)
    try:
        yield
    finally:
        del typing.resolve_function_type
        if gc.get_threshold()[0] == _GARBAGE:  # or another thread has chosen its own meanwhile
            gc.set_threshold(*thresholds)


def _remembered(resolve: Callable[..., Any], function: Any, args: Any, kws: Any) -> Any:
    """Numba would try dozens of candidates for each + and each index, several times over."""
    if kws or not isinstance(function, types.Function):
        return resolve(function, args, kws)
    key = function, *args
    if key not in _signatures:
        _signatures[key] = resolve(function, args, kws)
    return _signatures[key]


class _Library(codegen.JITCodeLibrary):
    """Optimised once as a whole, where Numba would go over it three times."""

    interleave = 0

    def add_linking_library(self, library: Any) -> None:
        for each in (library, *(library._linking_libraries if isinstance(library, _Inner) else ())):
            if each not in self._linking_libraries:
                super().add_linking_library(each)

    def add_ir_module(self, module: Any) -> None:
        """Mark each jump back to the top of a loop. Unrolled loops compile slowly, for no gain."""
        hints = [["llvm.loop.unroll.disable"]]
        if self.interleave:
            hints.append(["llvm.loop.interleave.count", ir.IntType(32)(self.interleave)])
        for function in module.functions:
            place = {block: index for index, block in enumerate(function.blocks)}
            for block in function.blocks:
                jump = block.terminator
                if jump.opname == "br" and place.get(jump.operands[0], len(place)) <= place[block]:
                    loop = module.add_metadata([str(len(module.metadata))])
                    loop.operands = (loop, *map(module.add_metadata, hints))
                    jump.set_metadata("llvm.loop", loop)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Inner(_Library):
    """Left as it is. Numba would link and optimise it, and again in each caller up the chain."""

    def finalize(self) -> None:
        self._finalized = True
