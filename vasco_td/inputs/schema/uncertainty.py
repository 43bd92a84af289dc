"""The keys that say how well a scenario's values are known."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from vasco_td.inputs import units
from vasco_td.inputs.schema import fields
from vasco_td.inputs.schema.faults import BadKey, KeyPath, at, within
from vasco_td.inputs.schema.fields import Range, SchemaTable, Text, key, one
from vasco_td.key_syntax import join_key
from vasco_td.physics.constants import Array

_FACTOR = Range("a factor from 1 to 1e6, such as 1.2 for 20 % or 3 for a factor of three", 1, 1e6)
_COEFFICIENT = Range("between -1 and 1", -1.0, 1.0)
_ROUNDING = 1e-3
"""Rounded coefficients may give a correlation matrix an eigenvalue this far below zero."""

Spread = Annotated[float, one(units.NUMBER, _FACTOR)]
"""An uncertainty as a factor: exp of the standard deviation of ln(value)."""


def spreads(given: object) -> dict[str, float]:
    """Read [uncertainty] into factors by dotted key.

    TOML reads a dotted key without quotes as nested tables, so these are flattened again.
    """
    if not isinstance(given, Mapping):
        raise BadKey('expected a table, with lines such as "pumps.ion.speed" = 1.3')
    found: dict[str, float] = {}
    for path, value in _leaves(given, ()):
        name = ".".join(filter(None, (str(path[0]), join_key(path[1:]))))
        with within(*path):
            if name in found:
                raise BadKey("this key is given twice, with and without quotes; keep one")
            found[name] = fields.read_one(value, units.NUMBER, _FACTOR)
    return found


def _leaves(table: Mapping[str, Any], path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, (*path, name))
        else:
            yield (*path, name), value


def _matrix(given: object) -> Array:
    """Build the symmetric correlation matrix from its rows below the diagonal."""
    if not isinstance(given, list | tuple):
        raise BadKey("expected rows of growing length, such as [[0.8], [0.1, -0.3]]")
    matrix = np.eye(len(given) + 1)
    for index, row in enumerate(given):
        values = at(index, fields.read_many, row, units.NUMBER, _COEFFICIENT)
        if values.size != index + 1:
            raise BadKey(f"give this row {index + 1} values, one for each earlier key", index)
        matrix[index + 1, : index + 1] = matrix[: index + 1, index + 1] = values
    if np.linalg.eigvalsh(matrix)[0] < -_ROUNDING:
        raise BadKey("these coefficients contradict each other; check them, or fit again")
    return matrix


class Calibration(SchemaTable):
    """[calibration]: what a fit writes, besides the factors in [uncertainty]."""

    correlated: list[Text] = key("Keys of [uncertainty] whose errors are correlated", [])
    correlations: Annotated[Array, PlainValidator(_matrix)] = key(
        "The correlation matrix below its diagonal: a row for each key of `correlated` but "
        "the first",
        [],
    )
    scatter: Spread = key(
        "The scatter of gauge readings about the model, as a factor (one standard deviation)", 1
    )
    gauge_scatter: dict[str, Spread] = key(
        "The scatter of each gauge that was fitted, in place of `scatter`", {}
    )
    estimates: dict[str, Text] = key("By key: the fitted value and its interval, for reports", {})
    doubts: list[Text] = key("The warnings of the fit, for reports", [])

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if len(set(self.correlated)) < len(self.correlated):
            raise BadKey("a key is listed twice; keep one", "correlated")
        if len(self.correlations) != max(len(self.correlated), 1):
            raise BadKey("give a row for each key of `correlated` but the first", "correlations")
        return self


Spreads = Annotated[dict[str, float], PlainValidator(spreads)]
