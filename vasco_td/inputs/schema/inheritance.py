"""Decides which keys a segment inherits from `defaults`, or from a lattice's earlier entries."""

from typing import Any

from vasco_td.inputs.schema.navigation import rivals

_NEED_NO_SHAPE = {"diameter", "area", "aperture"}
_OF_THE_CROSS_SECTION = {*_NEED_NO_SHAPE, "shape", "width", "height", "perimeter"}


def inherited_keys(defaults: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Return those of `defaults` that a segment with the keys `own` neither gives nor rules out.

    A stated `conductance` belongs to one cross-section, so a segment that gives any key of its
    cross-section does not inherit it. One with a `diameter`, `area` or `aperture` inherits no
    `shape` either.
    """
    if not defaults:
        return {}
    displaced = set(own).union(*(rivals(("line", "defaults"), name) for name in own))
    if own.keys() & _OF_THE_CROSS_SECTION:
        displaced.add("conductance")
    if own.keys() & _NEED_NO_SHAPE:
        displaced.add("shape")
    return {name: value for name, value in defaults.items() if name not in displaced}
