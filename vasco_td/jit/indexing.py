"""Shorter machine code for `array[i, j]`, which is most of what a kernel is made of.

numba's general code, which serves slices too, has many more instructions. LLVM would
remove them again, but writing and removing them takes a tenth of the time to compile.
"""

from typing import Any

from numba import types
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


def _names_one_element(array: Any, index: Any) -> bool:
    """Whether these types are those of a contiguous array, and of an integer for each axis."""
    parts = getattr(index, "types", (index,))  # those of a tuple
    is_plain = isinstance(array, types.Array) and array.layout == "C" and array.aligned
    return is_plain and parts == (types.intp,) * array.ndim


class _Lower(Lower):
    """Turns numba's typed statements into LLVM's instructions."""

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if not _names_one_element(*signature.args):
            return super().lower_getitem(resty, expr, value, index, signature)
        address = self._address(value, index, signature)
        element = self.context.unpack_value(self.builder, signature.return_type, address)
        return self.context.cast(self.builder, element, signature.return_type, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        if not _names_one_element(*signature.args[:2]):
            return super().lower_setitem(target_var, index_var, value_var, signature)
        dtype = signature.args[0].dtype
        address = self._address(target_var, index_var, signature)
        return self.context.pack_value(
            self.builder, dtype, self._load_as(value_var, dtype), address
        )

    def _load_as(self, variable: Any, kind: Any) -> Any:
        value = self.loadvar(variable.name)
        return self.context.cast(self.builder, value, self.typeof(variable.name), kind)

    def _address(self, array_variable: Any, index_variable: Any, signature: Any) -> Any:
        builder, (array_type, index_type, *_) = self.builder, signature.args
        array, index = (
            self._load_as(array_variable, array_type),
            self._load_as(index_variable, index_type),
        )
        position_of = self.context.data_model_manager[array_type].get_field_position
        offset = None
        for axis in range(array_type.ndim):
            length = builder.extract_value(array, [position_of("shape"), axis])
            at = index if index_type == types.intp else builder.extract_value(index, axis)
            is_from_the_end = builder.icmp_signed("<", at, at.type(0))
            at = builder.select(is_from_the_end, builder.add(at, length), at)
            offset = at if offset is None else builder.add(builder.mul(offset, length), at)
        return builder.gep(builder.extract_value(array, position_of("data")), [offset])


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(NativeLowering):
    """Takes the place of numba's own pass."""

    _name = "lowering_with_short_indexing"

    @property
    def lowering_class(self) -> Any:
        return _Lower
