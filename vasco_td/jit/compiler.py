"""Hands the marked functions to numba, and compiles in a thread so that Ctrl-C still works."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba import types
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing.templates import infer_global
from numba.extending import models, register_model

from vasco_td import background, jit
from vasco_td.jit import intrinsics, libraries, table_type
from vasco_td.jit.pipeline import Pipeline
from vasco_td.kernel_cache import KernelCache

_njit: Any = numba.njit

# The only shortcut allowed is the fused multiply-add. Infinities, NaN and the order of sums keep
# their meaning, and a division by zero gives inf as it does in numpy.
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
    "pipeline_class": Pipeline,
}


def entry_point(kernel: jit.Kernel) -> Any:
    """The dispatcher through which Python calls a kernel."""
    dispatcher: Any = _njit(nogil=True, **_OPTIONS)(kernel.function)
    if dispatcher is kernel.function:  # NUMBA_DISABLE_JIT is set
        return dispatcher
    dispatcher._cache = KernelCache(kernel.function, kernel.source_digest)
    load_or_compile, compile_anew = dispatcher.compile, dispatcher._compiler.compile

    def compile_quickly(*signature: Any) -> Any:
        with libraries.optimising_once(kernel.fuses_operations), _without_garbage_collection():
            return compile_anew(*signature)

    def load_or_compile_interruptibly(signature: Any) -> Any:
        is_main_thread = threading.current_thread() is threading.main_thread()
        # If this thread is already compiling, it holds the lock that another would wait for.
        if is_main_thread and not global_compiler_lock.is_locked():
            return background.call(lambda: load_or_compile(signature))
        return load_or_compile(signature)

    # Calls with argument types that have been compiled do not pass through here.
    dispatcher.compile = load_or_compile_interruptibly
    dispatcher._compiler.compile = compile_quickly
    return dispatcher


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """numba keeps millions of objects alive. Scanning them would make compiling a tenth slower."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            # This counts the new objects as old ones, which are seldom scanned.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


class _Callee(types.Dispatcher):
    """numba's type for a marked function that is called from compiled code.

    Such a function is compiled once for each set of argument types. With numba's own decorators, it
    would be compiled again for each constant argument, or for each set of options of its callers.
    """

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher)
        self._keep_alive = dispatcher

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        return super().get_call_type(context, tuple(map(types.unliteral, args)), kws)


register_model(_Callee)(models.OpaqueModel)


class _Watcher(event.Listener):
    """Tells `jit.watchers` of each compilation."""

    def on_start(self, _event: object) -> None:
        for watcher in jit.watchers:
            watcher(1)

    def on_end(self, _event: object) -> None:
        for watcher in jit.watchers:
            watcher(-1)


class _BetweenPasses(event.Listener):
    """Stops a compilation before numba's next pass, if its caller has been interrupted."""

    def on_start(self, _event: object) -> None:
        background.stop_if_abandoned()

    def on_end(self, _event: object) -> None:
        pass


def register_marked() -> None:
    """Register the entries of `jit.marked` with numba, and empty that list."""
    while jit.marked:
        kind, thing, source = jit.marked.pop()
        if kind == "table":
            table_type.register(thing)
            continue
        is_inlined = kind == "inlined"
        compile_as_callee = _njit(
            no_cpython_wrapper=True, forceinline=is_inlined, _nrt=not is_inlined, **_OPTIONS
        )
        callee = compile_as_callee(source)
        if callee is not source:
            infer_global(thing, _Callee(callee))


event.register("numba:compile", _Watcher())
event.register("numba:run_pass", _BetweenPasses())
intrinsics.register()
register_marked()
