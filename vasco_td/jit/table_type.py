"""numba's type for a NamedTuple that is marked as a `table`.

numba would pass a tuple by value, and count the references to each of its arrays wherever it is
used. For the 35 arrays of a `System`, that would be half of all the code to compile. A table is
passed as one address, and its arrays are not counted: Python keeps them alive during the call.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from vasco_td.kernel_sources import digest


class TableType(types.Type):
    """The address of a tuple, with the names and types of its fields."""

    def __init__(self, named_tuple: Any, field_types: list[Any]) -> None:
        self.names, self.contents = named_tuple._fields, types.Tuple(field_types)
        fields = ", ".join(f"{n}: {t}" for n, t in zip(self.names, field_types, strict=True))
        super().__init__(f"{named_tuple.__name__}({fields})")

    def type_of(self, name: str) -> Any:
        """The type of a field, or None if there is no such field."""
        return self.contents[self.names.index(name)] if name in self.names else None

    @property
    def mangling_args(self) -> tuple[str, tuple[object, ...]]:
        """A short name for symbols. It must differ between tables with different field types."""
        return f"Table{digest(self.name)}", ()


def register(named_tuple: type) -> None:
    """Give the instances of this class a TableType."""

    @typeof_impl.register(named_tuple)
    def _type_of(value: Any, context: Any) -> TableType:
        return TableType(named_tuple, [typeof_impl(field, context) for field in value])


@register_model(TableType)
class _Address(models.PrimitiveModel):
    """In machine code, a table is a pointer to its contents."""

    def __init__(self, manager: Any, kind: TableType) -> None:
        pointer = manager[kind.contents].get_value_type().as_pointer()
        super().__init__(manager, kind, pointer)


@unbox(TableType)
def _from_python(kind: TableType, value: Any, c: Any) -> Any:
    """Unpack a table onto the stack of the kernel's wrapper, which releases it after the call."""
    contents = c.unbox(kind.contents, value)

    def release() -> None:
        c.context.nrt.decref(c.builder, kind.contents, c.builder.load(address))
        if contents.cleanup:
            contents.cleanup()

    address = cgutils.alloca_once_value(c.builder, contents.value, zfill=True)
    return NativeValue(address, is_error=contents.is_error, cleanup=release)


@infer_getattr
class _Fields(AttributeTemplate):
    """The type of `table.name`."""

    key = TableType

    def generic_resolve(self, kind: TableType, name: str) -> Any:  # type: ignore[override]
        return kind.type_of(name)


@lower_getattr_generic(TableType)
def _read_field(context: Any, builder: Any, kind: TableType, address: Any, name: str) -> Any:
    """The code for `table.name`. An array is given no owner, so numba does not count references."""
    index = kind.names.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, index))
    # A field never changes during a call, so LLVM may move this load out of loops.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    if isinstance(kind.contents[index], types.Array):
        owner = context.data_model_manager[kind.contents[index]].get_field_position("meminfo")
        return builder.insert_value(value, value.type.elements[owner](None), owner)
    return impl_ret_borrowed(context, builder, kind.contents[index], value)
