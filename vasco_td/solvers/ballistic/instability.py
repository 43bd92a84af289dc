"""The ion-induced pressure instability with ballistic transport.

Molecules that ions release fly until they are pumped. On their way some are ionised by the beam,
and those ions release the next generation of molecules. The growth factor g from one generation to
the next is the largest eigenvalue of

    System.gain(u) = g System.loss(u).

The state is stable if g < 1. The iteration settings below are rules of thumb.
"""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from vasco_td.errors import silenced_warnings
from vasco_td.model import Scenario
from vasco_td.physics.constants import Array
from vasco_td.solvers.ballistic import refinement
from vasco_td.solvers.ballistic.outline import outlines
from vasco_td.solvers.ballistic.refinement import Answer, Task
from vasco_td.solvers.ballistic.surface import Surface
from vasco_td.solvers.ballistic.system import System
from vasco_td.solvers.equations import factors, output_positions
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.solution import Instability
from vasco_td.solvers.stationary import stability

_SURELY_STABLE = 0.5
"""If the growth factor on the first mesh is below this, the state counts as stable unrefined."""
_FLOOR = 0.05
"""Errors of the mode are measured relative to its local value plus this fraction of its maximum."""
_ROUGH_ERROR = 0.01
"""The relative residual that is enough for the comparison with `_SURELY_STABLE`."""
_ADMIXTURE = 0.01
"""The fraction of a generic vector that is added to the previous mesh's mode as the starting guess.
Without it, the search would miss a mode that ranked second there and ranks first now.
"""
_DIRECTIONS, _RESTARTS = 40, 8
"""The largest search space of Davidson's method, and how many times that space is built."""
_MOST_CURRENTS = 12
"""The most steps of the secant method for the critical current."""
_LEAST_SLOPE, _LONGEST_STEP = 0.01, 10.0
"""Safeguards of that method: the least d ln(g) / d ln(current), and the longest step in
ln(current).
"""


def is_stable(first: System) -> bool:
    """Whether the growth factor is below 1. The mesh is refined only if that is in doubt."""
    if not first.has_ions or _fastest_mode(first, None, _ROUGH_ERROR).values[0, 0] < _SURELY_STABLE:
        return True
    task = Task(_fastest_mode, np.empty(0))
    return bool(refinement.converged(first, task)[1].values[0, 0] < 1)


def _fastest_mode(system: System, guess: Array | None, error: float) -> Answer:
    """The mode u with the largest growth factor, which is returned as the answer's only value.

    Davidson's method finds it. That needs only products with the full matrices, and solutions with
    the preconditioner `System.roughly_solved`.
    """
    uniform = np.zeros(system.shape)
    uniform[:, 0] = 1.0
    mode = system.roughly_solved(system.gain(uniform))
    mode = (
        mode / (np.abs(mode).max() or 1.0)
        if guess is None
        else guess + _ADMIXTURE * mode / np.abs(mode).max()
    )
    growth, residual = 0.0, 0.0
    for _ in range(_RESTARTS * mode.any()):
        basis, gains, losses = np.zeros((3, _DIRECTIONS, mode.size))
        direction = mode.ravel()
        for count in range(1, _DIRECTIONS + 1):
            for _ in range(2):  # Gram-Schmidt, repeated to remove its rounding errors
                direction = direction - (basis[:count] @ direction) @ basis[:count]
            basis[count - 1] = direction / np.linalg.norm(direction)
            new = basis[count - 1].reshape(system.shape)
            gains[count - 1] = system.roughly_solved(system.gain(new)).ravel()
            losses[count - 1] = system.roughly_solved(system.loss(new)).ravel()
            gain, loss = basis[:count] @ gains[:count].T, basis[:count] @ losses[:count].T
            values, vectors = np.linalg.eig(np.linalg.lstsq(loss, gain, rcond=None)[0])
            growth, weights = values.real.max(), vectors[:, values.real.argmax()].real
            mode = weights @ basis[:count]
            # The residual of this estimate is the next search direction.
            direction = weights @ gains[:count] - growth * (weights @ losses[:count])
            peak = mode[np.abs(mode).argmax()]
            mode, residual = (
                (mode / peak).reshape(system.shape),
                np.abs(direction).max() / abs(peak),
            )
            if (residual := residual / max(growth, 1e-9 * np.abs(gain).max(), 1e-300)) < error:
                break
        if residual < error:
            break
    floor = np.full(system.shape[2], _FLOOR)
    return Answer(mode, np.array([[max(growth, 1e-300)]]), floor, float(residual))


def onset(scenario: Scenario) -> Instability | None:
    """The critical current and its mode, or None. The scenario must have a beam and no switches.

    The critical current by diffusion is the first guess. The growth factor g is proportional to the
    current, so one step gives the answer. If the beam also pumps, that no longer holds, and the
    secant method solves ln(g) = 0 for ln(current).
    """
    shapes, guess = outlines(scenario), stability.onset(scenario)
    if guess is None or guess.current == 0:
        return guess
    equations, current = Equations(scenario), guess.current
    coefficients, tolerance = equations.coefficients, scenario.solver.tolerance
    everywhere = replace(scenario, output=replace(scenario.output, positions=None))
    task = Task(_fastest_mode, output_positions.positions(everywhere))
    tried: list[tuple[float, float]] = []
    for _ in range(_MOST_CURRENTS):
        now = factors.stationary_conditions(scenario, current)
        values = factors.evaluate(coefficients.products, now)[0]
        fields = coefficients.at(values, equations.walls.at_stated_coverage(values))
        with silenced_warnings() if tried else nullcontext():
            surface = Surface(equations, shapes, values, fields)
        system, answer, error = refinement.converged(refinement.first_system(surface), task)
        tried.append((np.log(current), np.log(answer.values[0, 0])))
        run, rise = np.subtract(tried[-1], tried[-2]) if len(tried) > 1 else (1.0, 1.0)
        step = -tried[-1][1] / np.clip(rise / run, _LEAST_SLOPE, 1.0)
        current *= float(np.exp(np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)))
        if (
            not coefficients.beam_pumps
            or (len(tried) > 1 and abs(step) < tolerance / 2)
            or step == 0
        ):
            break
    else:
        error = max(error, abs(step))
    refinement.warn_if_short(scenario, error)
    mode = system.density_at(system.densities(answer.u), *system.elements.locate(task.positions))
    place, gas = np.unravel_index(mode.argmax(), mode.shape)
    name, position = scenario.gases[gas].name, float(task.positions[place])
    return Instability(current, task.positions, mode.clip(min=0.0) / mode.max(), name, position)
