"""numba's sequence of compiler passes, less those that kernels do not need, and with one more."""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions, get_definition, guard
from numba.core.typed_passes import NativeLowering
from numba.core.untyped_passes import IRProcessing

from vasco_td.jit.indexing import Lowering
from vasco_td.jit.table_type import TableType

_UNUSED_PASSES = {
    "FindLiterallyCalls",
    "InlineClosureLikes",
    "InlineInlinables",
    "LiteralPropagationSubPipelinePass",
    "LiteralUnroll",
    "MakeFunctionToJitFunction",
    "NopythonRewrites",
    "WithLifting",
}
"""They serve nested functions, comprehensions, `with`, and expressions of whole arrays."""


@register_pass(mutates_CFG=False, analysis_only=False)
class _FoldMissingFields(FunctionPass):
    """Replaces `argument.field` by the constant None, if that field of a table is None.

    numba then drops the branches that such a field rules out, and never compiles what they call.
    """

    _name = "fold_missing_fields"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        def type_of(value: Any) -> Any:
            """The type of an argument, or of a field of a table; None for anything else."""
            if isinstance(value, ir.Arg):
                return state.args[value.index]
            if isinstance(value, ir.Expr) and value.op == "getattr":
                owner = type_of(guard(get_definition, state.func_ir, value.value))
                return owner.type_of(value.attr) if isinstance(owner, TableType) else None
            return None

        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                value = assignment.value
                if isinstance(value, ir.Expr) and type_of(value) == types.none:
                    assignment.value = ir.Const(None, value.loc)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True


class Pipeline(CompilerBase):
    """What numba's option `pipeline_class` takes."""

    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (Lowering if step is NativeLowering else step, description)
            for step, description in manager.passes
            if step.__name__ not in _UNUSED_PASSES
        ]
        manager.add_pass_after(_FoldMissingFields, IRProcessing)
        manager.finalize()
        return [manager]
