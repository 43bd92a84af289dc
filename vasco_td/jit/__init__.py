"""Decorators that mark the loops which numba compiles to machine code.

Python calls a `kernel`. A kernel calls `helper` and `inlined` functions, and takes its arrays
singly or gathered in a `table`. All are written as plain loops, with no nested functions.

Importing numba takes half a second, so the decorators only add to the list `marked`. The module
`compiler` hands that list to numba when the first kernel is needed.

`primitives` defines a few operations that numba lacks in plain Python, and `intrinsics` generates
their machine code. The other modules only make compiling faster.
"""

import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from vasco_td import kernel_sources

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

_NUMBERS_IN_PYTHON = 60_000
"""A `kernel_if_large` runs as Python until the sizes of its arguments, over all calls, reach this.

The slowest such kernel needs half a second for that, which is about the time to import numba.
"""

marked: list[tuple[str, Any, Any]] = []
"""Entries that numba has not yet seen: (kind of mark, marked object, function to compile for
it)."""

watchers: list[Callable[[int], None]] = []
"""Callbacks that get 1 when numba starts to compile a function, and -1 when it has finished."""


class Kernel:
    """A function that is compiled at its first call. The machine code is kept on disk."""

    fuses_operations = True
    """Whether a * b + c may be one instruction. That is faster, and changes the last digit."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        # Taken at import. If the package is upgraded while this process runs, the old code must
        # not be cached under the digest of the new files.
        self.source_digest = kernel_sources.digest_with(Path(function.__code__.co_filename))
        functools.update_wrapper(self, function)

    @functools.cached_property
    def compiled(self) -> Any:
        """numba's dispatcher. It compiles or loads the code for each new set of argument types."""
        from vasco_td.jit import compiler

        return compiler.entry_point(self)

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)


class _KernelIfLarge(Kernel):
    """A kernel that runs as plain Python for as long as that is quicker than loading numba."""

    fuses_operations = False  # so that both ways give the same numbers, bit for bit
    may_run_uncompiled = True
    numbers_left = _NUMBERS_IN_PYTHON

    def __call__(self, *arguments: Any) -> Any:
        arrays = [array for array in arguments if isinstance(array, np.ndarray)]
        self.numbers_left -= sum(array.size for array in arrays)
        if self.numbers_left > 0 and self.may_run_uncompiled:
            originals = [(array, array.copy()) for array in arrays if array.flags.writeable]
            try:
                with np.errstate(all="ignore"):
                    return self.function(*arguments)
            except (ArithmeticError, ValueError):  # machine code gives inf or NaN instead
                for array, original in originals:
                    array[...] = original
        return self.compiled(*arguments)


def kernel(function: Function) -> Function:
    """Compile on the first call, and keep the machine code for later processes."""
    return cast(Function, _mark("helper", Kernel(function), function))


def kernel_if_large(function: Function) -> Function:
    """A kernel that is compiled only when the work is large, so a small `steady` compiles nothing.

    It may write to its array arguments, but not to the arrays in a table. Only the arguments are
    restored if Python raises an arithmetic error and the call is repeated in machine code.
    """
    return cast(Function, _mark("helper", _KernelIfLarge(function), function))


def compile_however_small() -> None:
    """From now on, no kernel of this process runs as plain Python."""
    _KernelIfLarge.may_run_uncompiled = False


def helper(function: Function) -> Function:
    """A function that is compiled when a kernel calls it, and is plain Python when Python does."""
    return _mark("helper", function)


def inlined(function: Function) -> Function:
    """A small helper that is pasted into its callers, since a call would cost more than its work.

    It is compiled without reference counting, so it may neither create nor return an array.
    """
    return _mark("inlined", function)


def compiled_as(loops: Function) -> Callable[[Function], Function]:
    """Marks a function written with numpy. Compiled code inlines `loops` in its place."""
    return lambda function: _mark("inlined", function, loops)


def table(named_tuple: Class) -> Class:
    """Marks a NamedTuple that Python builds and passes to kernels.

    A kernel reads its fields by name, and may write into its arrays. A kernel must not return one
    of those arrays to Python, because their references are not counted. If a field is None, the
    branches that this rules out are not compiled, so a run compiles only the physics that it uses.
    """
    return _mark("table", named_tuple)


def _mark(kind: str, thing: Any, source: Any = None) -> Any:
    """Add to `marked`. If `compiler` is already imported, it registers the entry at once."""
    marked.append((kind, thing, source or thing))
    if register := getattr(sys.modules.get(f"{__name__}.compiler"), "register_marked", None):
        register()
    return thing
