"""The survey: checks after a step whether the mesh and the flow regime still fit the solution."""

import numpy as np

from vasco_td.jit import helper, kernel
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels import viscous
from vasco_td.solvers.equations.kernels.system import System, copy, prepare
from vasco_td.solvers.mesh.kernels import cell_errors, flow_regime, front_floor, viscous_errors
from vasco_td.solvers.mesh.kernels.survey_tables import Survey

FITS, TOO_COARSE, NOT_MOLECULAR, STALLED, RUNAWAY = range(5)
"""Why an integrator returns. The first three are verdicts of a survey; the integrator itself
reports the last two."""

_FIRST_MOMENTS = 100.0
"""The times over which errors are taken to have built up are capped at this multiple of the age. So
in the first moments after a sharp change, earlier changes do not count. A rule of thumb."""


@helper
def _flows(system: System, factors: Array) -> Array | None:
    """The result of `viscous.add_transitional_flow` for each edge, or None in molecular flow."""
    if system.viscous.passages is None:
        return None
    return viscous.add_transitional_flow(system, factors, np.zeros(system.u.shape))


@kernel
def inspect(
    system: System,
    survey: Survey,
    factors: Array,
    y: Array,
    slope: Array,
    time: float,
    age: float,
    unsettled: float,
    wait: float,
) -> int:
    """Survey the step that ended at `time` in y, with dy/dt = `slope`, and update `survey`.

    Returns FITS, or the reason to reject the step. `age` and `unsettled` are as in `polyline.KNOT`.
    `wait` is the time that errors have to decay before the next output or switch. It is zero if the
    step has reached one.
    """
    cells, nodes = survey.cells, system.u.shape[0]
    prepare(system, factors, y)
    if not flow_regime.is_molecular(system, survey.watched, factors):
        return NOT_MOLECULAR
    if cells.size == 0:
        return FITS
    flows = _flows(system, factors)
    walls = cell_errors.wall_state(system, factors, y[nodes:], slope[nodes:])
    skips_fronts = time < survey.fronts_end
    if flows is not None or survey.fronts_end > 0:
        copy(survey.least_floor, survey.floor)
        if skips_fronts:
            front_floor.raise_on_steep_fronts(system, survey, y)
        front_floor.raise_in_carried_mixtures(survey, y[:nodes], slope, flows, age)
    unsettled = min(unsettled, _FIRST_MOMENTS * age)
    cell_errors.estimate(system, survey, factors, slope, flows, walls, time, unsettled, wait)
    cell_errors.include_coverage(survey, walls, system.u)
    duration = min(time, _FIRST_MOMENTS * age)
    viscous_errors.include(system, survey, factors, slope, flows, duration, wait)

    verdict, worst, worst_at = FITS, 0.0, 0
    errors, leeway = survey.errors, survey.leeway
    for index in range(cells.size):
        if skips_fronts and cells[index]["on_front"]:
            continue
        error = 0.0
        for gas in range(errors.shape[1]):
            error = max(error, errors[index, gas] / leeway[index, gas])
        survey.peaks[index] = max(survey.peaks[index], error)
        if error > worst:
            worst, worst_at = error, index
        if error > 1 and cells[index]["can_split"]:
            verdict = TOO_COARSE
    if verdict == FITS:
        found = survey.findings[0]
        if wait == 0 and worst > found["error"]:
            found["error"], found["error_at"] = worst, worst_at
        flow_regime.note_speeds(system, survey, factors, slope, flows, time, age, wait == 0)
    return verdict
