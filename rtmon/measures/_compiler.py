"""numba's compiler without the steps that plain loops over arrays do not need. It takes a third less time.

This reaches into numba, so `kernel.py` uses it only with the versions that it has been tested on.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from numba.core.caching import Cache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys

_NEEDLESS_PASSES = {
    # For `with`, closures, `raise`, array expressions and parallel loops, none of which such a kernel has.
    *("WithLifting", "InlineClosureLikes", "MakeFunctionToJitFunction", "RewriteDynamicRaises"),
    *("NopythonRewrites", "DumpParforDiagnostics", "FindLiterallyCalls", "LiteralUnroll"),
    # LLVM does these anyway.
    *("DeadBranchPrune", "InlineInlinables", "InlineOverloads", "LiteralPropagationSubPipelinePass"),
}
_OPERATOR_SIGNATURES: dict[tuple[Any, ...], Any] = {}


class LeanCompiler(Compiler):
    def define_pipelines(self) -> list[Any]:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _NEEDLESS_PASSES]
            pipeline.finalize()
        return pipelines

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        """What is replaced here is put back before numba's lock lets anyone else compile."""
        state, codegen = self.state, self.state.targetctx.codegen()
        if not state.flags.no_cpython_wrapper:  # Python calls this one, so it does need machine code.
            state.library = _KernelLibrary(codegen, function.__qualname__)
            state.library.enable_object_caching()
        resolve = partial(_resolve_once, state.typingctx)
        with (
            _replaced(codegen, "_library_class", _LinkedLibrary),
            _replaced(state.typingctx, "resolve_function_type", resolve),
        ):
            return super().compile_extra(function)


def load_without_compiler(kernel: Any) -> None:
    """Before it loads a stored kernel, numba imports all that it can compile. That is a third of a start."""
    store: Any = getattr(kernel, "_cache", None)

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with store._guard_against_spurious_io_errors():
            return store._load_overload(signature, context)

    if isinstance(store, Cache):
        store.load_overload = load


class _KernelLibrary(JITCodeLibrary):
    """Its functions are optimised together, not first one by one."""

    def _optimize_functions(self, module: Any) -> None:
        pass


class _LinkedLibrary(_KernelLibrary):
    """A subroutine is optimised and made into machine code as part of its kernel, not also by itself."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # Keeps a copy for the kernels.
        for function in self.get_defined_functions():
            function.linkage = "available_externally"
        super()._finalize_specific()


def _resolve_once(context: Any, function: Any, args: Any, keywords: Any) -> Any:
    """numba tries dozens of overloads for each `+` or `[]` that it meets, however often it has met it."""
    resolve = partial(type(context).resolve_function_type, context, function, args, keywords)
    if getattr(getattr(function, "typing_key", None), "__module__", "") != "_operator":
        return resolve()
    if (key := (function, *args)) not in _OPERATOR_SIGNATURES:
        _OPERATOR_SIGNATURES[key] = resolve()
    return _OPERATOR_SIGNATURES[key]


@contextmanager
def _replaced(owner: object, name: str, value: object) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)
