"""The public functions that solve a scenario several times to answer one question."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vasco_td.api.scenarios import PathLike, ScenarioLike, as_scenario
from vasco_td.errors import warn

if TYPE_CHECKING:
    import pandas as pd

    from vasco_td.studies.fit.outcome import Fit


def explain(
    scenario: ScenarioLike,
    *,
    gauge: str | Sequence[str] = (),
    position: float | str | None = None,
    on: str | None = None,
    mean: str | Sequence[str] = (),
    current: float | None = None,
    time: float | str | None = None,
    keys: str | Sequence[str] = (),
    plot: PathLike | None = None,
    report: PathLike | None = None,
) -> dict[str, Any]:
    """Find the sources, the sinks and the scenario keys that determine a gauge's reading.

    By default this explains every gauge in the stationary state. In a scenario without gauges it
    explains the mean density.

    Parameters
    ----------
    scenario
        A scenario, or a path or mapping that `load` accepts.
    gauge
        The name of a gauge to explain, or several names.
    position
        A position at which to explain the total pressure: a number in m, or text with a unit.
    on
        The name of the pipe on which `position` lies, or of a vessel whose pressure to explain.
    mean
        "line" or the name of one of `output.ranges`, or several, whose mean density to explain.
    current
        The current of each beam, in A. By default each beam has its constant or peak current.
    time
        A time of the run to explain, in place of `current`: a number in s, or text with a unit. The
        scenario is run until then, and its signals and walls are held at their values.
    keys
        Further dotted keys for which to compute sensitivities, written as for `fit`.
    plot
        The path of a figure to write.
    report
        The path of an HTML page to write.

    Returns
    -------
    dict
        `{"gauges": {NAME: entry}}`, with "places" and "ranges" if those were asked for, as
        `vasco-td explain --json` prints it. An entry has the `reading` and its `unit`, the `shares`
        of the sources, which add up to 1, the shares of the sinks under `pumped`, and the
        `sensitivities` d ln(reading) / d ln(value) by dotted key.

    Examples
    --------
    >>> import vasco_td
    >>> rig = {
    ...     "gases": ["N2"],
    ...     "volumes": {"chamber": {"volume": "50 l"}},
    ...     "pumps": {"turbo": {"on": "chamber", "speed": "10 l/s"}},
    ...     "sources": {"leak": {"on": "chamber", "rate": "1e-6 mbar l/s"}},
    ...     "gauges": {"ion": {"on": "chamber"}},
    ... }
    >>> entry = vasco_td.explain(rig)["gauges"]["ion"]
    >>> round(entry["sensitivities"]["pumps.turbo.speed"], 3)  # since p = Q / S
    -1.0
    """
    from vasco_td.reports.explanation import explain_and_write
    from vasco_td.studies.explain.explanation import Question

    question = Question.of(gauge, position, on, mean, current, time, keys)
    plot, report = (None if path is None else Path(path) for path in (plot, report))
    return explain_and_write(as_scenario(scenario), question, plot, report)[0]


def beaming(scenario: ScenarioLike, current: float | None = None) -> dict[str, Any]:
    """Estimate the error of the diffusion model, by solving with ballistic transport as well.

    Both solutions are stationary. They differ where molecules fly far along the axis, as in a short
    tube or along a getter.

    Parameters
    ----------
    scenario
        A scenario, or a path or mapping that `load` accepts.
    current
        The current of each beam, in A. By default each beam has its constant or peak current.

    Returns
    -------
    dict
        `["gauges"][NAME]` in mbar, and `["ranges"][NAME][GAS]`, `["volumes"][NAME][GAS]` and
        `["largest"][GAS]` in 1/m^3. Each entry has the values `diffusion` and `ballistic`, and
        `ratio` = ballistic / diffusion, which is None where diffusion gives zero. "largest" is the
        place where the two differ most. It also has the `position` in m, and the name of the pipe
        under `on`.

    Examples
    --------
    >>> import vasco_td
    >>> tube = {"length": "0.5 m", "diameter": "20 mm", "material": "getter"}
    >>> pipe = {
    ...     "gases": ["CO"],
    ...     "materials": {"getter": {"sticking": 0.1}},
    ...     "line": {"segments": [tube]},
    ...     "sources": {"inlet": {"position": "0 m", "rate": "2e14 1/s"}},
    ...     "gauges": {"far": {"position": "0.45 m"}},
    ... }
    >>> vasco_td.beaming(pipe)["gauges"]["far"]["ratio"] > 10  # diffusion gives far too little
    True
    """
    from vasco_td.studies.beaming import beaming

    return beaming(as_scenario(scenario), current)


def fit(
    scenario: ScenarioLike | Sequence[ScenarioLike],
    vary: str | Sequence[str] = (),
    *,
    each: str | Sequence[str] = (),
    bounds: Mapping[str, Any] | None = None,
    priors: Mapping[str, float] | None = None,
    hold_out: ScenarioLike | Sequence[ScenarioLike] = (),
    steady: bool = False,
    output: PathLike | None = None,
) -> Fit:
    """Adjust values of a scenario until its simulated gauges match their measurements.

    The fit minimises a robust sum of squares of ln(simulated / measured).

    Parameters
    ----------
    scenario
        A scenario, or a path or mapping that `load` accepts. With a list of them, such as several
        fills, each key that they share gets one common value.
    vary
        The dotted key to fit, or a list of keys. A per-gas table, or a key with wildcards, is
        scaled by one common factor. In an inline time table, each value is fitted on its own.
    each
        Keys with wildcards whose matches are each fitted on their own, such as "gauges.*.factor".
    bounds
        (low, high) by key, as text with units, such as ("10 l/s", None). None leaves an end open.
        For a group of unequal values, give factors.
    priors
        By key, the factor within which the starting value is trusted. Its logarithm is one standard
        deviation of ln(value).
    hold_out
        Measurements to predict instead of fitting them: samples as for `only` of `compare`, or
        further scenarios.
    steady
        Whether to fit the stationary state instead of a run in time. A scenario without
        `run.duration` is always fitted in the stationary state.
    output
        The path at which to write the fitted scenario as TOML. By default nothing is written.

    Returns
    -------
    Fit
        The fitted `scenario`, the `parameters` with their units and 95 % intervals, and the scores
        of the `fitted` and the `held_out` samples.

    Examples
    --------
    >>> import vasco_td
    >>> readings = {"seconds": [0, 10, 20], "values": [1e-3, 1e-4, 1e-5], "unit": "mbar"}
    >>> rig = {
    ...     "gases": ["N2"],
    ...     "volumes": {"chamber": {"volume": "50 l"}},
    ...     "pumps": {"turbo": {"on": "chamber", "speed": "10 l/s"}},
    ...     "gauges": {"ion": {"on": "chamber", "measured": readings}},
    ...     "initial": {"pressure": "1e-3 mbar"},
    ...     "run": {"duration": "20 s"},
    ... }
    >>> speed = vasco_td.fit(rig, "pumps.turbo.speed").parameters["pumps.turbo.speed"]
    >>> print(round(speed["value"], 1), speed["unit"])  # V ln(10) / 10 s
    11.5 l/s
    """
    from vasco_td.studies.fit import fitting

    def listed(given: Any) -> list[Any]:
        return list(given) if isinstance(given, list | tuple) else [given]

    request = fitting.Request(
        scenarios=[as_scenario(item) for item in listed(scenario)],
        vary=[str(key) for key in listed(vary)],
        each=[str(key) for key in listed(each)],
        bounds=bounds or {},
        priors=priors or {},
        hold_out=[as_scenario(h) if fitting.names_a_scenario(h) else h for h in listed(hold_out)],
        steady=steady,
    )
    return fitting.fit(request, None if output is None else Path(output))[0]


def campaign(
    scenario: ScenarioLike,
    output: PathLike,
    *,
    fills: str | Iterable[int] | None = None,
    logs: PathLike | Iterable[PathLike] | None = None,
    grid: Mapping[str, Iterable[Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
    sequential: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run one scenario for many fills, for a grid of values, or for both.

    This needs Dask. In a script, call it under `if __name__ == "__main__":`, because each worker
    process imports the script.

    Parameters
    ----------
    scenario
        A scenario, or a path or mapping that `load` accepts.
    output
        The folder for the results and for `summary.csv`. A result that is already there is reused
        if its keys, its input files and the version of vasco-td are unchanged.
    fills
        "all", or the numbers of the fills to take from the log of the beam current.
    logs
        One log file for each fill, as a list or a pattern. Each replaces the file from which the
        scenario reads its beam currents.
    grid
        Lists of values by dotted key, with units as for `load`. Every combination is run.
    overrides
        Values by dotted key that apply to all cases, as for `load`.
    sequential
        Whether each fill starts from the gas, the wall coverage and the dose that the previous fill
        has left. By default the cases are independent.
    workers
        The number of local processes. By default there is one for each core.
    scheduler
        The address of a Dask cluster to use, in place of `workers`.

    Returns
    -------
    pandas.DataFrame
        One row for each case, with the units in the column names. A case that fails gives a
        warning, and its row has the reason under "error".

    Examples
    --------
    >>> import vasco_td
    >>> rig = {
    ...     "gases": ["N2"],
    ...     "volumes": {"chamber": {"volume": "50 l"}},
    ...     "pumps": {"turbo": {"on": "chamber", "speed": "10 l/s"}},
    ...     "sources": {"leak": {"on": "chamber", "rate": "1e-6 mbar l/s"}},
    ...     "run": {"duration": "60 s"},
    ... }
    >>> speeds = {"pumps.turbo.speed": ["10 l/s", "20 l/s"]}
    >>> table = vasco_td.campaign(rig, "scan", grid=speeds, workers=1)
    >>> [f"{peak:.1e}" for peak in table["peak pressure [mbar]"]]  # Q / S
    ['1.0e-07', '5.0e-08']
    """
    from vasco_td.inputs.scenario import read_origin
    from vasco_td.studies.campaign.cases import plan
    from vasco_td.studies.campaign.driver import run_campaign

    series = plan(read_origin(scenario, overrides), fills, logs, grid)
    summary = run_campaign(series, Path(output), sequential, workers, scheduler)
    if shortfall := summary.shortfall():
        warn(shortfall)
    return summary.frame()
