"""The public functions that evaluate or draw a result. They do not need its scenario."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from vasco_td.api.scenarios import PathLike

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

ResultLike: TypeAlias = "xr.Dataset | PathLike"


def time_to_pressure(
    result: ResultLike,
    pressure: float | str,
    *,
    gauge: str | None = None,
    position: float | str | None = None,
    on: str | None = None,
    recovery: bool = False,
) -> float:
    """Find the time at which the pressure first falls, or rises, to a given value.

    By default this follows the highest pressure anywhere. Between two output times the pressure is
    interpolated exponentially, so the output times limit the accuracy.

    Parameters
    ----------
    result
        A result of `simulate`, or the path of its file.
    pressure
        The value to reach: a number in mbar, or text with a unit, such as "1e-4 Pa".
    gauge
        The name of a gauge whose reading to follow. It excludes `position` and `on`.
    position
        An output position at which to follow the pressure: a number in m, or text with a unit.
    on
        The name of a vessel or a pipe. For a pipe without a `position`, this follows the highest
        pressure along that pipe.
    recovery
        If true, find instead the time from which the pressure stays at or below the value until the
        end of the run, as after a gas puff or a venting.

    Returns
    -------
    float
        The time since the start of the run, in s. It is `inf` if the run ends first.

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
    >>> round(vasco_td.time_to_pressure(result, "1e-5 mbar"))  # (V / S) ln(100)
    23
    """
    from vasco_td.inputs.stored.result_file import opened
    from vasco_td.results.traces import time_to_pressure

    with opened(result) as dataset:
        return time_to_pressure(
            dataset, pressure, gauge=gauge, position=position, on=on, recovery=recovery
        )


def along(result: ResultLike, pipe: str) -> xr.Dataset:
    """Extract one pipe from the result of a network, in the form of a single line's result.

    Parameters
    ----------
    result
        A result of `simulate` or `steady`, or the path of its file.
    pipe
        The name of a branch, or "line".

    Returns
    -------
    xarray.Dataset
        The result with `x` in m along that pipe, and with only that pipe's gauges, hardware and
        ranges. Its `peak_pressure`, in mbar, is the highest along that pipe.

    Examples
    --------
    >>> import vasco_td
    >>> rig = {
    ...     "gases": ["N2"],
    ...     "volumes": {"chamber": {"volume": "50 l"}},
    ...     "pumps": {"turbo": {"on": "chamber", "speed": "10 l/s"}},
    ... }
    >>> tube = {"length": "0.5 m", "diameter": "40 mm"}
    >>> rig["branches"] = {"duct": {"segments": [tube], "left": {"on": "chamber"}}}
    >>> rig["sources"] = {"leak": {"on": "duct", "position": "end", "rate": "1e-6 mbar l/s"}}
    >>> duct = vasco_td.along(vasco_td.steady(rig), "duct")
    >>> duct.pressure.dims, float(duct.peak_position)
    (('x',), 0.5)
    """
    from vasco_td.inputs.stored.result_file import opened
    from vasco_td.results.pipes import along

    with opened(result) as dataset:
        return along(dataset, pipe) if dataset is result else along(dataset, pipe).load()


def compare(result: ResultLike, *, only: str | Sequence[str] = ()) -> dict[str, Any]:
    """Score the simulated gauge readings against the measured ones.

    Parameters
    ----------
    result
        A result of `simulate` or `steady`, or the path of its file. At least one gauge of its
        scenario must have measurements.
    only
        The samples to score, by default all. Each entry is a gauge, a phase of the fill, a time
        range such as "2 h..5 h", or a range for one gauge, such as "GAUGE@2 h..".

    Returns
    -------
    dict
        `{"gauges": {NAME: scores}, "overall": scores}`, as `vasco-td compare --json` prints it.
        With r = simulated / measured, the main scores are `median_factor` = 10^median|log10 r|,
        `bias` = 10^median(log10 r), and `within_factor_2`, the fraction of the time with 1/2 <= r
        <= 2. `time_lag` is the delay of the measurement, in s.

    Examples
    --------
    >>> import vasco_td
    >>> rig = {
    ...     "gases": ["N2"],
    ...     "volumes": {"chamber": {"volume": "50 l"}},
    ...     "pumps": {"turbo": {"on": "chamber", "speed": "10 l/s"}},
    ...     "sources": {"leak": {"on": "chamber", "rate": "1e-6 mbar l/s"}},
    ...     "gauges": {"ion": {"on": "chamber", "mean": "5e-8 mbar"}},
    ... }
    >>> scores = vasco_td.compare(vasco_td.steady(rig))  # simulated: Q / S = 1e-7 mbar
    >>> round(scores["overall"]["bias"], 2)
    2.0
    """
    from vasco_td.inputs.stored.result_file import opened
    from vasco_td.studies.compare.result import compare

    with opened(result) as dataset:
        return compare(dataset, [only] if isinstance(only, str) else only)


def plot(
    result: ResultLike, *, times: Sequence[float] = (), log_time: bool | None = None
) -> dict[str, Figure]:
    """Draw the figures that `vasco-td plot` writes.

    Parameters
    ----------
    result
        A result of `simulate` or `steady`, or the path of its file.
    times
        The times of the profiles, in s. Each is moved to the nearest output time. By default up to
        six are chosen, among them the start, the peak of the pressure and the end.
    log_time
        Whether the time axis is logarithmic. By default it is so for a pump-down, and if the output
        times are logarithmic.

    Returns
    -------
    dict of matplotlib.figure.Figure
        The figures that apply to this result, by names such as "traces", "map" and "profile". The
        main one comes first. They are neither shown nor saved.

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
    >>> figures = vasco_td.plot(vasco_td.simulate(rig), log_time=False)
    >>> figures["traces"].savefig("pump-down.svg")
    """
    from vasco_td.inputs.stored.result_file import opened
    from vasco_td.plots.figures import figures

    with opened(result) as dataset:
        return figures(dataset, list(times), log_time)


def report(result: ResultLike, output: PathLike, *, other: ResultLike | None = None) -> Path:
    """Write a result as one interactive HTML page that works offline.

    Parameters
    ----------
    result
        A result of `simulate` or `steady`, or the path of its file.
    output
        The path of the page to write.
    other
        A second result, or the path of its file, to draw in the same figures for comparison.

    Returns
    -------
    pathlib.Path
        The path of the page.

    Examples
    --------
    >>> import vasco_td
    >>> rig = {
    ...     "gases": ["N2"],
    ...     "volumes": {"chamber": {"volume": "50 l"}},
    ...     "pumps": {"turbo": {"on": "chamber", "speed": "10 l/s"}},
    ...     "sources": {"leak": {"on": "chamber", "rate": "1e-6 mbar l/s"}},
    ... }
    >>> vasco_td.report(vasco_td.steady(rig), "rig.html").name
    'rig.html'
    """
    from vasco_td.reports.page import write_report

    return write_report([result] if other is None else [result, other], Path(output))
