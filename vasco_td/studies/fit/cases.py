"""One scenario of a fit: its measured samples, and its simulated readings at trial values."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vasco_td.errors import ComputationError
from vasco_td.inputs import units
from vasco_td.inputs.scenario import expanded, join_key, load
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.model import Gauge, Output, Scenario, Solver
from vasco_td.physics.constants import MBAR, Array, Mask
from vasco_td.solvers import steady
from vasco_td.solvers.equations.readings import Readings, shown
from vasco_td.solvers.transient.run import Transient
from vasco_td.studies.compare.measurements import MeasuredSummary, Measurement, Reading, measurement
from vasco_td.studies.compare.scores import Pair
from vasco_td.studies.compare.selection import Calendar
from vasco_td.studies.fit.trials import Trials
from vasco_td.studies.variation.entries import READOUT, is_readout
from vasco_td.studies.variation.quiet import quietly

Values = dict[KeyPath, str | float]
"""Trial values by path, written as in a scenario."""
GasValues = tuple[tuple[KeyPath, str | float], ...]
"""The trial values that change the gas, and so need a new solution. They are the key of a cache."""
Sensed = tuple[Sequence[Gauge], Array, Array]
"""The gauges, the times, and the pressures (time, gauge) that the gauges sense. These are in Pa,
before any factor, background, floor or ceiling is applied."""

_MOST_TIMES = 3000
"""With more sample times than this, a trial is output at a subset of them and interpolated."""
_TOLERANCE_DIVISOR = 4
"""Trials use a tighter tolerance, since adaptive steps and cells put noise into the Jacobian."""
_SOLUTIONS_KEPT = 32


class FitCase:
    """A scenario with measured gauges, which is solved again for each set of trial values."""

    def __init__(self, scenario: Scenario, steady: bool) -> None:
        self.scenario, self.label = scenario, scenario.origin.label
        self.document = expanded(scenario)
        self.steady = steady or scenario.run.duration is None
        self.calendar = Calendar(scenario.run.epoch, () if self.steady else scenario.run.phases)
        traces = {gauge.name: _measured(gauge) for gauge in scenario.gauges}
        self.measured = {name: trace for name, trace in traces.items() if trace}
        self.is_held = {name: np.zeros(len(t), dtype=bool) for name, t in self.measured.items()}
        """By gauge, which of its samples are held out."""
        self.varied: set[KeyPath] = set()
        """The paths of the fit's entries that this scenario has. `parameters.choose` fills it."""
        self.solves = 0
        self._latest: tuple[Values, Scenario] = {}, scenario
        self._trials: dict[tuple[KeyPath, ...], Trials | None] = {}
        self._solved = functools.lru_cache(_SOLUTIONS_KEPT)(self._solve_trial)

    def hold_out(self, masks: dict[str, Mask]) -> None:
        for name, mask in masks.items():
            self.is_held[name] |= mask

    @functools.cached_property
    def fitted(self) -> dict[str, Measurement]:
        """By gauge, the samples that are not held out. It is cached, so call `hold_out` first."""
        parts = {name: trace.only(~self.is_held[name]) for name, trace in self.measured.items()}
        return {name: trace for name, trace in parts.items() if trace}

    def loaded(self, values: Values) -> Scenario:
        """The scenario loaded with these values.

        Only the values that differ from the previous call are set, since setting hundreds of keys
        takes longer than solving.
        """
        own = {path: value for path, value in values.items() if path in self.varied}
        known, scenario = (
            self._latest if self._latest[0].keys() <= own.keys() else ({}, self.scenario)
        )
        if changes := {join_key(p): value for p, value in own.items() if known.get(p) != value}:
            with quietly():
                scenario = load(scenario, changes)
        self._latest = own, scenario
        return scenario

    def check(self, values: Values) -> None:
        """Raises InputError if the scenario refuses these values."""
        gas_values = dict(self._gas_values(values))
        if (trials := self._trials_for(gas_values)) is None:
            self.loaded(values)
        else:
            trials.variation.multipliers(trials.factors(gas_values))

    def residuals(self, values: Values) -> Array:
        """ln(simulated / measured) of the fitted samples, one gauge after another.

        The simulated readings are not clipped to floor and ceiling, where they would have no slope.
        """
        if not self.fitted:
            return np.empty(0)
        solved = self._solved(self._gas_values(values))
        if self.steady:
            shown_by_each = _displayed(solved, values, self.fitted, in_range=False)[1][0]
            return self._pooled.residuals(
                Reading(np.arange(len(self.fitted), dtype=float), shown_by_each)
            )
        readings = _readings(solved, values, self.fitted, in_range=False)
        return np.concatenate([trace.residuals(readings[n]) for n, trace in self.fitted.items()])

    @functools.cached_property
    def _pooled(self) -> Measurement:
        """All fitted samples as one trace, for a stationary fit to evaluate in a single call.

        The index of each sample's gauge takes the place of its time.
        """
        traces = self.fitted.values()
        counts = [len(trace) for trace in traces]
        gauge = np.repeat(np.arange(len(counts), dtype=float), counts)
        spans: Any = tuple(np.repeat([trace.span for trace in traces], counts, axis=0).T)
        values = np.concatenate([trace.values for trace in traces])
        return Measurement(gauge, values, np.ones(gauge.size), spans)

    def pairs(self, scenario: Scenario, traces: dict[str, Measurement]) -> list[Pair]:
        """Solve `scenario` with warnings on, and pair its readings with these traces."""
        solved = self._solve(self._for_fitting(scenario, self._times_for(traces)))
        readings = _readings(solved, {}, traces, in_range=True)
        return [Pair(name, trace, readings[name], self.calendar) for name, trace in traces.items()]

    def _gas_values(self, values: Values) -> GasValues:
        return tuple((p, v) for p, v in values.items() if p in self.varied and not is_readout(p))

    def _solve_trial(self, gas_values: GasValues) -> Sensed:
        values = dict(gas_values)
        trials = self._trials_for(values)
        with quietly():
            if trials is None:
                return self._solve(
                    self._tightened(self.loaded(values)), check_diffusion_limits=False
                )
            factors = trials.factors(values)
            if not self.steady:
                return self._solve(trials.variation.scaled(factors), check_diffusion_limits=False)
            self.solves += 1
            state = trials.states.solve(factors)
        return self._if_finite((state.gauges, state.fields.times, state.sensed))

    def _trials_for(self, values: Values) -> Trials | None:
        """The means to vary these paths without loading; None if each trial must be loaded.

        It is built once for each set of paths, from the first values that the scenario accepts.
        """
        if (paths := tuple(values)) not in self._trials:
            start = self.loaded(values)
            self._trials[paths] = Trials.of(
                self._tightened(start) if self.fitted else start, values
            )
        return self._trials[paths]

    def _tightened(self, scenario: Scenario) -> Scenario:
        scenario = self._for_fitting(scenario, self._times)
        tighter = replace(scenario.solver, tolerance=scenario.solver.tolerance / _TOLERANCE_DIVISOR)
        return replace(scenario, solver=tighter)

    def _solve(self, scenario: Scenario, check_diffusion_limits: bool = True) -> Sensed:
        self.solves += 1
        if self.steady:
            blocks = [steady.solve(scenario, check_diffusion_limits=check_diffusion_limits).fields]
        else:
            blocks = []
            for fields in Transient(
                scenario, check_diffusion_limits=check_diffusion_limits
            ).blocks():
                blocks = [*([] if fields.starts_over else blocks), fields]
        times = np.concatenate([fields.times for fields in blocks])
        density = np.concatenate([fields.gauge_density for fields in blocks])
        readings = Readings(scenario).sensed(times, density, "left" if self.steady else "right")
        return self._if_finite((scenario.gauges, times, readings))

    def _if_finite(self, solved: Sensed) -> Sensed:
        if not np.isfinite(solved[2]).all():
            raise ComputationError(f"{self.label}: the pressure is not finite. Check the values.")
        return solved

    def _for_fitting(self, scenario: Scenario, times: Array | None) -> Scenario:
        """The scenario with output only at the gauges. Its method is "compiled" unless stated."""
        method = scenario.solver.method if "method" in self.document.get("solver", {}) else None
        return replace(
            scenario,
            output=Output(times, np.unique([gauge.position for gauge in scenario.gauges])),
            solver=Solver(method or "compiled", scenario.solver.tolerance),
        )

    @functools.cached_property
    def _times(self) -> Array | None:
        return self._times_for(self.fitted)

    def _times_for(self, traces: dict[str, Measurement]) -> Array | None:
        """The output times of a trial: those of the samples, and sometimes the default ones too.

        The default times are added if the reading between the samples matters: for a mean over the
        run, for a gauge with a response time, or when the samples are thinned.
        """
        if self.steady:
            return None
        times = np.unique(np.concatenate([[0.0], *(trace.times for trace in traces.values())]))
        whole = any(isinstance(trace, MeasuredSummary) for trace in traces.values())
        lags = any(gauge.response_time for gauge in self.scenario.gauges) or any(
            path[-1] == "response_time" for path in self.varied
        )
        if not (whole or lags or times.size > _MOST_TIMES):
            return times
        with quietly():
            own = Transient(self._for_fitting(self.scenario, None)).times
        thinned = times[np.linspace(0, times.size - 1, min(times.size, _MOST_TIMES)).astype(int)]
        merged = np.union1d(thinned, own if whole else own[own < times[-1]])
        return merged[np.diff(merged, append=np.inf) > 1e-12 * merged[-1]]


def _measured(gauge: Gauge) -> Measurement | None:
    times, values = (gauge.measured.times, gauge.measured.values) if gauge.measured else ([], [])
    statistics = np.array(gauge.measured_summary or (np.nan,) * 3) / MBAR
    span = gauge.floor / MBAR, gauge.ceiling / MBAR
    return measurement(np.asarray(times), np.asarray(values) / MBAR, statistics, span)


def _readings(
    solved: Sensed, values: Values, traces: dict[str, Measurement], in_range: bool
) -> dict[str, Reading]:
    """By gauge, the simulated trace with its trial settings and its response time applied."""
    gauges, columns = _displayed(solved, values, traces, in_range)
    return {
        gauge.name: Reading(solved[1], column).lagged(gauge.response_time, traces[gauge.name].times)
        for gauge, column in zip(gauges, columns.T, strict=True)
    }


def _displayed(
    solved: Sensed, values: Values, traces: dict[str, Measurement], in_range: bool
) -> tuple[list[Gauge], Array]:
    """The gauges of these traces with their trial settings, and readings (time, gauge) in mbar."""
    column = {gauge.name: index for index, gauge in enumerate(solved[0])}
    if lost := traces.keys() - column.keys():
        raise ComputationError(f"The gauge {min(lost)} has moved off the line. Bound its position.")
    gauges = []
    for name in traces:
        trial: dict[str, Any] = {
            key: units.quantity(values["gauges", name, key], kind)
            for key, kind in READOUT.items()
            if ("gauges", name, key) in values
        }
        gauge = solved[0][column[name]]
        gauges.append(replace(gauge, **trial) if trial else gauge)
    return gauges, shown(gauges, solved[2][:, [column[name] for name in traces]], in_range) / MBAR
