"""Selects one variable and one fill from a log, and chooses the variable's unit."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.logs import Log, Variable, lhc, read_data, read_log
from vasco_td.inputs.signals.specs import LogSpec
from vasco_td.inputs.units.beam import BeamUnits, is_unit
from vasco_td.physics.constants import Array

SURELY_CHARGES = 1e7
"""A current with no unit that exceeds this is taken as a number of charges, not as amperes."""


@dataclass(frozen=True, eq=False)
class Samples:
    """The samples of one variable, with the log and the fill that they come from."""

    log: Log
    variable: Variable
    fill: int | None
    """The fill that was selected, or None if the whole log is used."""
    name: str
    """The variable and its file, as messages name them."""


def open_log(spec: LogSpec, folder: Path) -> Log:
    if not spec.file:
        return read_data(spec.data, spec.options)
    return read_log([folder / name for name in spec.file], spec.options)


def select(spec: LogSpec, folder: Path, run_fill: int | None, default: str | None) -> Samples:
    """Open the log of `spec`, and take its variable, in its fill. Bunch intensities are summed.

    `run_fill` applies if the log has fills and `spec` names none. `default` is the variable to look
    for if `spec` names none.
    """
    log = open_log(spec, folder)
    variable = log.variable(spec.variable, default)
    name = f"{variable.name!r} in {log.label}"
    if variable.content != "numbers":
        raise InputError(f"{name} holds {variable.content}, not numbers. Choose another variable.")
    if variable.values.ndim == 2:
        if "BUNCH_INTENSITY" not in variable.name:
            raise InputError(f"{name} has a vector at each time. Choose a variable with one value.")
        # NaN pads a short vector and counts as zero. A vector of only NaN is a missing reading.
        has_reading = np.isfinite(variable.values).any(axis=1)
        total = np.where(has_reading, np.nansum(variable.values, axis=1), np.nan)
        variable = replace(variable, values=total)
    if not np.isfinite(variable.values).any():
        raise InputError(f"{name} has no samples with a value. Export a longer time.")
    fill = spec.fill
    if fill is None and fills_of(log, variable) is not None:
        fill = run_fill
    if fill is not None:
        variable = of_fill(log, variable, fill)
    return Samples(log, variable, fill, name)


def fills_of(log: Log, variable: Variable) -> Array | None:
    """The fill number of each sample, from its row or from HX:FILLN; None if the log has
    neither.
    """
    number = log.find(lhc.FILL_NUMBER)
    if variable.fills is not None or number is None or number.content != "numbers":
        return variable.fills
    return np.r_[np.nan, number.values][np.searchsorted(number.times, variable.times, "right")]


def of_fill(log: Log, variable: Variable, fill: int) -> Variable:
    """The samples of one fill. It is an error if none of them has a value."""
    fills = fills_of(log, variable)
    if fills is None:
        raise InputError(
            f"{log.label} has no column `fill` and no {lhc.FILL_NUMBER}. Leave `fill` out, and "
            "choose the time with run.start and run.end."
        )
    rows = (fills == fill) & np.isfinite(variable.values)
    if not rows.any():
        known = np.unique(fills[np.isfinite(fills) & np.isfinite(variable.values)])
        nearest = np.sort(known[np.argsort(np.abs(known - fill))[:4]])
        raise InputError(
            f"{log.label} has no {variable.name!r} for fill {fill}. Choose another; the nearest "
            f"are {', '.join(f'{number:.0f}' for number in nearest) or 'none'}."
        )
    return variable.take(fills == fill)


def choose_unit(
    samples: Samples, stated: str | None, kind: units.Kind, beam: BeamUnits, notes: list[str]
) -> str:
    """The unit in which to read the samples: the user's (`stated`), or else the log's.

    A very large current with no unit is taken as a number of charges. Each assumption, and any
    conflict between the two units, is added to `notes`.
    """
    logged = lhc.unit_of(samples.variable)
    if kind is units.NUMBER:
        return stated or ("%" if logged == "%" else "1")
    if kind is units.ENERGY and beam.charge > 1 and logged and units.fits(logged, kind):
        if lhc.is_per_charge(samples.variable):
            logged = f"Z {logged}"
        elif not stated:
            notes.append(
                f'taken as the energy of a whole ion; give unit = "Z {logged}" if it is per '
                f'charge, "{logged}/u" if per nucleon, or "{logged}" to confirm'
            )
    if stated:
        if logged and is_unit(logged, kind) and is_unit(stated, kind):
            to_si = replace(beam, revolution_frequency=1.0).to_si
            ours, theirs = (to_si(np.ones(1), unit, kind)[0] for unit in (stated, logged))
            if not np.isclose(ours, theirs, rtol=1e-6, atol=0):
                notes.append(f"read in {stated}, as `unit` says, though the log has it in {logged}")
        return stated
    if logged and is_unit(logged, kind):
        return logged
    if kind is units.CURRENT and not logged and np.nanmax(samples.variable.values) > SURELY_CHARGES:
        notes.append(f'no unit is stated; taken as "{lhc.CHARGES}", from the size of the values')
        return lhc.CHARGES
    found = f"is in {logged}, which is not a unit of {kind.name}" if logged else "states no unit"
    example = f'"{kind.usual}"' + (f' or "{lhc.CHARGES}"' if kind is units.CURRENT else "")
    raise InputError(f"{samples.name} {found}. Check the variable, or give unit = {example}.")
