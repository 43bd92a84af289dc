"""Marks the loops that numba compiles to machine code.

Python calls a `kernel`. A kernel calls `helper` and `inlined` functions, and takes its arrays
one by one or gathered in a `table`. Importing numba takes half a second, so this module only
notes what is marked; `compiler` hands that to numba when the first kernel is needed.

`primitives` has a few operations that numba lacks, in plain Python, and `intrinsics` has their
machine code. `libraries` and `table_type` shorten the time that compiling takes.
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
"""A kernel runs uncompiled until the arrays of all its calls have held so many numbers.

The slowest kernel needs half a second for them, which is about what it takes to load numba."""

marked: list[tuple[str, Any, Any]] = []
"""What `compiler` has yet to hand to numba: the kind of mark, the thing, and the code for it."""

watchers: list[Callable[[int], None]] = []
"""Each is called with 1 when numba starts to compile a function, and with -1 when it has ended."""


class Kernel:
    """A function that is compiled at its first call. The machine code is kept on disk."""

    fuses_operations = True
    """Whether a * b + c may be one instruction. That is faster, and changes the last digit."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        # Read now: if the package is upgraded meanwhile, our code must not be filed as the new one.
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
            except (ArithmeticError, ValueError):  # where machine code gives inf or NaN
                for array, original in originals:
                    array[...] = original
        return self.compiled(*arguments)


def kernel(function: Function) -> Function:
    """Compile on the first call, and keep the machine code for later processes."""
    return cast(Function, _mark("helper", Kernel(function), function))


def kernel_if_large(function: Function) -> Function:
    """A kernel that is compiled only when the work is large, so a small `steady` compiles nothing.

    It may write to its array arguments, but not to the arrays in a table.
    """
    return cast(Function, _mark("helper", _KernelIfLarge(function), function))


def compile_however_small() -> None:
    """From now on, no kernel of this process runs as plain Python."""
    _KernelIfLarge.may_run_uncompiled = False


def helper(function: Function) -> Function:
    """Compiled where a kernel calls it, and plain Python elsewhere."""
    return _mark("helper", function)


def inlined(function: Function) -> Function:
    """A small helper of an inner loop, where a call would cost more than the work.

    It does not count references to arrays, so it may neither make nor return one.
    """
    return _mark("inlined", function)


def compiled_as(loops: Function) -> Callable[[Function], Function]:
    """Marks a function that is written with numpy, for which compiled code inlines `loops`."""
    return lambda function: _mark("inlined", function, loops)


def table(named_tuple: Class) -> Class:
    """A NamedTuple that Python fills and kernels only look into; they may write to its arrays.

    A kernel reads its fields by name. It must not return one of the arrays to Python.
    """
    return _mark("table", named_tuple)


def _mark(kind: str, thing: Any, source: Any = None) -> Any:
    marked.append((kind, thing, source or thing))
    if register := getattr(sys.modules.get(f"{__name__}.compiler"), "register_marked", None):
        register()
    return thing
