"""Solves for the stationary state or the unstable mode, and returns it as an xarray object."""

from __future__ import annotations

import math
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

from vasco_td import files
from vasco_td.errors import InputError, collected_warnings, warn
from vasco_td.model import Scenario
from vasco_td.physics.constants import GEV
from vasco_td.results import description, variables
from vasco_td.results.bands import NO_BANDS, Grid, Sampling
from vasco_td.results.dataset import as_dataset
from vasco_td.results.interrupts import Interrupts
from vasco_td.results.observables import Observer
from vasco_td.results.plain import plain_result
from vasco_td.results.variables import Attributes, Values

if TYPE_CHECKING:
    import xarray as xr


def checked_current(current: float | None) -> float | None:
    """The user's `current` as a float in A. It must be None, or finite and not negative."""
    if current is not None and not (isinstance(current, Real) and 0 <= current < math.inf):
        raise InputError(f"current: give a number of amperes, zero or more, not {current!r}.")
    return None if current is None else float(current)


def steady_result(
    scenario: Scenario, current: float | None = None, sampling: Sampling | None = None
) -> xr.Dataset:
    """See `vasco_td.steady`."""
    values, attributes = _solved(scenario, checked_current(current), sampling)
    return as_dataset({name: array.copy() for name, array in values.items()}, attributes)


def write_steady_result(
    scenario: Scenario, current: float | None, sampling: Sampling | None, output: Path
) -> xr.Dataset:
    """Write the stationary state to `output`, and return it as a `plain.plain_result`."""
    from vasco_td.results.storage import FileStore

    current = checked_current(current)
    files.check_output(output, scenario.origin.checksums)
    values, attributes = _solved(scenario, current, sampling)
    with Interrupts(), FileStore(output, times=0) as store:
        store.put(values)
        store.close(attributes)
    return plain_result(values, attributes)


def _solved(
    scenario: Scenario, current: float | None, sampling: Sampling | None
) -> tuple[Values, Attributes]:
    from vasco_td.solvers.steady import solve

    with collected_warnings() as warnings:
        profile = solve(scenario, current)
        energies = profile.energies[None, : len(scenario.beams)]
        observed = Observer(scenario, profile.positions).observe(profile.fields, energies, "left")
    bands = sampling(Grid(profile.positions)) if sampling else NO_BANDS
    for message in bands.warnings:
        warn(message)
    values = {
        **description.system(profile.scenario, profile.positions),
        **description.balance(profile.balance),
        **{name: array[0, ...] for name, array in observed.items()},
        "beam_current": profile.currents,
        "beam_energy": profile.energies / GEV,
        **bands.values,
    }
    attributes = {
        **description.provenance(scenario, "complete", [*warnings, *bands.warnings]),
        **bands.attributes,
        "solver_method": "exact" if profile.is_molecular else "compiled",
        "solver_flow": "molecular" if profile.is_molecular else "transitional",
    }
    if (reached := profile.tolerance_reached) is not None:
        attributes |= {"solver_method": "ballistic", "solver_tolerance_reached": reached}
    return values, attributes


def unstable_mode(scenario: Scenario) -> xr.DataArray | None:
    """See `vasco_td.unstable_mode`."""
    import xarray as xr

    from vasco_td.solvers.steady import onset

    instability = onset(scenario)
    if instability is None:
        return None
    network, names = scenario.network, [gas.name for gas in scenario.gases]
    coordinates = {"x": network.own_position(instability.positions), "gas": names}
    mode = xr.DataArray(
        instability.mode,
        coords={
            name: (name, values, variables.labels(name, stationary=True))
            for name, values in coordinates.items()
        },
        dims=("x", "gas"),
        name="unstable_mode",
        attrs={
            "units": "1",
            "long_name": "density of the unstable mode, relative to its maximum",
            "critical_current": float(instability.current),
            "gas": instability.gas,
            "position": float(network.own_position(instability.position)),
        },
    )
    if scenario.is_network:
        mode = mode.assign_coords(on=("x", network.name_at(instability.positions)))
        mode.attrs["on"] = str(network.name_at(instability.position))
    return mode
