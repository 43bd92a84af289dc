"""Finds the table of the schema that a dotted key belongs to."""

import functools
import typing
from collections.abc import Iterator
from typing import Any

from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.inputs.schema.fields import SchemaTable
from vasco_td.inputs.schema.line import Segment


@functools.cache
def nested(table: type[SchemaTable], name: str) -> tuple[type[SchemaTable] | None, bool]:
    """Return the table class that the key `name` holds, or None for a plain value.

    The second item says whether the key holds several such tables, by name or by index, as `pumps`
    does.
    """
    if name not in table.model_fields:
        return None, False
    if name in ("segments", "changes", "defaults"):
        return Segment, name != "defaults"
    annotation = table.model_fields[name].annotation
    return next(_tables_in(annotation), None), typing.get_origin(annotation) is dict


def table_at(path: KeyPath) -> type[SchemaTable] | None:
    """Return the table class at `path`.

    The result is None for a plain value, for a section of named tables such as [pumps], and for an
    unknown key.
    """
    table: type[SchemaTable] | None = CheckedDocument
    steps = iter(path)
    for step in steps:
        if table is None:
            return None
        table, named = (Segment, True) if step == "segments" else nested(table, str(step))
        if named and next(steps, None) is None:
            return None
    return table


def rivals(path: KeyPath, name: str | int) -> set[str]:
    """Return the keys of the table at `path` that setting `name` rules out.

    For example, `initial.result` rules out `initial.pressure`.
    """
    table = table_at(path)
    groups = table.alternatives + table.replacements if table else ()
    return {other for group in groups if name in group for other in group if other != name}


def _tables_in(annotation: Any) -> Iterator[type[SchemaTable]]:
    arguments = typing.get_args(annotation)
    if not arguments and isinstance(annotation, type) and issubclass(annotation, SchemaTable):
        yield annotation
    for argument in arguments:
        yield from _tables_in(argument)
