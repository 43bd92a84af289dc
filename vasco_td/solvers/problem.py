"""A scenario made ready for time integration: everything that does not depend on the mesh."""

from functools import cached_property

import numpy as np

from vasco_td.errors import InputError
from vasco_td.model import Scenario, State
from vasco_td.physics.constants import Array
from vasco_td.solvers import factors, outputs, precision
from vasco_td.solvers.coefficients import scaled
from vasco_td.solvers.criticality import Criticality
from vasco_td.solvers.drive import Drive
from vasco_td.solvers.equations import Equations
from vasco_td.solvers.kernels import viscous
from vasco_td.solvers.layout import Layout, merge


class Problem(Equations):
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
        self._name_nonlinear_factors()
        self.positions = outputs.positions(scenario)
        self.drive = Drive(scenario, self.coefficients.products, self.end)
        self.timeline = self.drive.timeline(precision.of_drive(self, self.positions, False))
        self.criticality = Criticality(self, self.timeline, self.ion_factors)
        if self.criticality.is_near:
            self.timeline = self.drive.timeline(precision.of_drive(self, self.positions, True))
        self.reported_times = outputs.times(scenario, self.timeline)
        self.times = np.union1d(self.reported_times, [self.end])
        """When the solution counts: a later run may go on from the end."""

        self.start = self.timeline.values[0]
        """The factors that have held until the run starts."""
        self.varies = (self.timeline.weakest != self.timeline.strongest).any(axis=1)
        self.frozen = self.walls.frozen(self.start)
        self.fields_at_start = self.coefficients.at(self.start)
        self.gas_table = np.array(
            [(gas.mass, gas.viscosity) for gas in scenario.gases], viscous.GAS
        )

    def _name_nonlinear_factors(self) -> None:
        """Pump curves and viscous flow read these; they must be known before the timeline is."""
        coefficients = self.coefficients
        coefficients.kelvin(np.flatnonzero(coefficients.temperature_varies))
        for _, pump in coefficients.curved_pumps():
            coefficients.index(scaled(pump.scale)[1])
        for index in range(len(self.scenario.valves)):
            coefficients.index(coefficients.aperture(index)[1])

    @cached_property
    def ion_factors(self) -> list[int]:
        ionising = precision.involve(self.coefficients.products, factors.Ionisation)
        return np.flatnonzero(ionising).tolist()

    def without_ions(self, values: Array) -> Array:
        values = values.copy()
        values[self.ion_factors] = 0.0
        return values

    @cached_property
    def checkpoints(self) -> Array:
        """Where the mesh is judged: wherever results are reported, and in every piece of pipe."""
        layout, gauges = Layout.of(self.scenario), [g.position for g in self.scenario.gauges]
        reported = merge(np.unique(layout.positions), np.r_[self.positions, gauges])
        if self.scenario.output.positions is None:
            return reported
        return merge(reported, layout.split(max(2, 100 // layout.pipes.size)))

    @cached_property
    def starts_empty(self) -> bool:
        initial = self.scenario.initial
        return initial is not None and not isinstance(initial, State) and not initial.any()

    @cached_property
    def follows_beam_only(self) -> bool:
        """Whether the gas does nothing but answer, linearly and stably, to sources along walls."""
        coefficients = self.coefficients
        hardware = (self.scenario.pumps, self.scenario.sources)
        return (
            (self.scenario.initial is None or self.starts_empty)
            and not (self.criticality.is_near or self.walls.holds.any())
            and not coefficients.curved_pumps()
            and not coefficients.temperature_varies.any()
            and all(item.scale.is_constant for group in hardware for item in group)
            and all(valve.open.is_constant for valve in self.scenario.valves)
        )
