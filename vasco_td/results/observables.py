"""Computes pressures, gauge readings, lifetimes and doses from the solver's densities."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vasco_td.model import SAME_PLACE, Scenario, Signal, Vessel
from vasco_td.model.beam_dose import BeamDoses, counts_beam_dose
from vasco_td.physics.constants import AMPERE_HOUR, BOLTZMANN, GEV, MBAR, Array, Indices
from vasco_td.results.lifetime import Lifetimes
from vasco_td.solvers.equations.readings import Readings, Side, warn_if_not_linear
from vasco_td.solvers.solution import Fields

_WALL_FIELDS = ("coverage", "photon_dose", "electron_dose")
_ALONG_A_PIPE = {"density", "pressure", "temperature", "photon_dose_per_length", *_WALL_FIELDS}


class Temperatures:
    """The temperature at a list of places, each given by the index of its segment or vessel.

    A temperature signal that several places share is evaluated only once.
    """

    def __init__(self, scenario: Scenario, regions: Indices) -> None:
        signals = scenario.network.region_temperatures()
        self._constant = np.array([signal.values[0] for signal in signals])[regions]
        varying: dict[Signal, list[int]] = {}
        for index, signal in enumerate(signals):
            if signal.values.size > 1 and not signal.is_constant:
                varying.setdefault(signal, []).append(index)
        places = {signal: np.isin(regions, indices) for signal, indices in varying.items()}
        self._varying = {signal: where for signal, where in places.items() if where.any()}

    @property
    def vary(self) -> bool:
        return bool(self._varying)

    def at(self, times: Array, side: Side = "right") -> Array:
        """The temperatures (time, place), in K. At a jump, `side` chooses before or after it."""
        table = np.broadcast_to(self._constant, (times.size, self._constant.size))
        if self._varying:
            table = table.copy()
            for signal, where in self._varying.items():
                table[:, where] = signal.at(times, side)[:, None]
        return table

    def initial(self) -> Array:
        return self.at(np.zeros(1), "left")[0].copy()


def points_on_the_line(scenario: Scenario, positions: Array) -> int:
    """The number of output positions on the line. They come before those on the branches."""
    if not scenario.is_network:
        return positions.size
    return int(np.searchsorted(positions, scenario.line.end + SAME_PLACE))


class Observer:
    """Turns each block of a solution into the result's variables at those times."""

    def __init__(self, scenario: Scenario, positions: Array) -> None:
        self._scenario = scenario
        network = scenario.network
        self._on_pipes = positions.size
        self._on_the_line = points_on_the_line(scenario, positions)
        self._temperatures = Temperatures(scenario, network.region_at(positions))
        self._readings, self._has_warned = Readings(scenario), False
        vessels = scenario.vessels if scenario.is_network else ()
        regions = len(network.segments) + np.arange(len(vessels))
        self._vessel_temperatures = Temperatures(scenario, regions)
        self._non_reservoirs = np.flatnonzero([not vessel.is_reservoir for vessel in vessels])
        """The indices of the vessels that count for `peak_pressure`."""
        self._places = np.r_[positions, [vessels[index].position for index in self._non_reservoirs]]
        self._lifetimes = Lifetimes(scenario)
        self._beam_doses = BeamDoses(scenario) if counts_beam_dose(scenario) else None
        self._regions = network.region_at(positions)

    def observe(
        self, fields: Fields, energies: Array, side: Side = "right"
    ) -> dict[str, NDArray[Any]]:
        """The variables that follow from the fields and from the beam energies (time, beam) in J.

        Every array that is returned has time as its first axis.
        """
        temperature = self._temperatures.at(fields.times, side)
        pressure = _total_pressure(fields.density, temperature)
        along = {"density": fields.density, "pressure": pressure, "temperature": temperature}
        walls = {name: getattr(fields, name) for name in _WALL_FIELDS}
        along |= {name: array for name, array in walls.items() if array is not None}
        if self._beam_doses is not None and fields.photon_dose is not None:
            along["photon_dose_per_length"] = fields.photon_dose * self._perimeters
        values = {
            **self._by_pipe(along),
            "gauge_pressure": self._gauge_readings(fields, side) / MBAR,
            "mean_density": fields.mean_density,
            **self._lifetimes.of(fields.mean_density, energies),
        }
        if self._beam_doses is not None:
            values["beam_dose"] = self._beam_doses.at(fields.times) / AMPERE_HOUR
        if fields.vessel_coverage is not None:
            values["vessel_coverage"] = fields.vessel_coverage
        if self._scenario.is_network:
            temperature = self._vessel_temperatures.at(fields.times, side)
            in_vessels = _total_pressure(fields.vessel_density, temperature)
            values["vessel_density"] = fields.vessel_density
            values |= {"vessel_pressure": in_vessels, "vessel_temperature": temperature}
            values |= self._in_place_of_a_line(values)
            pressure = np.hstack([pressure, in_vessels[:, self._non_reservoirs]])
        return values | self._peak(pressure)

    def _peak(self, pressure: Array) -> dict[str, NDArray[Any]]:
        network, where = self._scenario.network, self._places[pressure.argmax(axis=1)]
        peak = {"peak_pressure": pressure.max(axis=1), "peak_position": network.own_position(where)}
        return peak | ({"peak_on": network.name_at(where)} if self._scenario.is_network else {})

    def _by_pipe(self, along: dict[str, Array]) -> dict[str, NDArray[Any]]:
        """Split arrays (time, position, ...) into NAME, on the line, and branch_NAME."""
        values = {name: array[:, : self._on_the_line] for name, array in along.items()}
        if self._scenario.is_network:
            values |= {f"branch_{name}": a[:, self._on_the_line :] for name, a in along.items()}
        return values

    def _in_place_of_a_line(self, values: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
        """Fill the variables along `x` in a network that has no line.

        `x` is then a single point, as in the result of one vessel. Its values are those at the
        start of `Scenario.main_part`.
        """
        if self._scenario.line.segments:
            return {}
        if isinstance(part := self._scenario.main_part, Vessel):
            source, index = "vessel", self._scenario.vessels.index(part)
        else:
            source, index = "branch", int((self._places < part.start)[: self._on_pipes].sum())
        found = {}
        for name in values.keys() & _ALONG_A_PIPE:
            nothing = np.zeros((values[name].shape[0], index + 1))  # a vessel has no dose
            found[name] = values.get(f"{source}_{name}", nothing)[:, index : index + 1]
        return found

    @cached_property
    def constant_temperatures(self) -> dict[str, NDArray[Any]]:
        """The temperature variables without a time axis, or nothing if any temperature varies."""
        if self._temperatures.vary or self._vessel_temperatures.vary:
            return {}
        found = self._by_pipe({"temperature": self._temperatures.initial()[None]})
        if self._scenario.is_network:
            found["vessel_temperature"] = self._vessel_temperatures.initial()[None]
            found |= self._in_place_of_a_line(found)
        return {name: array[0] for name, array in found.items()}

    def observe_run(self, fields: Fields) -> dict[str, NDArray[Any]]:
        """`observe` for a run: it adds the times and the beams, and drops constant temperatures."""
        times, beams, epoch = fields.times, self._scenario.beams, self._scenario.run.epoch
        shape = (len(beams), times.size)
        energies = np.reshape([beam.energy.at(times) for beam in beams], shape).T
        values = self.observe(fields, energies) | {
            "time": times,
            "beam_current": np.reshape([beam.current.at(times) for beam in beams], shape).T,
            "beam_energy": energies / GEV,
        }
        if epoch is not None:
            values["timestamp"] = round(epoch * 1e6) + np.round(times * 1e6).astype(np.int64)
        return {
            name: array for name, array in values.items() if name not in self.constant_temperatures
        }

    def _gauge_readings(self, fields: Fields, side: Side) -> Array:
        readings = self._readings.shown(fields.times, fields.gauge_density, side)
        if not self._has_warned:
            self._has_warned = warn_if_not_linear(self._scenario, readings, fields.gauge_density)
        return readings

    @cached_property
    def _perimeters(self) -> Array:
        """The perimeter of the pipe at each output position, in m."""
        segments = self._scenario.network.segments
        return np.array([segments[region].cross_section.perimeter for region in self._regions])


def _total_pressure(density: Array, temperature: Array) -> Array:
    """p = k T sum(n) in mbar, as (time, place), for densities (time, place, gas)."""
    return np.einsum("txg->tx", density) * (BOLTZMANN / MBAR) * temperature
