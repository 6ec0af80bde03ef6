"""How all compiled code is built: its options, its cache, and the notice while it compiles."""

import gc
import hashlib
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.core import event, types
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from distributions.linking import ENTRY_PIPELINE, INNER_PIPELINE, load_quickly

Row: TypeAlias = Any
"""One record of a structured array. Compiled code passes it by reference."""

Table: TypeAlias = Any
"""A one-dimensional array, as compiled code sees it."""

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}
# Reference counting would cost more than the simulation itself. The switch is private to Numba.
if hasattr(CPUDispatcher.targetdescr.options, "_nrt"):
    _OPTIONS["_nrt"] = False


class _InnerDispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile one more copy for each constant that is passed.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _Inner:
    """A function that is compiled when compiled code calls it, and is plain Python otherwise."""

    def __init__(self, function: Callable[..., Any], *, inline: bool) -> None:
        self._function, self._inline = function, inline

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    @cached_property
    def _numba_type_(self) -> Any:
        """Made on first use, which a process that finds the cache never gets to."""
        options = {"nopython": True, "no_cpython_wrapper": True, "forceinline": self._inline}
        self._dispatcher = _InnerDispatcher(self._function, {}, _OPTIONS | options, INNER_PIPELINE)
        return types.Dispatcher(self._dispatcher)


def compiled(function: _Function) -> _Function:
    """Make `function` callable from compiled code. It may not allocate."""
    return cast(_Function, _Inner(function, inline=False))


def inlined(function: _Function) -> _Function:
    """Like `compiled`, for the few small functions on the path of every event."""
    return cast(_Function, _Inner(function, inline=True))


def switch(cases: Sequence[Callable[..., Any]]) -> Callable[..., Any]:
    """Return `call(index, arguments)`, which runs `cases[index](*arguments)` in compiled code."""

    def call(typing: Any, index: Any, arguments: Any) -> Any:
        callees = [numba.typeof(case) for case in cases]
        signatures = [typing.resolve_function_type(c, tuple(arguments), {}) for c in callees]
        returned = signatures[0].return_type

        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            unpacked = [builder.extract_value(values[1], i) for i in range(len(arguments))]
            blocks = [builder.append_basic_block() for _ in cases]
            jump = builder.switch(values[0], blocks[-1])
            end = builder.append_basic_block()
            with builder.goto_block(end):
                result = builder.phi(context.get_value_type(returned))
            for number, (callee, signature) in enumerate(zip(callees, signatures, strict=True)):
                jump.add_case(values[0].type(number), blocks[number])
                builder.position_at_end(blocks[number])
                value = context.get_function(callee, signature)(builder, unpacked)
                value = context.cast(builder, value, signature.return_type, returned)
                result.add_incoming(value, builder.block)
                builder.branch(end)
            builder.position_at_end(end)
            return result

        return returned(index, arguments), lower

    return intrinsic(call)


class _Notice(event.Listener):
    """Says once that Numba has found nothing in its cache."""

    given = False

    def on_start(self, _: Any) -> None:
        if not _Notice.given:
            _Notice.given = True
            print("gsmp: compiling for this machine; later runs load the cache", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def _without_collection() -> Iterator[None]:
    """Compiling makes millions of objects, and looking for cycles among them is slow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _fingerprint(folders: tuple[Path, ...]) -> str:
    digest = hashlib.sha256()
    for folder in folders:
        for source in sorted(folder.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


class Entry:
    """A compiled function that Python calls. It releases the GIL and is cached on disk.

    `folders` hold every source file that it reaches, apart from this package.
    """

    def __init__(self, function: Callable[..., Any], *folders: Path) -> None:
        self._function = function
        self._folders = (Path(__file__).parent, *folders)
        self._dispatcher: Any = None
        self._lock = threading.Lock()

    @property
    def loaded(self) -> bool:
        return self._dispatcher is not None

    def load(self, *arguments: Any) -> None:
        """Compile for arguments of these types, or fetch from the cache, without running."""
        with self._lock:
            if self._dispatcher is None:
                dispatcher = self._new_dispatcher()
                signature = tuple(map(numba.typeof, arguments))
                if not load_quickly(dispatcher, signature):
                    with event.install_listener("numba:compile", _Notice()), _without_collection():
                        dispatcher.compile(signature)
                dispatcher.disable_compile()
                self._dispatcher = dispatcher

    def __call__(self, *arguments: Any) -> Any:
        if self._dispatcher is None:
            self.load(*arguments)
        return self._dispatcher(*arguments)

    def _new_dispatcher(self) -> Any:
        # Numba's cache misses a change to a callee in another file, but it is filed by name.
        name = f"{self._function.__name__}_{_fingerprint(self._folders)}"
        self._function.__qualname__ = name
        options = {
            **_OPTIONS,
            "nogil": True,
            "forceinline": False,
            "pipeline_class": ENTRY_PIPELINE,
        }
        try:
            return numba.njit(cache=True, **options)(self._function)
        except RuntimeError:  # no folder is writable
            return numba.njit(**options)(self._function)
