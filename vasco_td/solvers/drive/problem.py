"""A scenario prepared for time integration: everything that does not depend on the mesh."""

from functools import cached_property
from typing import Any

import numpy as np

from vasco_td.errors import InputError
from vasco_td.model import Scenario
from vasco_td.physics.constants import ROOM_TEMPERATURE, Array, Indices
from vasco_td.physics.flow import escape_speed
from vasco_td.physics.gases import binary_diffusion
from vasco_td.solvers.drive import lasting_getters, output_times, precision
from vasco_td.solvers.drive.criticality import Criticality
from vasco_td.solvers.drive.timeline import Drive, Timeline
from vasco_td.solvers.equations import factors, output_positions, regime, wall_limits
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.coefficients import Term, constant_and_product
from vasco_td.solvers.equations.factors import Opening, Scale
from vasco_td.solvers.equations.kernels import viscous
from vasco_td.solvers.equations.kernels.system import HELD, SOURCE, TEMPERATURE, Viscous


class TransientProblem(Equations):
    """The equations with their factors in time, and the times and places to report."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        if (duration := scenario.run.duration) is None:
            raise InputError(
                f"{scenario.origin.label}: run.duration: nothing says how long to run. Set it, "
                "as in --set 'run.duration=10 min', or take a beam's current from a log."
            )
        self.end = float(
            duration if scenario.output.times is None else max(duration, scenario.output.times[-1])
        )
        self._register_nonlinear_factors()
        self.positions = output_positions.positions(scenario)
        vessels, network = scenario.vessels, scenario.network
        along = np.r_[self.positions, [gauge.position for gauge in scenario.gauges]]
        self.points = np.r_[along, [vessel.position for vessel in vessels]]
        """Where the density is reported: at the positions, at the gauges, and in the vessels."""
        self.point_regions = np.r_[network.region_at(along), self.coefficients.vessels]
        self.drive = Drive(scenario, self.coefficients.products, self.end)
        self.timeline = self.drive.timeline(precision.of_drive(self, self.positions, False))
        self.criticality = Criticality(self, self.timeline, self.ion_factors)
        if self.criticality.is_near and not lasting_getters.hold_off_instability(
            self, self.timeline, self.ion_factors
        ):
            self.timeline = self.drive.timeline(precision.of_drive(self, self.positions, True))
        self.reported_times = output_times.times(scenario, self.timeline)
        self.times = np.union1d(self.reported_times, np.r_[self._turning_points(), self.end])
        """The times at which the tolerance must hold: those reported, those at which a venting may
        show, and the end, from which a later run may continue."""

        self.start = self.timeline.values[0]
        """The values (factor, gas) just before the run starts."""
        self.varies = (self.timeline.weakest != self.timeline.strongest).any(axis=1)
        self._held_walls = self.walls.at_stated_coverage(self.start)
        self.fields_at_start = self.coefficients.at(self.start)
        self.varying_terms = [
            Term(t.field, t.component[live], t.factor[live], t.weight[live])
            for t in self.coefficients.terms
            if (live := self.varies[t.factor]).any()
        ]
        self._constant_fields = self.coefficients.at(self.start * ~self.varies[:, None])

    def _turning_points(self) -> Array:
        """The times at which a pump, source or valve changes sharply, to check for a venting."""
        if not wall_limits.may_be_vented(self.coefficients):
            return np.empty(0)
        products = self.coefficients.products
        turning = np.any([precision.involve(products, k) for k in (Scale, Opening)], axis=0)
        return output_times.corners(Timeline(self.timeline.times, self.timeline.values[:, turning]))

    def densities_by_name(self, density: Array) -> dict[str, Any]:
        """Split densities (time, row, gas) of `points` and ranges into arguments of `Fields`."""
        counts = self.positions.size, len(self.scenario.gauges), len(self.scenario.vessels)
        names = "density", "gauge_density", "vessel_density", "mean_density"
        return dict(zip(names, np.split(density, np.cumsum(counts), axis=1), strict=True))

    def constant_fields(self, walls_are_held: bool) -> Array:
        """(field, component, gas): the sum of the terms that are constant in this run.

        If `walls_are_held`, it includes the walls at their stated coverage.
        """
        if not walls_are_held:
            return self._constant_fields
        return self.coefficients.at(self.start * ~self.varies[:, None], self._held_walls)

    def initial_coverage(self, region: Indices, density: Array) -> Array:
        """The stated coverage, or else the one in equilibrium with these densities (point, gas)."""
        u = density / self.density_per_u(self.start)[region, None]
        return self.walls.initial_coverage(region, self.start, u)

    def _register_nonlinear_factors(self) -> None:
        """Register the factors of pump curves and viscous flow, so that the timeline has them."""
        coefficients = self.coefficients
        coefficients.kelvin(np.flatnonzero(coefficients.temperature_varies))
        for _, pump in coefficients.curved_pumps():
            coefficients.index(constant_and_product(pump.scale)[1])
        apertures = coefficients.apertures
        area, products = apertures.free_areas(apertures.viscous_rest[:, None])
        self.viscous_areas = area[:, 0], [coefficients.index(product) for product in products]
        """Each connection's effective area in viscous flow: a constant, and the index of a
        product."""

    @cached_property
    def widths(self) -> Array:
        """(region,): the length in each region's Knudsen number."""
        return regime.widths(self.coefficients, at_start=False)

    @cached_property
    def ion_factors(self) -> list[int]:
        """The indices of the products that contain collisions of beam and gas."""
        ionising = precision.involve(self.coefficients.products, factors.Collisions)
        return np.flatnonzero(ionising).tolist()

    @cached_property
    def rate_factors(self) -> Indices:
        """The varying products that act on a volume, conductance or sink, except `ion_factors`."""
        used = [term.factor for term in self.varying_terms if term.field not in (SOURCE, HELD)]
        return np.setdiff1d(np.concatenate([[], *used]), self.ion_factors).astype(np.int64)

    @cached_property
    def viscous(self) -> Viscous:
        """The kernels' tables for viscous flow, without the passages, which depend on the mesh."""
        coefficients, gases = self.coefficients, self.scenario.gases
        _, first = np.unique(coefficients.temperature_signal, return_index=True)
        temperatures = np.zeros(first.size, TEMPERATURE)
        temperatures["temperature"], temperatures["temperature_factor"] = coefficients.kelvin(first)
        rows = [
            (g.mass, g.mass**0.5, g.viscosity, escape_speed(g, ROOM_TEMPERATURE)) for g in gases
        ]
        return Viscous(None, temperatures, np.array(rows, viscous.GAS), 1 / binary_diffusion(gases))
