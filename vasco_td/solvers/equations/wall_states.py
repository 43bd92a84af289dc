"""Walls with a state: their laws as tables for the kernels, and their uptake of gas."""

import numpy as np

from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.equations import factors
from vasco_td.solvers.equations.coefficients import Coefficients, Term
from vasco_td.solvers.equations.kernels import walls as kernels
from vasco_td.solvers.equations.kernels.system import SINK, SOURCE, TEMPERATURE, Records, Walls

_COVERAGE_BRACKET = 1e-20, 1e40
"""1/m^2. The equilibrium coverage is sought between these."""
_BISECTIONS = 64
"""This many bisections of the bracket's logarithm reach machine precision."""


class WallStates:
    """The sorption laws of each region's wall."""

    def __init__(self, coefficients: Coefficients) -> None:
        self._coefficients = coefficients
        gases, materials = coefficients.scenario.gases, coefficients.materials
        self._laws = np.zeros((len(materials), len(gases)), kernels.LAW)
        self._laws["mass"] = [gas.mass for gas in gases]
        self._laws["coverage"] = np.nan
        greatest = np.full(self._laws.shape, np.inf)
        for index, material in enumerate(materials):
            for gas, law in material.wall_laws.items():
                kernels.fill_in(self._laws[index, gas], law)
                greatest[index, gas] = law.greatest_coverage
        self.greatest_coverage = greatest[coefficients.material]
        """(region, gas): the coverage of a full wall in 1/m^2, or inf if it never fills."""
        has_wall = coefficients.wall_area[:, None] > 0
        self.holds = (self._laws["kind"] != kernels.NONE)[coefficients.material] & has_wall
        """(region, gas): whether the wall's coverage of this gas is tracked."""
        self.sticking = self._laws["sticking"][coefficients.material]
        """(region, gas): the sticking probability of the bare wall."""
        self.is_getter = self._laws["shares_sites"][coefficients.material] != 0
        """(region, gas): whether the law is that of a getter."""
        self.stated_coverage = self._laws["coverage"][coefficients.material]
        """(region, gas): the initial coverage, or NaN for equilibrium with the initial gas."""
        self._patches, self._surfaces, self._surface_laws = self._describe_patches()

    def walls(self, region: Indices, node: Indices, area: Array) -> Walls:
        """The kernels' table for patches in these regions, at these nodes and of these areas."""
        return Walls(node, self._patches.take(region), area, self._surfaces, self._surface_laws)

    def _uptake(self, region: Indices, values: Array, u: Array, coverage: Array) -> Array:
        """(3, patch, gas): the net uptake per m^2, and its derivatives by u and by coverage."""
        walls = self.walls(region, np.arange(region.size), np.ones(u.shape))
        transpiration = self._coefficients.scenario.physics.thermal_transpiration
        return kernels.uptake(walls, transpiration, values, u, coverage)

    def lasting_sink(self, region: Indices, values: Array, u: Array, coverage: Array) -> Array:
        """(cell, gas): the wall as a SINK per metre, given u and the coverage (cell, 3, gas).

        It is the mean of the lowest and the highest value at the cell's three nodes. It is zero
        where the wall releases more than half of what sticks to it.
        """
        gases = u.shape[2]
        flat = np.abs(u).reshape(-1, gases), coverage.reshape(-1, gases)
        net, sink, _ = self._uptake(np.repeat(region, 3), values, *flat).reshape(3, *u.shape)
        taken = sink * np.abs(u)
        lasting = _of_nodes(np.maximum, taken - net) <= _of_nodes(np.maximum, taken) / 2
        typical = (_of_nodes(np.minimum, sink) + _of_nodes(np.maximum, sink)).clip(min=0.0) / 2
        return self._coefficients.wall_area[region, None] * typical * lasting

    def at_stated_coverage(self, values: Array) -> list[Term]:
        """The sink and the source of the walls that have a stated coverage, held at that.

        The other walls are in equilibrium with a stationary gas, and so add nothing.
        """
        region = np.flatnonzero(self.holds.any(axis=1))
        if region.size == 0:
            return []
        sink, source = self.held_at(region, values, self.stated_coverage[region])
        constant = np.zeros_like(region)
        return [Term(SINK, region, constant, sink), Term(SOURCE, region, constant, source)]

    def held_at(self, region: Indices, values: Array, coverage: Array) -> tuple[Array, Array]:
        """The SINK and the SOURCE of walls at a fixed coverage (patch, gas); zero where NaN."""
        uptake = self._uptake(region, values, np.zeros_like(coverage), np.nan_to_num(coverage))
        wall = self._coefficients.wall_area[region, None] * np.isfinite(coverage)
        return uptake[1] * wall, -uptake[0] * wall

    def initial_coverage(self, region: Indices, values: Array, u: Array) -> Array:
        """(patch, gas): the stated coverage, or else the one in equilibrium with u."""
        stated = self.stated_coverage[region]
        wanted = np.isnan(stated) & self.holds[region] & (u > 0)
        coverage = np.nan_to_num(stated)
        if wanted.any():
            low = np.full(u.shape, _COVERAGE_BRACKET[0])
            high = np.where(
                wanted, np.minimum(self.greatest_coverage[region], _COVERAGE_BRACKET[1]), 1.0
            )
            for _ in range(_BISECTIONS):
                middle = np.sqrt(low * high)
                filling = self._uptake(region, values, u, middle)[0] > 0
                low, high = np.where(filling, middle, low), np.where(filling, high, middle)
            coverage[wanted] = low[wanted]
        return coverage

    def _describe_patches(self) -> tuple[Records, Records, Records]:
        """The kernels' tables: a PATCH per region, and each surface's temperature and laws.

        A surface is a distinct pair of a material and a temperature.
        """
        coefficients = self._coefficients
        patches = np.zeros(coefficients.regions, kernels.PATCH)
        regions = np.flatnonzero(self.holds.any(axis=1))
        kinds = coefficients.material * coefficients.regions + coefficients.temperature_signal
        _, first, patches["surface"][regions] = np.unique(
            kinds[regions], return_index=True, return_inverse=True
        )
        surfaces = np.zeros(first.size, TEMPERATURE)
        surfaces["temperature"], surfaces["temperature_factor"] = coefficients.kelvin(
            regions[first]
        )
        by_material = [material.wall_laws.values() for material in coefficients.materials]
        is_lit = np.array([any(law.feels_the_beam for law in laws) for laws in by_material])
        photons, electrons = coefficients.dose_rate("photons"), coefficients.dose_rate("electrons")
        for segment in np.flatnonzero(is_lit[coefficients.material[: coefficients.first_vessel]]):
            patch, beams = patches[segment], coefficients.beam_sets[coefficients.beam_set[segment]]
            patch["photon_flux"], patch["electron_flux"] = photons[segment], electrons[segment]
            light, own = factors.Photodesorption(beams), coefficients.network.segments[segment]
            if own.photon_flux_by_beams:
                each = ((b, f / own.photon_flux) for bs, f in own.photon_flux_by_beams for b in bs)
                light = factors.Photodesorption(*zip(*each, strict=True))
            patch["photons"] = coefficients.index((light,))
            patch["electrons"] = coefficients.index((factors.Flux("electrons", beams),))
        return patches, surfaces, self._laws[coefficients.material[regions[first]]]


def _of_nodes(choose: np.ufunc, values: Array) -> Array:
    """np.minimum or np.maximum over each cell's three nodes. This is faster than a reduction."""
    return choose(choose(values[:, 0], values[:, 1]), values[:, 2])
