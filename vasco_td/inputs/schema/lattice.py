"""The keys that say how a machine's lattice becomes a pipe."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, model_validator

from vasco_td.inputs.schema.faults import BadKey
from vasco_td.inputs.schema.fields import SchemaTable, Size, Text, key


def _patterns(given: Any) -> tuple[str, ...]:
    patterns = [given] if isinstance(given, str) else given
    if not isinstance(patterns, list | tuple) or {type(item) for item in patterns} != {str}:
        raise BadKey('expected a pattern such as "MB.*", or a list of them')
    return tuple(patterns)


def _two_places(given: Any) -> tuple[str, str]:
    if not isinstance(given, list | tuple) or [type(item) for item in given] != [str, str]:
        raise BadKey('expected two elements or positions, as in ["IP5", "120 m"]')
    return given[0], given[1]


def _gauge(given: Any) -> dict[str, Any] | None:
    """Return the gauge keys of an assignment: {} for `true`, and None for `false`."""
    if isinstance(given, bool):
        return {} if given else None
    if not isinstance(given, Mapping) or given.keys() & {"on", "position"}:
        raise BadKey("expected true, or a table of gauge keys other than `on` and `position`")
    return dict(given)


Patterns = Annotated[tuple[str, ...], PlainValidator(_patterns)]
Between = Annotated[tuple[str, str], PlainValidator(_two_places)]


class Assignment(SchemaTable):
    """Chooses elements of a lattice, and gives them segment keys, pumps, sources or gauges."""

    name: Patterns | None = key("Chooses elements by name, with * and ? as wildcards", None)
    keyword: Patterns | None = key('Chooses elements by keyword, such as "sbend"', None)
    between: Between | None = key("Chooses the stretch between two elements or positions", None)
    bridge: Size | None = key(
        "Also chooses gaps up to this length between the chosen elements", None
    )
    set: dict[str, Any] = key(
        "Segment keys for the chosen elements. A pump or source sits at the centre of each", {}
    )
    gauge: Annotated[dict[str, Any] | None, PlainValidator(_gauge)] = key(
        "true, or a table of gauge keys: puts a gauge with the element's name at the centre "
        "of each",
        None,
    )

    @model_validator(mode="before")
    @classmethod
    def _has_no_loose_segment_keys(cls, given: Any) -> Any:
        for name in ("material", "temperature", "pump") if isinstance(given, Mapping) else ():
            if name in given:
                raise BadKey(f"segment keys go into `set`, as in set = {{ {name} = ... }}", name)
        return given


class Lattice(SchemaTable):
    """[line.lattice]: which part of a MAD-X table is taken, and what its elements are made of."""

    data: Any = key("In Python, instead of the pipe's `file`: a DataFrame with TFS columns", None)
    between: Between | None = key(
        "The stretch to use, as [from, to] in elements or positions; by default the whole lattice",
        None,
    )
    origin: Text | None = key("The element, or the value of S, at which x is zero", None)
    s_at: Literal["exit", "centre", "entry"] | None = key(
        "The point of each element that S refers to; by default the one at which the elements "
        "fit together",
        None,
    )
    assign: list[Assignment] = key(
        "A list of assignments of walls, pumps and gauges. A later one overrides an earlier one", []
    )
