"""Lists every source and sink of a stationary state, with its cause and its rate at each site."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vasco_td.model import State
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.equations import factors
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.kernels.system import SINK, SOURCE
from vasco_td.solvers.equations.skeleton import Skeleton

_KINDS = {
    (SOURCE, "outgassing"): "thermal",
    (SOURCE, "outgassing_per_length"): "thermal",
    (SOURCE, "photon_yield"): "photons",
    (SOURCE, "electron_yield"): "electrons",
    (SOURCE, "loss_yield"): "losses",
    (SOURCE, "rate"): "leaks",
    (SOURCE, "speed"): "backflow",
    (SINK, "speed"): "pumps",
    (SINK, "sticking"): "sticking",
    (SINK, "distributed_pumping"): "distributed",
    (SINK, ""): "beam",
}
"""The kind that users see, by a term's field and the first figure that it is proportional to."""


class Exchange(NamedTuple):
    """One kind of source or sink, at all sites: the cells, then the vessels, pumps and sources."""

    field: int
    """SOURCE or SINK."""
    kind: str
    figures: tuple[str, ...]
    """The figures of the model that the rate is proportional to."""
    rate: Array
    """(site, gas): the source, or the coefficient of u in the sink. In a cell it is per metre."""


def components_of_sites(equations: Equations, skeleton: Skeleton) -> Indices:
    coefficients = equations.coefficients
    points = np.arange(coefficients.first_vessel, coefficients.first_connection)
    return np.r_[skeleton.region[:-1], points]


def of_terms(equations: Equations, skeleton: Skeleton, values: Array) -> Iterator[Exchange]:
    """The exchanges that are terms of the equations, with the pumps at their nominal speeds."""
    coefficients, component = equations.coefficients, components_of_sites(equations, skeleton)
    is_active = _is_active(skeleton)[:, None]
    for term in coefficients.terms:
        if term.field in (SINK, SOURCE) and term.component.size:
            rate = np.zeros((coefficients.components, coefficients.gases))
            rate[term.component] = term.weight * values[term.factor]
            kind = _KINDS[term.field, term.figures[0] if term.figures else ""]
            yield Exchange(term.field, kind, term.figures, rate[component] * is_active)


def of_walls(
    equations: Equations, skeleton: Skeleton, values: Array, reached: State | None
) -> Iterator[Exchange]:
    """The exchanges of walls that have a coverage, held at the coverage that a run has reached.

    Without a run, only walls with a stated coverage take part. Desorption is split by its cause, by
    evaluating it again with the photons or the electrons switched off.
    """
    walls, coefficients = equations.walls, equations.coefficients
    component = components_of_sites(equations, skeleton)
    sites = np.flatnonzero(_is_active(skeleton) & (component < coefficients.regions))
    sites = sites[walls.holds[component[sites]].any(axis=1)]
    if not sites.size:
        return
    region = component[sites]
    coverage = walls.stated_coverage[region]
    if reached is not None:
        coverage = _coverage_of_sites(skeleton, reached)[sites]

    def spread(rate: Array) -> Array:
        everywhere = np.zeros((component.size, coefficients.gases))
        everywhere[sites] = rate
        return everywhere

    def source_without(*kinds: type) -> Array:
        is_left = [not any(isinstance(f, kinds) for f in p) for p in coefficients.products]
        return spread(walls.held_at(region, values * np.c_[is_left], coverage)[1])

    sink, is_getter = walls.held_at(region, values, coverage)[0], walls.is_getter[region]
    yield Exchange(SINK, "sticking", ("sticking",), spread(sink * is_getter))
    yield Exchange(SINK, "adsorption", (), spread(sink * ~is_getter))
    thermal = source_without(factors.Photodesorption, factors.Flux)
    yield Exchange(SOURCE, "desorption", (), thermal)
    yield Exchange(SOURCE, "photons", ("photon_flux",), source_without(factors.Flux) - thermal)
    by_electrons = source_without(factors.Photodesorption) - thermal
    yield Exchange(SOURCE, "electrons", ("electron_flux",), by_electrons)


def _is_active(skeleton: Skeleton) -> np.ndarray:
    """(site,): false for cells of zero length, which are joints and not pieces of pipe."""
    return np.r_[skeleton.length[:-1] > 0, np.ones(skeleton.hardware.size, dtype=bool)]


def _coverage_of_sites(skeleton: Skeleton, reached: State) -> Array:
    """(site, gas): the coverage at the middle of each cell, and then in each vessel."""
    middles = (skeleton.positions[1:] + skeleton.positions[:-1]) / 2
    in_cells = np.zeros((middles.size, reached.coverage.shape[1]))
    for gas, column in enumerate(reached.coverage.T if skeleton.pieces.size else ()):
        in_cells[:, gas] = np.interp(middles, reached.node_positions, column)
    return np.vstack([in_cells, reached.vessel_coverage])
