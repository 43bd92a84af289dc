"""Generates the code of `primitives`. LLVM maps a Quad onto the processor's vector registers."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.imputils import impl_ret_borrowed
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.np.arrayobj import populate_array

from vasco_td.jit import primitives

_VECTOR = ir.VectorType(ir.DoubleType(), 4)
_LANE = ir.IntType(32)
_ARITHMETIC = {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}


class _QuadType(types.Type):
    """numba's type for four floats in one vector register."""

    def __init__(self) -> None:
        super().__init__(name="Quad")


_QUAD = _QuadType()


def register() -> None:
    """Tell numba the type that each operation returns, and how to make its code."""
    register_model(_QuadType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
    _define(primitives.flat, _flat, lambda a: a.copy(ndim=1) if _is_contiguous(a) else None)
    _define(primitives.load, _load, lambda a, index: _QUAD if _holds_quads(a) else None)
    _define(primitives.store, _store, lambda a, index, q: types.void if _holds_quads(a) else None)
    _define(primitives.splat, _splat, lambda number: _QUAD if number == types.float64 else None)
    _define(
        primitives.pick,
        _pick,
        lambda first, second, lanes: _QUAD if isinstance(lanes, types.StringLiteral) else None,
    )
    for operation, instruction in _ARITHMETIC.items():
        type_callable(operation)(lambda _: lambda a, b: _QUAD if a == b == _QUAD else None)
        lower_builtin(operation, _QuadType, _QuadType)(_arithmetic(instruction))


def _define(
    function: Callable[..., Any], generate: Callable[..., Any], result_type: Callable[..., Any]
) -> None:
    """Register a primitive. `result_type` returns None for argument types that it refuses."""
    type_callable(function)(lambda _: result_type)
    lower_builtin(function, types.VarArg(types.Any))(generate)


def _is_contiguous(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.layout == "C"


def _holds_quads(kind: Any) -> bool:
    return _is_contiguous(kind) and kind.dtype == types.float64


def _flat(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    view = context.make_array(signature.return_type)(context, builder)
    shape, strides = [array.nitems], [array.itemsize]
    populate_array(view, array.data, shape, strides, array.itemsize, array.meminfo)
    return impl_ret_borrowed(context, builder, signature.return_type, view._getvalue())


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to Quad number arguments[1] of the array arguments[0]."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index])


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


def _pick(_context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    lanes = [int(lane) for lane in signature.args[2].literal_value]
    return builder.shuffle_vector(*arguments[:2], ir.Constant(ir.VectorType(_LANE, 4), lanes))


def _splat(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane in range(4):
        vector = builder.insert_element(vector, arguments[0], _LANE(lane))
    return vector


def _arithmetic(instruction: str) -> Callable[..., Any]:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=["contract"])

    return generate
