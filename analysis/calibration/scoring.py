"""Score any prediction of a measured trace as `compare` would, and publish a study's tables."""

import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

import vasco_td
from analysis import common


@dataclass(frozen=True)
class Samples:
    """The readings of one gauge: `times` in s and `values` in mbar."""

    times: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, result: xr.Dataset, gauge: str) -> "Samples":
        times, values = common.measured(result, gauge)
        return cls(times[np.isfinite(values)], values[np.isfinite(values)])

    def between(self, start: float = -np.inf, end: float = np.inf) -> "Samples":
        kept = (self.times >= start) & (self.times < end)
        return Samples(self.times[kept], self.values[kept])


def median_factor(measured: Sequence[Samples], predicted: Sequence[np.ndarray | float]) -> float:
    """The median factor between readings and their predictions, with one entry for each gauge.

    As in `compare`, all gauges weigh the same, and a sample counts for the time until the next.
    """
    misses = np.concatenate([_misses(m, p) for m, p in zip(measured, predicted, strict=True)])
    steps = [np.r_[np.diff(m.times), np.median(np.diff(m.times))] for m in measured]
    weights = np.concatenate([step / step.sum() for step in steps])
    order = np.argsort(misses)
    return float(misses[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def worst_factor(measured: Sequence[Samples], predicted: Sequence[np.ndarray | float]) -> float:
    return max(float(_misses(m, p).max()) for m, p in zip(measured, predicted, strict=True))


def _misses(measured: Samples, predicted: np.ndarray | float) -> np.ndarray:
    return np.exp(np.abs(np.log(predicted / measured.values)))


def publish(block: str, *parts: str) -> None:
    text = "\n\n".join(parts)
    print(text, end="\n\n")
    common.rewrite_block(block, text, common.CALIBRATED)


def run_study(main: Callable[[], None]) -> None:
    """Run a study without the fits' warnings, since its tables report the same findings."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", vasco_td.VascoWarning)
            main()
    except common.MissingDataError as error:
        sys.exit(f"This study {error}.")
