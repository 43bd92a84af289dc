"""Gauge readings from the gas densities at the gauges."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from vasco_td.errors import warn
from vasco_td.key_syntax import join_key
from vasco_td.model import Gauge, Scenario
from vasco_td.physics.constants import BOLTZMANN, MBAR, Array
from vasco_td.physics.transpiration import pressure_ratio

Side = Literal["left", "right"]
"""Which temperature applies at a jump in time: the one before it, or the one after it."""

_FAR_ABOVE = 10.0
"""A Pirani gauge is warned of above this many times the top of its linear range."""
_UNLIKE_AIR = 0.2
"""A gas is unlike air if its sensitivities differ from 1 by this much, on average."""


def shown(gauges: Sequence[Gauge], sensed: Array, in_range: bool = True) -> Array:
    """The displayed readings (time, gauge) in Pa: factor * sensed + background.

    They are clipped to each gauge's floor and ceiling if `in_range`.
    """
    settings = [(gauge.factor, gauge.background, gauge.floor, gauge.ceiling) for gauge in gauges]
    factor, background, floor, ceiling = np.reshape(settings, (-1, 4)).T
    return np.clip(factor * sensed + background, *((floor, ceiling) if in_range else (0, np.inf)))


def warn_if_not_linear(scenario: Scenario, readings: Array, density: Array) -> bool:
    """Warn of a Pirani gauge far above its linear range in a gas unlike air; True if it warns."""
    for index, gauge in enumerate(scenario.gauges):
        dense = density[readings[:, index] > _FAR_ABOVE * gauge.linear_below, index]
        if (dense @ np.abs(gauge.sensitivity - 1) > _UNLIKE_AIR * dense.sum(axis=1)).any():
            warn(
                f"{join_key(('gauges', gauge.name))}: above {gauge.linear_below / MBAR:g} mbar "
                "this gauge is not linear in gases other than air, so its reading there may "
                "be off by a large factor. Compare with a capacitance gauge instead."
            )
            return True
    return False


class Readings:
    """Turns densities (time, gauge, gas) into pressures (time, gauge) in Pa."""

    def __init__(self, scenario: Scenario, gauges: Sequence[Gauge] | None = None) -> None:
        """`gauges` defaults to those of the scenario."""
        gauges = scenario.gauges if gauges is None else gauges
        self._scenario, self._gauges, network = scenario, gauges, scenario.network
        signals = network.region_temperatures() if gauges else []
        self._inside = [signals[at] for at in network.region_at([g.position for g in gauges])]
        self._head = np.array([gauge.temperature for gauge in gauges])
        self._port = np.array([gauge.port_diameter for gauge in gauges])
        self._sensitivity = np.reshape([g.sensitivity for g in gauges], (-1, len(scenario.gases)))

    def sensed(self, times: Array, density: Array, side: Side = "right") -> Array:
        """sum(sensitivity * partial pressure) in each gauge's head, with thermal transpiration."""
        history = {signal: signal.at(times, side) for signal in set(self._inside)}
        inside = np.reshape([history[signal] for signal in self._inside], (-1, times.size)).T
        ratio = np.sqrt(self._head / inside)
        if self._scenario.physics.flow != "molecular" and (ratio != 1).any():
            ratio = pressure_ratio(self._scenario.gases, density, inside, self._head, self._port)
        return (density * self._sensitivity).sum(axis=-1) * BOLTZMANN * inside * ratio

    def shown(self, times: Array, density: Array, side: Side = "right") -> Array:
        """What the gauges display: `sensed`, with their factor, background and range."""
        return shown(self._gauges, self.sensed(times, density, side))
