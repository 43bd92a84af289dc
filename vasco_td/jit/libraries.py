"""Makes LLVM optimise each kernel once, as a whole, to save compile time.

numba puts each function into a library of its own, optimises that, and turns it into machine code.
It then copies the library into that of each caller, where all of this is done again. Only the
outermost copy is ever run, so here the inner libraries are neither optimised nor turned into
machine code.

This relies on parts of numba that are not public; `tests/dependencies/test_numba.py` checks them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

_CALLED_FROM_PYTHON, _OURS = "_ZN7cpython", "_ZN8vasco_td"
"""The prefixes of numba's symbols: for the wrapper that Python calls, and for our functions."""


class _Library(JITCodeLibrary):
    """The code of one function and of all that it calls."""

    _is_outermost = False

    def add_ir_module(self, module: Any) -> None:
        for function in (function for function in module.functions if not function.is_declaration):
            if function.name.startswith(_CALLED_FROM_PYTHON):
                self._is_outermost = True
                # The wrapper only unpacks the arguments, in thousands of lines that run once.
                function.attributes.add("noinline")
                function.attributes.add("optnone")
            elif function.name.startswith(_OURS) and "alwaysinline" not in function.attributes:
                # Inlined, a helper would be optimised a second time and run no faster.
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        if not self._is_outermost:
            return
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal  # so that it is dropped once it is inlined
        # LLVM's level 1, with loops vectorised, gives kernels as fast as its level 3 does.
        options = llvm.create_pipeline_tuning_options(speed_level=1)
        options.loop_vectorization, options.slp_vectorization = True, False
        options.loop_unrolling = False  # Most loops run over a few gases only.
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def _finalize_final_module(self) -> None:
        if self._is_outermost:
            super()._finalize_final_module()
        self._finalized = True


class _UnfusedLibrary(_Library):
    """A library without fused multiply-adds, so that each operation rounds as it does in Python."""

    def _optimize_final_module(self) -> None:
        if self._is_outermost:
            name, text = self._final_module.name, str(self._final_module)
            self._final_module = llvm.parse_assembly(text.replace(" contract ", " "))
            self._final_module.name = name
        super()._optimize_final_module()


@contextmanager
def optimising_once(fuses_operations: bool) -> Iterator[None]:
    """A context in which numba compiles with these libraries.

    It holds numba's compiler lock, so that the functions of other packages are not affected.
    """
    generator = cpu_target.target_context.codegen()
    set_environment = generator.set_env

    def set_environment_if_in_memory(name: str, environment: Any) -> None:
        # An inner library has no machine code, and so no address at which to store this.
        if generator._engine.get_global_value_address(name):
            set_environment(name, environment)

    with global_compiler_lock:
        cpu_target.target_context.refresh()  # numba's own run-time library must get machine code
        generator._library_class = _Library if fuses_operations else _UnfusedLibrary
        generator.set_env = set_environment_if_in_memory
        try:
            yield
        finally:
            del generator._library_class, generator.set_env
