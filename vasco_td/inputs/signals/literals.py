"""Converts the signals that are written out in the scenario, constants and inline tables, to SI."""

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.signals.specs import InlineTable
from vasco_td.inputs.units.beam import BeamUnits
from vasco_td.model import Signal
from vasco_td.physics.constants import Array


def constant(
    given: str | float, kind: units.Kind, beam: BeamUnits, reference: float | None
) -> Signal:
    """A constant signal in SI, divided by `reference` if there is one."""
    value = np.array([beam.quantity(given, kind)])
    return Signal(np.zeros(1), _checked(value / (reference or 1.0), kind))


def table(spec: InlineTable, kind: units.Kind, beam: BeamUnits, reference: float | None) -> Signal:
    """An inline table in SI, or divided by its reference. The times are not yet shifted to the
    run.
    """
    if reference := divisor(spec.reference, reference, kind):
        return Signal(spec.seconds, _checked(spec.values / reference, kind))
    if spec.unit is None and kind is not units.NUMBER:
        raise InputError(f'the values have no unit; add, say, unit = "{kind.usual}"')
    values = beam.to_si(spec.values, spec.unit or "1", kind)
    # Pressures are not checked here, since a gauge's trace may hold readings that will be masked.
    return Signal(spec.seconds, values if kind is units.PRESSURE else _checked(values, kind))


def divisor(own: float | None, outer: float | None, kind: units.Kind) -> float | None:
    """The `reference` that a scale is divided by, or None.

    The scenario may state it inside the signal (`own`) or beside it (`outer`), but not in both.
    """
    if own is not None and kind is not units.NUMBER:
        raise InputError(f"`reference` is for a scale, not for {kind.name}; leave it out")
    if own is not None and outer is not None:
        raise InputError("`reference` is given both inside the signal and beside it; keep one")
    return own or outer


def _checked(values: Array, kind: units.Kind) -> Array:
    positive = kind in (units.ENERGY, units.TEMPERATURE)
    if not np.all(np.isfinite(values) & ((values > 0) if positive else (values >= 0))):
        allowed = "positive" if positive else "zero or positive"
        raise InputError(f"a value is out of range; it must be {allowed}")
    return values
