"""Solves on ever finer meshes, until the reported values change by less than the tolerance.

Each round aims at a quarter of the previous round's error. The previous solution decides which
elements to cut, which links to keep, and how accurately to integrate their view factors. The change
between two rounds therefore includes all three errors, and mostly measures the coarser round.

The factors below are rules of thumb. They set the cost of each round, while the change between
rounds decides when to stop.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vasco_td.errors import ComputationError, warn
from vasco_td.model import Scenario
from vasco_td.physics.constants import Array
from vasco_td.solvers.ballistic import links
from vasco_td.solvers.ballistic.elements import (
    GAUSS,
    GAUSS_WEIGHTS,
    Elements,
    evaluate,
    polynomials,
)
from vasco_td.solvers.ballistic.link_sums import MIN_FLUX, WALL_HITS
from vasco_td.solvers.ballistic.surface import Surface
from vasco_td.solvers.ballistic.system import System
from vasco_td.solvers.ballistic.view_factors import TERMS

_FIRST_AIM, _FINEST_AIM, _TIGHTENING = 0.08, 1e-5, 4.0
"""The relative error that the first round aims at, the lowest aim, and the factor between rounds.
Below the lowest aim, the fixed quadrature rules of `view_factors` would dominate the error.
"""
_MOST_ROUNDS = 14
_FOR_LINKS, _FOR_ITERATION = 0.2, 0.01
"""The fractions of the aim that are allowed for the view factors and for the linear solver."""
_FOR_THE_FLUX = 4.0
"""The flux may err by this multiple of the aim, because the reported values are integrals of it."""
_NEXT_EVEN_TERM = 0.15
"""The Legendre term of degree 4 divided by that of degree 2, as assumed for an element whose two
neighbours both have a much higher flux.
"""
_MARGIN = 1.5
"""A safety factor on the error at an output. Near a joint the Legendre terms decay slowly, so those
that are left out add up to more than the last one that is kept.
"""
_FIRST_WALL_HITS = 10.0
"""The wall hits per molecule that are assumed before there is any solution."""
_SAMPLED_SHARES = np.linspace(0.0, 1.0, 5)
"""Where a cubic is evaluated to find its least and its greatest value."""
_LEAST_OF_MEAN = 0.1
"""A cubic may dip below zero, so its least value is taken as at least this fraction of its mean."""
_MOST_PARTS = 8
"""The most parts into which one round cuts an element."""
_SHORTEST = 1e-6
"""No element is cut to less than this length in m, which is far above `SAME_PLACE`."""
_LEAST_LINKS, _LINKS_PER_PANEL, _MOST_LINKS = 2_500_000, 1000, 12_000_000
"""A mesh may have `_LINKS_PER_PANEL` links for each panel. That limit is clipped to the range
between the other two numbers. A link takes 350 bytes.
"""


class Answer(NamedTuple):
    """The solution on one mesh."""

    u: Array
    values: Array
    """(quantity, column): the positive values whose change between rounds must meet the tolerance.
    """
    floor: Array
    """(gas,): errors in u are measured relative to u plus this floor."""
    error: float
    """The relative residual at which the iteration stopped."""


class Task(NamedTuple):
    """What to solve on each mesh, and where the result is read."""

    solve: Callable[[System, Array | None, float], Answer]
    """Its arguments are the system, a guess for u or None, and the relative residual to reach."""
    positions: Array
    """The positions at which the density is reported, and so must be accurate."""


def first_system(surface: Surface) -> System:
    """The system on the first mesh. Its links are chosen for a flux anywhere between 0 and 1."""
    elements = Elements.of(surface)
    levels = np.ones((len(elements), 4, 1))
    levels[:, MIN_FLUX] = 0.0
    levels[:, WALL_HITS] = _FIRST_WALL_HITS
    try:
        return _system(surface, elements, levels, _FIRST_AIM)
    except links.TooManyLinksError:
        raise _too_large(surface.scenario) from None


def _too_large(scenario: Scenario) -> ComputationError:
    return ComputationError(
        f"{scenario.origin.label}: physics.transport: too many parts of this wall see each other "
        "for ballistic transport. Solve a shorter stretch, merge short segments, or set it to "
        '"diffusion".'
    )


def _system(surface: Surface, elements: Elements, levels: Array, aim: float) -> System:
    most = int(np.clip(_LINKS_PER_PANEL * len(surface.panels), _LEAST_LINKS, _MOST_LINKS))
    error = _FOR_LINKS * aim
    chosen = links.choose(elements, surface.period, levels, error, most)
    return System(surface, elements, links.Links(*chosen, error, surface.weight[elements.region]))


def converged(system: System, task: Task) -> tuple[System, Answer, float]:
    """Refine from `system` on. Return the last system, its answer and its estimated relative error.

    That error is above the tolerance if the rounds have reached the limit on links or the lowest
    aim.
    """
    surface, aim, error, change = system.surface, _FIRST_AIM, np.inf, np.inf
    tolerance = surface.scenario.solver.tolerance
    answer = task.solve(system, None, _FOR_ITERATION * aim)
    of_flux, of_outputs, levels = _survey(system, answer, task)
    for _ in range(_MOST_ROUNDS):
        if change > tolerance or aim > _TIGHTENING * tolerance:
            if aim < _FINEST_AIM:
                break
            aim /= _TIGHTENING
        # Once the values have stopped changing, refine only as the outputs' own cubics require.
        for_outputs = aim if change > tolerance else min(aim, tolerance)
        excess = np.maximum(of_flux / (_FOR_THE_FLUX * aim), of_outputs / for_outputs)
        elements, guess, levels = _finer(system, answer.u, levels, excess)
        try:
            system = _system(surface, elements, levels, aim)
        except links.TooManyLinksError:
            break
        before, answer = answer.values, task.solve(system, guess, _FOR_ITERATION * aim)
        of_flux, of_outputs, levels = _survey(system, answer, task)
        change = float((np.abs(answer.values - before) / answer.values).max())
        error = max(change, float(of_outputs.max()), answer.error, aim / _TIGHTENING, _FINEST_AIM)
        if error <= tolerance:
            break
    if error == np.inf:
        raise _too_large(surface.scenario)
    return system, answer, error


def warn_if_short(scenario: Scenario, error: float) -> None:
    if error > scenario.solver.tolerance:
        warn(
            f"solver.tolerance: ballistic transport reached a relative error of about "
            f"{error:.2g}, not {scenario.solver.tolerance:g}, with the finest mesh that it can "
            "afford. Raise the tolerance, or solve a shorter stretch."
        )


def _unresolved(cubics: Array) -> Array:
    """The estimated truncation error (element, gas) of each cubic.

    It is the term of degree 3. That term vanishes for a symmetric profile, so the error is at least
    `_NEXT_EVEN_TERM` times the term of degree 2.
    """
    return np.maximum(np.abs(cubics[:, -1]), _NEXT_EVEN_TERM * np.abs(cubics[:, -2]))


def _survey(system: System, answer: Answer, task: Task) -> tuple[Array, Array, Array]:
    """For each element: the relative error of its flux, that of the outputs on it, and its levels.

    The levels are the array (element, 4, gas) whose rows `link_sums` names.
    """
    elements, floor = system.elements, answer.floor
    leaving, arriving = system.leaving(answer.u), system.arriving(answer.u)
    sampled = polynomials(_SAMPLED_SHARES)

    def least(cubics: Array) -> Array:
        return np.maximum((sampled @ cubics).min(axis=1), _LEAST_OF_MEAN * np.abs(cubics[:, 0]))

    size = np.maximum(least(leaving), least(arriving)) + floor
    # The flux from an element shorter than the radius spreads out before it arrives anywhere, so
    # its error counts less, unless a gauge is close.
    spots = system.surface.gauge_spots
    of_flux = (_unresolved(leaving) / size).max(axis=1)
    of_flux *= np.minimum(
        elements.length / np.minimum(elements.radius, elements.distance_to(spots)), 1.0
    )

    of_outputs = np.zeros(len(elements))
    element, share = elements.locate(task.positions)
    inside = np.abs(share - 0.5) < 0.5 - 1e-6  # the density's cubic is exact at both ends
    element, share = element[inside], share[inside]
    densities = system.densities(answer.u)
    density = system.density_at(densities, element, share)
    last = system.density_at(_unresolved(densities)[:, None] * np.eye(TERMS, 1), element, share)
    np.maximum.at(of_outputs, element, (last / (np.abs(density) + floor)).max(axis=1))
    element, share = elements.locate(spots[:, 0])
    reading = np.abs(evaluate(arriving, element, share)) + floor
    np.maximum.at(of_outputs, element, (_unresolved(arriving[element]) / reading).max(axis=1))

    # By reciprocity, the flux that a uniform release of 1 sets up at an element is the number of
    # wall hits that a molecule starting there makes before it is pumped.
    everywhere = system.points.moments(np.ones(system.shape[2]) * system.points.area[:, None])
    hits = system.roughly_solved(system.gathered(everywhere * system.weight[:, None, None]))
    hits = 1 + np.abs(system.leaving(hits)[:, 0])
    values = sampled @ leaving
    return (
        of_flux,
        _MARGIN * of_outputs,
        np.stack([values.min(1), values.max(1), size, hits], axis=1),
    )


def _finer(system: System, u: Array, levels: Array, excess: Array) -> tuple[Elements, Array, Array]:
    """Cut each element whose error is `excess` times too large into sqrt(excess) parts.

    This returns the new mesh, with u and the levels transferred to it.
    """
    elements = system.elements
    parts = np.clip(np.ceil(np.sqrt(excess)), 1, _MOST_PARTS)
    parts = np.minimum(parts, np.maximum(elements.length // _SHORTEST, 1)).astype(np.int64)
    finer, parent, start = elements.split(parts)
    values = polynomials(start[:, None] + np.outer(1 / parts[parent], GAUSS)) @ u[parent]
    projection = (2 * np.arange(TERMS) + 1)[:, None] * (polynomials(GAUSS).T * GAUSS_WEIGHTS)
    guess = np.concatenate([projection @ values, u[len(elements) :]])
    return finer, guess, levels[parent]
