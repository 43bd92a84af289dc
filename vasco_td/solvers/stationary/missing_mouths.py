"""Warns where the model leaves out the resistance of a mouth or a step, and that matters.

A pipe has a mouth only where it is joined to a vessel, a reservoir or the side of another pipe. It
has none at a change of diameter, at a volume that is given a position, or at a pump. This check
solves the stationary problem with and without an estimate of those resistances, and compares.
"""

import numpy as np

from vasco_td.errors import warn
from vasco_td.key_syntax import join_key
from vasco_td.model import SAME_PLACE
from vasco_td.physics.constants import LITRE, ROOM_TEMPERATURE, Array
from vasco_td.physics.gases import GASES, mean_speed
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.coefficients import Coefficients
from vasco_td.solvers.equations.kernels.system import CONDUCTANCE, HELD, SINK, SOURCE
from vasco_td.solvers.equations.mouths import PipeEnds
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.stationary import narrowings
from vasco_td.solvers.stationary.exact import ExactSolution, StationaryProblem

LEAST_KNUDSEN = 1.0
"""Below this Knudsen number there is no check, since the resistances are those of molecular
flow."""

_MATTERS = 0.1
"""A reported pressure that changes by more than this share gets a warning."""
_SLIVER = 1e-3
"""Each resistance is put into a piece of pipe this many diameters long."""
_FOREVER = 1e9
"""s. A stationary state is solved as a run of this duration, so that a gas without a sink still has
a finite density."""
_MAIN_SHARE = 0.25
"""The pressure at a pump is checked if the pump takes more than this share of all gas."""
_TO_BLAME = 0.25
"""The warning names a place whose own pressure drop explains at least this share of the change."""


def warn_if_they_matter(equations: Equations, values: Array, duration: float | None = None) -> None:
    """Warn if the missing resistances change a reported pressure, at the factors `values`.

    For a run of some `duration` that does not start stationary, the pump-down is checked too.
    """
    coefficients, scenario = equations.coefficients, equations.scenario
    if not coefficients.first_vessel:
        return
    fields = coefficients.at(values, equations.walls.at_stated_coverage(values))
    mouths = narrowings.find(coefficients, fields)
    if not mouths.position.size:
        return
    region = coefficients.network.region_at(mouths.position + 3 * SAME_PLACE * mouths.side)
    lengths = np.array([segment.length for segment in coefficients.network.segments])
    sliver = np.minimum(_SLIVER * coefficients.diameter[region], lengths[region] / 4)
    sliver = mouths.side * np.maximum(sliver, 3 * SAME_PLACE)
    gauges = [gauge.position for gauge in scenario.gauges]
    skeleton = Skeleton.of(scenario, np.r_[mouths.position + sliver, gauges])
    cell = skeleton.pieces[skeleton.locate(mouths.position, from_left=mouths.side < 0)[0]]
    added = np.zeros((skeleton.nodes - 1, coefficients.gases))
    per_resistance = 4 * coefficients.conductance_per_speed[region] / skeleton.length[cell]
    np.add.at(added, cell, mouths.resistance * per_resistance[:, None])

    forcings: list[tuple[Array, Array | None]] = [(fields, None)]
    if duration and not scenario.starts_stationary:
        # The response to a uniform source is the time that the initial gas needs to be pumped away.
        unforced = fields.copy()
        unforced[[SOURCE, HELD]] = 0.0
        forcings.append((unforced, np.ones(coefficients.gases)))
    for forced, load in forcings:
        problem = StationaryProblem(coefficients, skeleton, forced, 0 * equations.ions(values))
        without = problem.solve(1 / (duration or _FOREVER), load)
        problem.cells[CONDUCTANCE] /= 1 + added
        resisted = problem.solve(1 / (duration or _FOREVER), load)
        assert without is not None and resisted is not None
        answer, node, ratio = _most_changed(coefficients, skeleton, forced, without, resisted)
        if max(ratio, 1 / ratio) > 1 + _MATTERS:
            total = resisted.u.sum(axis=1)
            drop = np.abs(total[cell] - total[cell + 1])
            # Name the nearest place that explains much of the change, or else the largest drop.
            enough = min(total[node] * abs(1 - 1 / ratio) * _TO_BLAME, drop.max())
            distance = np.abs(mouths.position - skeleton.positions[node])
            worst = np.where(drop >= enough, distance, np.inf).argmin()
            dominant = np.where(mouths.resistance[worst] > 0, resisted.u[cell[worst]], -1).argmax()
            resistance = float(mouths.resistance[worst, dominant])
            warn(_message(coefficients, float(mouths.position[worst]), resistance, answer, ratio))
            return


def _most_changed(
    coefficients: Coefficients,
    skeleton: Skeleton,
    fields: Array,
    without: ExactSolution,
    resisted: ExactSolution,
) -> tuple[str, int, float]:
    """The name of the pressure that changes most, its node, and the factor by which it changes.

    The candidates are the peak, the mean of each range, and the pressure at each gauge, in each
    vessel and at each main pump.
    """
    scenario, vessels = coefficients.scenario, coefficients.vessels.size
    pumps = slice(coefficients.first_pump, coefficients.first_source)
    at_pumps = skeleton.hardware_nodes[vessels : vessels + len(scenario.pumps)]
    taken = (fields[SINK, pumps] * without.u[at_pumps] - fields[SOURCE, pumps]).sum(axis=1)
    by_walls = (fields[SINK, skeleton.region[:-1]] * without.cell_integrals()).sum()
    main = np.flatnonzero(taken > (taken.clip(min=0.0).sum() + by_walls) * _MAIN_SHARE)
    at_gauges = skeleton.node_at([gauge.position for gauge in scenario.gauges])
    nodes = np.r_[at_gauges, skeleton.hardware_nodes[:vessels], at_pumps[main]]
    names = [f"the reading of the gauge {gauge.name}" for gauge in scenario.gauges]
    names += [f"the pressure in {vessel.name}" for vessel in scenario.vessels]
    names += [f"the pressure at the pump {scenario.pumps[index].name}" for index in main]
    names += [*(f"the mean pressure of {name}" for name in scenario.ranges), "the peak pressure"]

    may_peak = ~np.isin(skeleton.region, coefficients.reservoirs)

    def answers(solution: ExactSolution) -> Array:
        total, means = solution.u.sum(axis=1), skeleton.means(solution.cell_integrals(), solution.u)
        return np.r_[total[nodes], means.sum(axis=1), total[may_peak].max()] + 1e-300

    ratios = answers(resisted) / answers(without)
    worst = np.abs(np.log(ratios)).argmax()
    node = nodes[worst] if worst < nodes.size else (resisted.u.sum(axis=1) * may_peak).argmax()
    return names[worst], int(node), float(ratios[worst])


def _message(
    coefficients: Coefficients, position: float, resistance: float, answer: str, ratio: float
) -> str:
    scenario, network = coefficients.scenario, coefficients.network
    pipe, end = network.pipes[network.pipe_at(position)], int(PipeEnds(scenario).at(position))
    key = "line" if pipe is scenario.line else join_key(("branches", pipe.name))
    if end >= 0 and position not in coefficients.apertures.positions:
        what, side = "mouth", ("left", "right")[end % 2]
        remedy = (
            "make what is there a volume without a `position`, or a reservoir, and join the pipe "
            f'to it with {key}.{side} = {{ on = "NAME" }}'
        )
    else:
        what = "step or mouth"
        litres = float(mean_speed(GASES["N2"].mass, ROOM_TEMPERATURE)) / 4 / resistance / LITRE
        remedy = f'put an orifice there under [valves], with conductance = "{litres:.3g} l/s"'
    change = f"{100 * abs(ratio - 1):.0f} % {'higher' if ratio > 1 else 'lower'}"
    return (
        f"{key}: the {what} at {network.describe(position)} has no resistance in this model. With "
        f"that and others like it, {answer} would be about {change}. To count it, {remedy}."
    )
