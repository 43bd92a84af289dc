"""A scenario made ready for time integration: everything that does not depend on the mesh."""

from functools import cached_property, partial

import numpy as np

from vasco_td.errors import InputError, warn
from vasco_td.model import Scenario, State
from vasco_td.physics.constants import Array
from vasco_td.solvers import factors, outputs, precision, stability
from vasco_td.solvers.coefficients import scaled
from vasco_td.solvers.drive import Drive
from vasco_td.solvers.equations import Equations
from vasco_td.solvers.kernels import viscous
from vasco_td.solvers.layout import Layout, merge


class Problem(Equations):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        duration, times = scenario.run.duration, scenario.output.times
        if duration is None:
            raise InputError(
                f"{scenario.origin.label}: run.duration: nothing says how long to run. Set it, "
                'as in duration = "10 min", or take a beam\'s current from a log.'
            )
        self.end = float(duration if times is None or times[-1] == 0 else times[-1])
        self._name_nonlinear_factors()
        self.positions = outputs.positions(scenario)
        self.drive = Drive(scenario, self.coefficients.products, self.end)
        self.timeline = self.drive.timeline(precision.of_drive(self, self.positions, False))
        self.is_near_critical = not self._is_stable(self._most_unstable, current=2.0, walls=False)
        if self.is_near_critical:
            self.timeline = self.drive.timeline(precision.of_drive(self, self.positions, True))
        self.times = outputs.times(scenario, self.timeline)

        values = self.timeline.values
        self.start = values[0]
        """The factors that have held until the run starts."""
        self.varies = (values.min(axis=0) != values.max(axis=0)).any(axis=1)
        self.frozen = self.walls.frozen(self.start)
        self.fields_at_start = self.coefficients.at(self.start)
        self.gas_table = np.array(
            [(gas.mass, gas.viscosity) for gas in scenario.gases], viscous.GAS
        )

    def _name_nonlinear_factors(self) -> None:
        """Pump curves and viscous flow read these; they must be known before the timeline is."""
        coefficients = self.coefficients
        coefficients.thermal(1.0, np.flatnonzero(coefficients.temperature_varies))
        for _, pump in coefficients.curved_pumps():
            coefficients.index(scaled(pump.scale)[1])
        for index in range(len(self.scenario.valves)):
            coefficients.index(coefficients.aperture(index)[1])

    @cached_property
    def ion_factors(self) -> list[int]:
        return np.flatnonzero(
            precision.involve(self.coefficients.products, factors.Ionisation)
        ).tolist()

    @property
    def _most_unstable(self) -> Array:
        """The strongest beam of the run, with its weakest pumping."""
        values = self.timeline.values.min(axis=0)
        values[self.ion_factors] = self.timeline.values.max(axis=0)[self.ion_factors]
        return values

    def without_ions(self, values: Array) -> Array:
        values = values.copy()
        values[self.ion_factors] = 0.0
        return values

    def _is_stable(self, values: Array, current: float, walls: bool) -> bool:
        """With the beams' currents multiplied by `current`, over the length of this run."""
        if not self.ion_factors:
            return True
        values = values.copy()
        values[self.ion_factors] *= current
        chain = self.chain(self._bare_layout, values, self.walls.frozen(values) if walls else [])
        return chain.solve(shift=1e-3 / self.end) is not None

    @cached_property
    def _bare_layout(self) -> Layout:
        return Layout.of(self.scenario)

    @cached_property
    def checkpoints(self) -> Array:
        """Where the mesh is judged: wherever results are reported, and in every piece of pipe."""
        layout, gauges = self._bare_layout, [gauge.position for gauge in self.scenario.gauges]
        pieces = np.full(layout.pipes.size, max(2, 100 // layout.pipes.size))
        reported = merge(np.unique(layout.positions), np.r_[self.positions, gauges])
        return (
            reported
            if self.scenario.output.positions is None
            else merge(reported, layout.split(pieces))
        )

    @cached_property
    def may_run_away(self) -> bool:
        """Also if only once the getters are full."""
        return self.is_near_critical and not self._is_stable(self._most_unstable, 1.0, walls=False)

    def warn_if_critical(self) -> None:
        if not self.may_run_away:
            return
        times, values = self.timeline.times, self.timeline.values
        ions = values[:, self.ion_factors].sum(axis=(1, 2))
        strong = np.flatnonzero(ions > 0.5 * ions.max())
        # The strongest beam, and a strong beam with each of the other factors at its lowest.
        suspects = np.unique(
            np.r_[ions.argmax(), strong[values[strong].sum(axis=2).argmin(axis=0)]]
        )
        for knot in suspects:
            if self._is_stable(values[knot], 1.0, walls=True):
                continue
            is_stable = partial(self._is_stable, values[knot], walls=True)
            ratio, when = stability.threshold(is_stable, 1.0, digits=5), times[knot]
            sides = [(b.current.at(when, "left"), b.current.at(when)) for b in self.scenario.beams]
            current = float(np.max(sides))
            warn(
                f"The beam passes the critical current: at {when:.6g} s it is {current:.4g} A, "
                f"against {ratio * current:.4g} A. Above that, ion desorption makes the pressure "
                "grow without bound."
            )
            return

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
            and not (self.is_near_critical or self.walls.holds.any() or coefficients.curved_pumps())
            and not coefficients.temperature_varies.any()
            and all(item.scale.is_constant for group in hardware for item in group)
            and all(valve.open.is_constant for valve in self.scenario.valves)
        )
