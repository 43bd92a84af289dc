"""Runs a fit: chooses the samples and parameters, searches, estimates the errors and writes."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from vasco_td import files
from vasco_td.errors import ComputationError, InputError, silenced_warnings, warn
from vasco_td.inputs.scenario import join_key, load, to_toml
from vasco_td.model import Scenario
from vasco_td.studies.compare.scores import Pair, scores
from vasco_td.studies.compare.selection import nothing_selected, select
from vasco_td.studies.fit import outcome
from vasco_td.studies.fit.cases import FitCase
from vasco_td.studies.fit.departures import departures, fitted_traces
from vasco_td.studies.fit.doubts import doubts_of
from vasco_td.studies.fit.handover import Handover
from vasco_td.studies.fit.misfit import Misfit
from vasco_td.studies.fit.parameters import Parameter, choose, constrain, values_at
from vasco_td.studies.fit.scatter import unexplained
from vasco_td.studies.fit.search import Optimum, Search
from vasco_td.studies.fit.uncertainty import Uncertainty, assess

_UNDETERMINED = math.log(30)
"""No interval wider than a factor of 30 either way is given, as the linearisation fails that
far."""


@dataclass(frozen=True)
class Request:
    """The arguments of `vasco_td.fit`, with every scenario loaded."""

    scenarios: Sequence[Scenario]
    vary: Sequence[str]
    each: Sequence[str] = ()
    bounds: Mapping[str, Any] = field(default_factory=dict)
    priors: Mapping[str, Any] = field(default_factory=dict)
    hold_out: Sequence[str | Scenario] = ()
    steady: bool = False


def fit(
    request: Request,
    output: Path | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> tuple[outcome.Fit, list[Path]]:
    """Fit the scenarios. Return the outcome, and the paths of the files that were written."""
    cases = _cases(request)
    names = _names(cases)
    parameters = choose(cases, request.vary, request.each)
    parameters = constrain(parameters, request.bounds, request.priors)
    paths = [] if output is None else outcome.output_paths(output, names)
    for case, path in zip(cases, paths, strict=False):
        files.check_output(path, [file for c in cases for file in c.scenario.origin.checksums])
        with silenced_warnings():  # Refuse a scenario that cannot be written before fitting it.
            to_toml(case.scenario, path.parent)

    def on_trial() -> None:
        solves = sum(case.solves for case in cases)
        if progress:
            # The total is unknown, so guess that 5 runs per parameter and 10 more remain.
            progress(f"Fitting: {solves} runs", solves / (solves + 5 * len(parameters) + 10))

    misfit = Misfit(cases, parameters, on_trial)
    optimum = _search(misfit)
    slopes, residuals = misfit.central_slopes(optimum.point), misfit.residuals(optimum.point)
    traces = fitted_traces(cases, names, residuals)
    systematic = departures(traces)
    uncertainty = assess(slopes, residuals, misfit.gauge, optimum.loss, systematic)
    scatter = unexplained(traces, misfit, optimum.point, slopes, optimum.loss)
    descriptions = [departure.words for departure in systematic]
    found = _outcome(cases, names, parameters, optimum, uncertainty, descriptions)
    doubts = list(doubts_of(found, uncertainty))
    for doubt in doubts:
        warn(doubt)
    estimates = {key: "{} ({})".format(*outcome.describe(p)) for key, p in found.parameters.items()}
    found = _with_error_tables(
        found, cases, Handover(parameters, uncertainty, scatter, estimates, doubts)
    )
    if paths:
        outcome.write(found, paths)
    return found, paths


def names_a_scenario(held_out: object) -> bool:
    """Whether an item of `hold_out` is a whole scenario, and not a selection of samples."""
    return not isinstance(held_out, str) or held_out.lower().endswith((".toml", ".csv"))


def _cases(request: Request) -> list[FitCase]:
    """The scenarios to fit and then those to hold out, with their held-out samples marked."""
    if not request.scenarios:
        raise InputError("Give at least one scenario to fit.")
    held = [item for item in request.hold_out if isinstance(item, Scenario)]
    fitted = [s for s in request.scenarios if not any(_is_same(s, other) for other in held)]
    cases = [FitCase(scenario, request.steady) for scenario in (*fitted, *held)]
    for index, case in enumerate(cases):
        if not case.measured:
            raise InputError(
                f"{case.label}: no gauge has a measurement within the run. Give a gauge "
                "`measured` or `mean`, or list some in a [gauge_table]."
            )
        if index >= len(fitted):
            case.hold_out(select("*", case.measured, case.calendar))
    for text in (item for item in request.hold_out if isinstance(item, str)):
        chosen = [select(text, case.measured, case.calendar) for case in cases]
        if not any(chosen):
            known = [*cases[0].measured, *cases[0].calendar.windows()]
            raise nothing_selected(cases[0].label, text, known)
        for case, masks in zip(cases, chosen, strict=True):
            case.hold_out(masks)
    if not any((~trace.is_a_bound).any() for case in cases for trace in case.fitted.values()):
        raise InputError(
            f"{cases[0].label}: every sample is held out or beyond its gauge's range, so there is "
            "nothing to fit. Hold out less, or check `floor` and `ceiling`."
        )
    return cases


def _is_same(one: Scenario, other: Scenario) -> bool:
    """Whether two scenarios have the same text and input files."""
    a, b = one.origin, other.origin
    sums = [sorted(origin.checksums.values()) for origin in (a, b)]
    is_abridged = '"<' in a.text  # Long lists and data in memory are written as "<...>".
    return one is other or (a.text == b.text and sums[0] == sums[1] and not is_abridged)


def _names(cases: Sequence[FitCase]) -> list[str]:
    """A distinct short name for each case: the stem of its file, numbered if it repeats."""
    stems = [Path(case.label).stem for case in cases]
    counts = Counter(stems)
    return [f"{stem}-{n}" if counts[stem] > 1 else stem for n, stem in enumerate(stems, start=1)]


def _search(misfit: Misfit) -> Optimum:
    """Find the optimum. On Ctrl-C, report the best values so far in the interrupt's message."""
    search = Search(misfit)
    try:
        return search.run()
    except KeyboardInterrupt:
        values = values_at(misfit.parameters, search.point)
        lines = (f"\n  {join_key(path)} = {value}" for path, value in values.items())
        raise KeyboardInterrupt(f"Interrupted. The best values so far:{''.join(lines)}") from None


def _outcome(
    cases: Sequence[FitCase],
    names: Sequence[str],
    parameters: Sequence[Parameter],
    optimum: Optimum,
    uncertainty: Uncertainty,
    descriptions: list[str],
) -> outcome.Fit:
    values = values_at(parameters, optimum.point)
    scenarios = tuple(case.loaded(values) for case in cases)
    fitted: list[Pair] = []
    held: list[Pair] = []
    for case, name, scenario in zip(cases, names, scenarios, strict=True):
        for pair, is_held in _scored(case, scenario):
            named = replace(pair, name=f"{name}: {pair.name}") if len(cases) > 1 else pair
            (held if is_held else fitted).append(named)
    keys = [parameter.key for parameter in parameters]
    return outcome.Fit(
        scenarios=scenarios,
        parameters={
            key: _estimate(parameters[n], n, optimum, uncertainty) for n, key in enumerate(keys)
        },
        overrides={join_key(path): value for path, value in values.items()},
        uncertainty={},
        departures=descriptions,
        indistinguishable=[
            [keys[index] for index in group] for group in uncertainty.indistinguishable
        ],
        fitted=scores(fitted),
        held_out=scores(held) if held else None,
        converged=optimum.converged,
        solves=sum(case.solves for case in cases),
    )


def _with_error_tables(
    found: outcome.Fit, cases: Sequence[FitCase], handover: Handover
) -> outcome.Fit:
    """The fit, with [uncertainty] and [calibration] added to each of its scenarios."""
    tables = [handover.tables(case) for case in cases]
    with silenced_warnings():
        scenarios = tuple(map(load, found.scenarios, tables))
    return replace(found, scenarios=scenarios, uncertainty=tables[0])


def _scored(case: FitCase, scenario: Scenario) -> list[tuple[Pair, bool]]:
    """The fitted and the held-out part of each gauge's pair, each with whether it is held out."""
    try:
        pairs = case.pairs(scenario, case.measured)
    except ComputationError as error:
        if not any(mask.any() for mask in case.is_held.values()):
            raise
        warn(f"{case.label}: the held-out samples cannot be predicted, and have no score. {error}")
        return [(pair, False) for pair in case.pairs(scenario, case.fitted)] if case.fitted else []
    parts = [(p.only(case.is_held[p.name] == held), held) for p in pairs for held in (False, True)]
    return [(pair, held) for pair, held in parts if pair.measured]


def _estimate(
    parameter: Parameter, index: int, optimum: Optimum, uncertainty: Uncertainty
) -> dict[str, Any]:
    """One item of `Fit.parameters`. The interval is clipped to the parameter's limits."""
    start, logarithm = parameter.shown, optimum.point[index]
    half_width = uncertainty.half_width[index]
    ends = np.clip(logarithm + np.array([-half_width, half_width]), *optimum.limits[:, index])
    is_given = half_width < _UNDETERMINED and not uncertainty.is_withheld[index]
    low, high = (start.number * np.exp(ends)).tolist() if is_given else (None, None)
    return {
        "value": start.number * math.exp(logarithm),
        "start": start.number,
        "unit": start.unit,
        "is_factor": parameter.is_factor,
        "uncertainty": float(uncertainty.deviation[index]),
        "low": low,
        "high": high,
        "at_bound": bool(optimum.at_bound[index]),
        "widened": bool(uncertainty.is_widened[index]),
    }
