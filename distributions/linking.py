"""Has LLVM optimise each entry point once, as a whole program.

Numba optimises every function and generates its machine code together with all that it calls. In
a kernel of many small functions that repeats most of the work ten times over. Here an inner
function is only translated, and its entry point links, optimises and generates the lot.

This leans on Numba's internals. Under a version it was not written for, Numba's own way is used.
"""

import contextlib
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import codegen, compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys


class _InnerLibrary(codegen.JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        # Only code that touches Python objects needs an environment.
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


def _reached(library: Any, seen: set[Any]) -> Iterator[Any]:
    for callee in library._linking_libraries:
        if callee not in seen:
            seen.add(callee)
            yield callee
            if isinstance(callee, _InnerLibrary):
                yield from _reached(callee, seen)


class _EntryLibrary(codegen.JITCodeLibrary):
    def finalize(self) -> None:
        module, reached = self._final_module, list(_reached(self, set()))
        exported = {function.name for function in module.functions if not function.is_declaration}
        for library in reached:
            if isinstance(library, _InnerLibrary):
                module.link_in(library._final_module, preserve=True)
        for library in reached:
            if not isinstance(library, _InnerLibrary):
                module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in exported:
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager(slp_vectorize=False)
        passes.run(module, builder)
        module.verify()
        self._finalize_final_module()


class _InnerCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _InnerLibrary(self.state.targetctx.codegen(), "inner")
        return super().define_pipelines()


class _EntryCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _EntryLibrary(self.state.targetctx.codegen(), "entry")
        self.state.library.enable_object_caching()
        return super().define_pipelines()


_KNOWN = numba.version_info.short == (0, 68)
INNER_PIPELINE = _InnerCompiler if _KNOWN else compiler.Compiler
ENTRY_PIPELINE = _EntryCompiler if _KNOWN else compiler.Compiler


def load_quickly(dispatcher: Any, signature: Any) -> bool:
    """Fetch from the cache without first setting up the compiler, which takes half a second."""
    if not (_KNOWN and hasattr(dispatcher._cache, "_load_overload")):
        return False
    with global_compiler_lock, contextlib.suppress(OSError):
        rtsys.initialize(dispatcher.targetctx)
        if (
            loaded := dispatcher._cache._load_overload(signature, dispatcher.targetctx)
        ) is not None:
            dispatcher.add_overload(loaded)
            return True
    return False
