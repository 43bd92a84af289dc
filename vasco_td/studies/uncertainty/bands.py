"""Draws and solves the samples of a scenario, and turns them into the bands of its result."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from numbers import Integral
from pathlib import Path

import numpy as np

from vasco_td.errors import ComputationError, InputError
from vasco_td.model import Scenario
from vasco_td.physics.constants import Indices
from vasco_td.results.bands import Bands, Grid, Sampling
from vasco_td.solvers.solution import Progress
from vasco_td.studies.uncertainty.draws import QUANTILES, draw, stated_tables, uncertain_keys
from vasco_td.studies.uncertainty.limits import within_limits
from vasco_td.studies.uncertainty.sampler import Fate, Sampler
from vasco_td.studies.uncertainty.store import SampleStore
from vasco_td.studies.uncertainty.workers import Workers
from vasco_td.studies.variation import Variation
from vasco_td.wording import listed

_MOST_SAMPLES = 100_000
_FEW_SAMPLES = 10
"""With fewer samples, even the lowest and the highest lie inside the 5 % and 95 % quantiles."""
_PROFILE_VALUES = 25_000_000
"""The most profile values kept for all samples together (100 MB). Beyond it, times are dropped."""
_HELD_SHARE_TO_WARN = 0.01
"""Warn if a key is held at its physical limit in more than this share of the samples."""


def sampling(
    scenario: Scenario,
    samples: int | None,
    workers: Workers,
    current: float | None = None,
    output: Path | None = None,
    progress: Progress | None = None,
) -> Sampling:
    """Check the request and draw the samples. Return the function that solves them on a grid.

    Bad input is thus refused before the scenario itself is solved. `current` is in A, for a
    stationary state. Samples that do not fit in memory are kept in the folder of `output`.
    """
    if samples is None:
        raise InputError("Workers are used only to solve samples. Give a number of samples too.")
    if not (isinstance(samples, Integral) and 2 <= int(samples) <= _MOST_SAMPLES):
        raise InputError(
            f"samples: give a whole number from 2 to {_MOST_SAMPLES:,}, such as 200, not "
            f"{samples!r}."
        )
    workers.check()
    variation, draws = _checked_variation(scenario), draw(scenario, int(samples))
    limited = within_limits(variation, draws.factors)
    draws = replace(draws, factors=limited.factors)

    def bands(grid: Grid) -> Bands:
        sampler = Sampler(scenario, draws, grid, _profile_steps(grid, len(draws.factors)), current)
        values, fates = _quantiles(sampler, workers, output and output.absolute().parent, progress)
        attributes = {
            "samples": len(fates),
            "samples_runaway": sum(fate.status == "runaway" for fate in fates),
            "samples_failed": sum(fate.status == "failed" for fate in fates),
            "samples_limited": int(limited.is_held.any(axis=1).sum()),
        }
        held = dict(zip(draws.keys, limited.is_held.sum(axis=0).tolist(), strict=True))
        return Bands(values, attributes, list(_warnings(scenario, fates, held)))

    return bands


def check_keys(scenario: Scenario) -> None:
    """Refuse an [uncertainty] that cannot be sampled, without solving anything."""
    if stated_tables(scenario)[0]:
        _checked_variation(scenario)


def _checked_variation(scenario: Scenario) -> Variation:
    """The variation of the keys in [uncertainty]. Raises InputError if any cannot be varied."""
    label, keys = scenario.origin.label, uncertain_keys(scenario)
    try:
        return Variation(scenario, keys, capped=True)
    except InputError as error:
        fault = str(error).removeprefix(f"{label}: ")
        raise InputError(f"{label}: uncertainty: {fault}") from None


def _profile_steps(grid: Grid, samples: int) -> Indices:
    """The indices of the output times at which profiles are kept.

    These are all times if there is room; otherwise the peak, both ends and evenly spaced others.
    """
    times = 1 if grid.times is None else grid.times.size
    room = max(_PROFILE_VALUES // (samples * max(grid.positions.size, 1)), 2)
    even = np.linspace(0, times - 1, min(room, times)).round().astype(np.int64)
    return np.union1d(even, [grid.peak_step])


def _quantiles(
    sampler: Sampler, workers: Workers, folder: Path | None, progress: Progress | None
) -> tuple[dict[str, np.ndarray], list[Fate]]:
    """Solve all samples. Return the result's band variables by name, and how each sample ended."""
    total, times = len(sampler.draws.factors), sampler.grid.times
    fates: list[Fate] = []
    with SampleStore(total, sampler.width, folder) as store:
        with closing(workers.solve(sampler)) as batches:
            for rows, ends in batches:
                store.append(rows)
                fates += ends
                if progress:
                    progress(f"{len(fates):,} of {total:,} samples", len(fates) / total)
        if all(fate.status == "failed" for fate in fates):
            raise ComputationError(f"Every sample failed. For example: {fates[0].reason}")
        parts = sampler.parts(store.quantiles())
    values = {f"{name}_quantile": part for name, part in parts.items()}
    steps = [fate.step for fate in fates if fate.status == "runaway"]
    counts = np.bincount(np.array(steps, np.int64), minlength=len(parts["peak_pressure"]) + 1)
    values["runaway_share"] = np.cumsum(counts[:-1]) / total
    if times is None:
        values = {name: array[0, ...] for name, array in values.items()}
    else:
        values["profile_time"] = times[sampler.profile_steps]
    return values | {"quantile": np.array(QUANTILES)}, fates


def _warnings(scenario: Scenario, fates: list[Fate], held: dict[str, int]) -> Iterator[str]:
    """`held` counts, by key, the samples that were held at a physical limit."""
    total = len(fates)
    if runaway := sum(fate.status == "runaway" for fate in fates):
        is_open = runaway > total * (1 - QUANTILES[-1]) - 0.5
        yield (
            f"{runaway:,} of {total:,} samples run away. They count as the highest pressures and "
            f"the shortest lifetimes{', so the bands have no upper edge from then on' * is_open}."
        )
    if failed := [fate for fate in fates if fate.status == "failed"]:
        yield (
            f"{len(failed):,} of {total:,} samples failed, and the bands leave them out from there "
            f"on, which may make them too narrow. For example: "
            f"{min(fate.reason for fate in failed)}"
        )
    if often := [
        f"{key} in {count:,}" for key, count in held.items() if count > _HELD_SHARE_TO_WARN * total
    ]:
        yield (
            "Some samples go beyond what is physical, as a sticking above 1 does, and are held at "
            f"that limit: {listed(often)} of {total:,}."
        )
    if total < _FEW_SAMPLES:
        yield f"With only {total} samples the bands are too narrow. Take 100 or more."
    if doubts := stated_tables(scenario)[1].doubts:
        first = re.split(r"[.:] ", doubts[0])[0].removesuffix(".")
        yield (
            "The bands are only a rough guide, because the fit behind them warned: "
            f'"{first}". See calibration.doubts in the scenario.'
        )
