"""From the solvers' densities to what people read: pressures, gauge readings and lifetimes."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from vasco_td.errors import warn
from vasco_td.model import Gauge, Scenario, Signal
from vasco_td.physics.constants import BOLTZMANN, GEV, MBAR, SPEED_OF_LIGHT, Array
from vasco_td.physics.gases import GASES
from vasco_td.solvers.solution import Fields

_HOUR = 3600.0
_WALL_FIELDS = ("coverage", "vessel_coverage", "photon_dose", "electron_dose")

Side = Literal["left", "right"]


class Temperatures:
    """The wall's temperature at fixed places. Each varying signal is evaluated once."""

    def __init__(self, scenario: Scenario, positions: Array) -> None:
        line = scenario.line
        signals = [segment.temperature for segment in line.segments]
        signals = signals or [scenario.temperature_at(line.start)]
        owners = line.segment_at(positions)
        self._constant = np.array([signal.values[0] for signal in signals])[owners]
        varying: dict[Signal, list[int]] = {}
        for index, signal in enumerate(signals):
            if signal.values.size > 1 and not signal.is_constant:
                varying.setdefault(signal, []).append(index)
        places = {signal: np.isin(owners, indices) for signal, indices in varying.items()}
        self._varying = {signal: where for signal, where in places.items() if where.any()}

    @property
    def vary(self) -> bool:
        return bool(self._varying)

    def at(self, times: Array, side: Side = "right") -> Array:
        """(time, position), in K."""
        table = np.broadcast_to(self._constant, (times.size, self._constant.size))
        if self._varying:
            table = table.copy()
            for signal, where in self._varying.items():
                table[:, where] = signal.at(times, side)[:, None]
        return table

    def initial(self) -> Array:
        return self.at(np.zeros(1), "left")[0].copy()


def shown(gauges: Sequence[Gauge], sensed: Array) -> Array:
    """What gauges display of what they sense, (time, gauge) in Pa."""
    settings = [(gauge.factor, gauge.background, gauge.floor) for gauge in gauges]
    factor, background, floor = np.reshape(settings, (-1, 3)).T
    return np.maximum(factor * sensed + background, floor)


class Observer:
    """Turns each block of a solution into the result's variables at those times."""

    def __init__(self, scenario: Scenario, positions: Array) -> None:
        self._scenario = scenario
        self._positions = positions
        self.temperatures = Temperatures(scenario, positions)
        gauges, gases = scenario.gauges, scenario.gases
        self._gauge_temperatures = Temperatures(scenario, np.array([g.position for g in gauges]))
        self._response = np.array(
            [g.sensitivity * BOLTZMANN * np.sqrt(g.temperature) for g in gauges]
        ).reshape(len(gauges), len(gases))
        self._cross_sections = np.array([gas.nuclear_cross_section for gas in gases])
        self._hydrogen = next((gas for gas in gases if gas.name == "H2"), GASES["H2"])
        for gas in gases:
            if scenario.beams and gas.nuclear_cross_section == 0:
                warn(
                    f"The beam-gas lifetime leaves out {gas.name}. To count it, give "
                    f"species.{gas.name}.nuclear_cross_section."
                )

    def observe(self, fields: Fields, side: Side = "right") -> dict[str, NDArray[Any]]:
        """Everything that follows from the densities, with time as the first axis."""
        temperature = self.temperatures.at(fields.times, side)
        pressure = np.einsum("txg->tx", fields.density)
        pressure = pressure * (BOLTZMANN / MBAR) * temperature
        walls = {name: getattr(fields, name) for name in _WALL_FIELDS}
        return {
            "density": fields.density,
            "pressure": pressure,
            "temperature": temperature,
            "peak_pressure": pressure.max(axis=1),
            "peak_position": self._positions[pressure.argmax(axis=1)],
            "gauge_pressure": shown(self._scenario.gauges, self.sensed(fields, side)) / MBAR,
            "mean_density": fields.mean_density,
            **self._scattering(fields.mean_density),
            **{name: array for name, array in walls.items() if array is not None},
        }

    def observe_run(self, fields: Fields) -> dict[str, NDArray[Any]]:
        """The same with the clock and the beams, and without a temperature that never changes."""
        times, beams, epoch = fields.times, self._scenario.beams, self._scenario.run.epoch
        shape = (len(beams), times.size)
        values = self.observe(fields) | {
            "time": times,
            "beam_current": np.reshape([beam.current.at(times) for beam in beams], shape).T,
            "beam_energy": np.reshape([beam.energy.at(times) for beam in beams], shape).T / GEV,
        }
        if epoch is not None:
            values["timestamp"] = round(epoch * 1e6) + np.round(times * 1e6).astype(np.int64)
        if not self.temperatures.vary:
            del values["temperature"]
        return values

    def sensed(self, fields: Fields, side: Side) -> Array:
        """(time, gauge) in Pa: sum(sensitivity n) k sqrt(T_pipe T_gauge)."""
        pipe = np.sqrt(self._gauge_temperatures.at(fields.times, side))
        return (fields.gauge_density * self._response).sum(axis=-1) * pipe

    def _scattering(self, density: Array) -> dict[str, Array]:
        """A proton is lost at the rate c sum(sigma n), for nuclear cross sections sigma."""
        per_metre = density @ self._cross_sections
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return {
                "h2_equivalent_density": per_metre / self._hydrogen.nuclear_cross_section,
                "beam_lifetime": 1 / (SPEED_OF_LIGHT * _HOUR * per_metre),
            }
