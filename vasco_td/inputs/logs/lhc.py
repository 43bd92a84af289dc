"""Knowledge of the LHC's logs: the units of its variables, its fill numbers and its beam modes."""

import re

import numpy as np

from vasco_td.inputs.logs.log import Log, Variable
from vasco_td.inputs.tables.dialect import UNIT_WORDS
from vasco_td.physics.constants import Array

CHARGES = "charges"
FILL_NUMBER = "HX:FILLN"

_ENERGIES = r"LHC\..*:(ABORT_GAP|OFSU|OFC|BEAM)_ENERGY|egev"
_UNITS = (
    (r"LHC\.BCT\w+\..*:(BEAM|BUNCH)_INTENSITY\w*", CHARGES),
    (_ENERGIES, "GeV"),
    (r"LHC\.BQM\..*:BUNCH_LENGTH\w*", "s"),
    (r"V[GP]\w+\..*\.PR|MKI\..*:PRESSURE", "mbar"),
    (r".*_QBS\w*\.POSST", "W"),
    (r"\w+:LUMI_TOT_INST", "Hz/ub"),
)
"""Patterns of variable names, each with the unit in which the LHC logs that variable."""
_UNIT_IN_NAME = re.compile(rf".+[_ ]({UNIT_WORDS})|.+_(W)_per_.+")

_MODE_VARIABLES = re.compile(
    r"HX:BMODE|.*:BEAM_MODE|(beam[ _]?)?mode|beamstatus|moment|phase", re.I
)
_MODE_CODES = {
    2: "setup", 3: "injprot", 4: "injstup", 5: "injphys", 6: "preramp", 7: "ramp", 8: "flattop",
    9: "squeeze", 10: "adjust", 11: "stable", 12: "unstable", 13: "beamdump", 14: "rampdown",
    19: "cycling", 21: "nobeam",
}  # fmt: skip
"""The beam modes, by the number under which they are logged."""
_PHASES = {
    "injprot": "probe injection",
    "injstup": "setup injection",
    "injphys": "injection",
    "preramp": "prepare ramp",
    "start_ramp": "ramp",
    "flattop": "flat top",
    "stop_squeeze": "adjust",
    "stable": "stable beams",
    "unstable": "unstable beams",
    "beamdump": "beam dump",
    "rampdown": "ramp down",
    "nobeam": "no beam",
}
"""The name of the phase for each beam mode that has a different one."""


def is_per_charge(variable: Variable) -> bool:
    """Whether this is one of the LHC's energies, which for ions are logged per charge, as E / Z."""
    return bool(re.fullmatch(_ENERGIES, variable.name))


def unit_of(variable: Variable) -> str | None:
    """The unit of a variable, or None.

    This is the unit in the file, or else the known unit of an LHC variable, or else a unit at the
    end of the name, as in `energy_eV`.
    """
    if variable.unit:
        return variable.unit
    for pattern, unit in _UNITS:
        if re.fullmatch(pattern, variable.name):
            return unit
    match = _UNIT_IN_NAME.fullmatch(variable.name)
    # In "gauge_A" or "pump K" the letter is more likely a label than a unit.
    if match and (match[1] not in ("A", "K") or re.search(r"(?i)curr|temp|^[it]\d?_", match[0])):
        return match[1] or match[2]
    return None


def fills_by_row(name: str, numbers: Array) -> Array | None:
    """The fill number of each row, from the column `name`, which holds `numbers`.

    The result is None for an HX:FILLN column with gaps. That variable is logged only when it
    changes, so the fill of a sample has to be looked up by its time.
    """
    return None if name == FILL_NUMBER and np.isnan(numbers).any() else numbers


def fill_number(log: Log) -> Variable | None:
    """Build an HX:FILLN variable, with one sample at each change, from a table's column of fills.

    The result is None if the log has no such column, or already has the variable.
    """
    with_fills = [v for v in log.variables if v.fills is not None]
    if not with_fills or log.find(FILL_NUMBER):
        return None
    times = np.concatenate([v.times for v in with_fills])
    fills = np.concatenate([np.asarray(v.fills) for v in with_fills])
    return Variable(FILL_NUMBER, times, fills).changes()


def holds_modes(name: str) -> bool:
    """Whether a variable of this name holds the beam mode, such as RAMP or STABLE."""
    return bool(_MODE_VARIABLES.fullmatch(name))


def phases(log: Log, fill: int | None) -> list[tuple[str, float]]:
    """The name and the start time of each phase, on the log's clock; empty if it has no beam modes.

    The modes come from one variable that names them, or else from flags such as HX:BMODE_RAMP. With
    `fill`, a table of several fills gives only the phases of that one.
    """
    marks: list[tuple[float, str]] = []
    for variable in log.variables:
        if fill is not None and variable.fills is not None:
            variable = variable.take(variable.fills == fill)
        if variable.values.ndim > 1 or not variable.times.size:
            continue
        if variable.name.startswith("HX:BMODE_") and variable.content == "numbers":
            raised = variable.times[np.diff(variable.values, prepend=0) > 0]
            marks += [(time, variable.name.removeprefix("HX:BMODE_")) for time in raised]
        elif holds_modes(variable.name) and (variable.content == "text" or ":" in variable.name):
            changes = variable.changes()
            modes = [_MODE_CODES.get(value, str(value)) for value in changes.values]
            marks = list(zip(changes.times, modes, strict=True))
            break
    named = [(_phase(mode), float(time)) for time, mode in sorted(marks)]
    return [now for k, now in enumerate(named) if k == 0 or now[0] != named[k - 1][0]]


def _phase(mode: str) -> str:
    mode = "stable" if mode.startswith("sb+") else mode.lower()
    return _PHASES.get(mode, mode.replace("_", " "))
