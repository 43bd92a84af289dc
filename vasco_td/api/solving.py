"""The public functions that solve a scenario: in time, stationary, and for its stability."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

from vasco_td.api.scenarios import PathLike, ScenarioLike, as_scenario
from vasco_td.errors import RunawayError, warn

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def simulate(
    scenario: ScenarioLike,
    output: PathLike | None = None,
    *,
    samples: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> xr.Dataset:
    """Integrate the gas densities in time, from 0 to the scenario's `run.duration`.

    Parameters
    ----------
    scenario
        A scenario, or a path or mapping that `load` accepts.
    output
        The path of a NetCDF file. The result is written there during the run, and its values are
        read back only when they are used. By default the result is held in memory.
    samples
        The number of random draws from the scenario's `[uncertainty]` table. They add 90 % bands to
        the result, such as `gauge_pressure_quantile`.
    workers
        The number of local processes that solve the samples. By default this process solves them.
    scheduler
        The address of a Dask cluster that solves the samples, in place of `workers`.

    Returns
    -------
    xarray.Dataset
        Among others `density` (time, x, gas) in 1/m^3, and `pressure` (time, x) and
        `gauge_pressure` (time, gauge) in mbar, with `time` in s and `x` in m. Every variable has
        the attributes `units` and `long_name`. If the pressure runs away, there is a warning, the
        result ends early, and its `attrs["status"]` is "runaway".

    Raises
    ------
    ComputationError
        If the solver fails. The exception's `result` is the part computed so far. A
        KeyboardInterrupt has that attribute too, once there is a first output time.

    Examples
    --------
    >>> import vasco_td
    >>> rig = {
    ...     "gases": ["N2"],
    ...     "volumes": {"chamber": {"volume": "50 l"}},
    ...     "pumps": {"turbo": {"on": "chamber", "speed": "10 l/s"}},
    ...     "initial": {"pressure": "1e-3 mbar"},
    ...     "run": {"duration": "60 s"},
    ... }
    >>> result = vasco_td.simulate(rig)
    >>> print(f"{float(result.peak_pressure.sel(time=10)):.1e} mbar")  # p0 exp(-S t / V)
    1.4e-04 mbar
    """
    from vasco_td.results.recording import record
    from vasco_td.studies.uncertainty import requested

    loaded, path = as_scenario(scenario), None if output is None else Path(output)
    sampling = requested(loaded, samples, workers, scheduler, output=path)
    recording = record(loaded, path, sampling=sampling)
    if isinstance(recording.stop, RunawayError):
        warn(str(recording.stop))
    elif recording.stop is not None:
        raise recording.stop
    return recording.result


def steady(
    scenario: ScenarioLike,
    current: float | None = None,
    *,
    samples: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> xr.Dataset:
    """Solve for the stationary state, in which the sinks balance the sources.

    Each beam has its highest energy. Pumps, sources and temperatures are as at the start of the
    run.

    Parameters
    ----------
    scenario
        A scenario, or a path or mapping that `load` accepts.
    current
        The current of each beam, in A. By default each beam has its constant or peak current.
    samples, workers, scheduler
        The number of random draws for 90 % bands, and where they are solved, as for `simulate`.

    Returns
    -------
    xarray.Dataset
        The variables of `simulate` without the dimension `time`, such as `density` (x, gas) in
        1/m^3 and `pressure` (x) in mbar.

    Raises
    ------
    ComputationError
        At or above the critical current, where there is no stationary state.

    Examples
    --------
    >>> import vasco_td
    >>> rig = {
    ...     "gases": ["N2"],
    ...     "volumes": {"chamber": {"volume": "50 l"}},
    ...     "pumps": {"turbo": {"on": "chamber", "speed": "10 l/s"}},
    ...     "sources": {"leak": {"on": "chamber", "rate": "1e-6 mbar l/s"}},
    ... }
    >>> print(f"{float(vasco_td.steady(rig).peak_pressure):.2e} mbar")  # Q / S
    1.00e-07 mbar
    """
    from vasco_td.results.stationary import steady_result
    from vasco_td.studies.uncertainty import requested

    loaded = as_scenario(scenario)
    sampling = requested(loaded, samples, workers, scheduler, current=current)
    return steady_result(loaded, current, sampling=sampling)


def critical_current(scenario: ScenarioLike) -> float:
    """Find the beam current at which ion-induced desorption makes the pressure run away.

    All beams have the same current, and each has its highest energy. A scenario without a beam is
    given one of 7 TeV protons.

    Parameters
    ----------
    scenario
        A scenario, or a path or mapping that `load` accepts.

    Returns
    -------
    float
        The critical current of each beam, in A. It is `inf` if the pressure is stable at any
        current.

    Examples
    --------
    >>> import vasco_td
    >>> steel = {"outgassing": "1e-12 mbar l/s/cm^2", "ion_yield": {"CO": {"CO": 2}}}
    >>> pipe = {
    ...     "gases": ["CO"],
    ...     "materials": {"steel": steel},
    ...     "line": {"segments": [{"length": "10 m", "diameter": "80 mm", "material": "steel"}]},
    ...     "pumps": {"ion": {"positions": ["0 m", "end"], "speed": "50 l/s"}},
    ... }
    >>> print(f"{vasco_td.critical_current(pipe):.1f} A")
    1.2 A
    """
    from vasco_td.solvers.steady import onset

    instability = onset(as_scenario(scenario))
    return math.inf if instability is None else float(instability.current)


def unstable_mode(scenario: ScenarioLike) -> xr.DataArray | None:
    """Find the density profile that starts to grow at the critical current.

    Parameters
    ----------
    scenario
        A scenario, or a path or mapping that `load` accepts.

    Returns
    -------
    xarray.DataArray or None
        The density (x, gas) divided by its maximum, or None if no current is critical. Its `attrs`
        hold the `critical_current` in A, and the `gas` and the `position` in m of the maximum. In a
        network, the coordinate `on` names the pipe of each point, and `attrs["on"]` names the pipe
        of the maximum.

    Examples
    --------
    >>> import vasco_td
    >>> steel = {"outgassing": "1e-12 mbar l/s/cm^2", "ion_yield": {"CO": {"CO": 2}}}
    >>> pipe = {
    ...     "gases": ["CO"],
    ...     "materials": {"steel": steel},
    ...     "line": {"segments": [{"length": "10 m", "diameter": "80 mm", "material": "steel"}]},
    ...     "pumps": {"ion": {"positions": ["0 m", "end"], "speed": "50 l/s"}},
    ... }
    >>> mode = vasco_td.unstable_mode(pipe)  # highest midway between the pumps
    >>> print(mode.attrs["gas"], round(mode.attrs["position"]))
    CO 5
    """
    from vasco_td.results.stationary import unstable_mode

    return unstable_mode(as_scenario(scenario))


def plot_critical_current(scenario: ScenarioLike) -> Figure:
    """Draw the stationary density against the beam current, and below it the unstable mode.

    Parameters
    ----------
    scenario
        A scenario, or a path or mapping that `load` accepts.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with the density in 1/m^3 for currents in A up to the critical one. It is
        neither shown nor saved.

    Examples
    --------
    >>> import vasco_td
    >>> steel = {"outgassing": "1e-12 mbar l/s/cm^2", "ion_yield": {"CO": {"CO": 2}}}
    >>> pipe = {
    ...     "gases": ["CO"],
    ...     "materials": {"steel": steel},
    ...     "line": {"segments": [{"length": "10 m", "diameter": "80 mm", "material": "steel"}]},
    ...     "pumps": {"ion": {"positions": ["0 m", "end"], "speed": "50 l/s"}},
    ... }
    >>> figure = vasco_td.plot_critical_current(pipe)
    >>> figure.savefig("critical-current.svg")
    """
    from vasco_td.plots.instability import density_against_current

    return density_against_current(as_scenario(scenario))
