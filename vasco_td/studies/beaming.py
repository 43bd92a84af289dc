"""Compares a scenario's stationary state under diffusion with that under ballistic transport."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from vasco_td.model import Scenario
from vasco_td.physics.constants import MBAR, Array
from vasco_td.results.stationary import checked_current
from vasco_td.solvers import steady
from vasco_td.solvers.equations.readings import Readings
from vasco_td.solvers.solution import Profile

_TRACE = 1e-10
"""The largest difference is sought only where a gas is above this fraction of its peak density."""
_LEAST_RATIO = 1e-290
"""If diffusion / ballistic is below this, the inverse ratio could overflow and is not given."""
_ZERO = 1e-300
"""Stands in for a density of zero, which has no logarithm."""


def beaming(scenario: Scenario, current: float | None = None) -> dict[str, Any]:
    """What `vasco_td.beaming` returns. Gauge readings are in mbar, and densities in 1/m^3."""
    ballistic, diffusion = (_solved(scenario, by, current) for by in ("ballistic", "diffusion"))
    both, gases = (diffusion.fields, ballistic.fields), [gas.name for gas in scenario.gases]

    def by_gas(values: Array) -> dict[str, dict[str, float | None]]:
        return {gas: _pair(*column) for gas, column in zip(gases, values.T, strict=True)}

    readings = Readings(scenario)
    shown = np.array([readings.shown(f.times, f.gauge_density, "left")[0] for f in both]) / MBAR
    means, in_vessels, density = (
        np.array([getattr(fields, name)[0] for fields in both])
        for name in ("mean_density", "vessel_density", "density")
    )
    return {
        "gauges": {gauge.name: _pair(*shown[:, k]) for k, gauge in enumerate(scenario.gauges)},
        "ranges": {name: by_gas(means[:, k]) for k, name in enumerate(scenario.ranges)},
        "volumes": {
            vessel.name: by_gas(in_vessels[:, k])
            for k, vessel in enumerate(scenario.vessels)
            if not vessel.is_reservoir
        },
        "largest": {
            gas: _largest(scenario, ballistic.positions, density[..., k])
            for k, gas in enumerate(gases)
            if density[..., k].any()
        },
    }


def _solved(
    scenario: Scenario, transport: Literal["diffusion", "ballistic"], current: float | None
) -> Profile:
    """The stationary state at the default output positions, which resolve every pipe."""
    physics = replace(scenario.physics, transport=transport)
    varied = replace(scenario, physics=physics, output=replace(scenario.output, positions=None))
    return steady.solve(varied, checked_current(current), check_diffusion_limits=False)


def _pair(diffusion: float, ballistic: float) -> dict[str, float | None]:
    """Both values, and the ratio ballistic / diffusion, which is None if diffusion gives zero."""
    ratio = float(ballistic / diffusion) if diffusion > _LEAST_RATIO * ballistic else None
    return {"diffusion": float(diffusion), "ballistic": float(ballistic), "ratio": ratio}


def _largest(scenario: Scenario, positions: Array, density: Array) -> dict[str, Any]:
    """Where the two densities differ by the largest factor. `density` is (transport, position)."""
    counts = density.max(axis=0) > _TRACE * density.max()
    logarithms = np.log(np.maximum(density, _ZERO))
    worst = np.where(counts, np.abs(logarithms[1] - logarithms[0]), -1.0).argmax()
    network = scenario.network
    return {
        "on": str(network.name_at(positions[worst])),
        "position": float(network.own_position(positions[worst])),
        **_pair(*density[:, worst]),
    }
