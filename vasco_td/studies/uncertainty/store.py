"""Keeps the solved samples, on disk if they are many, and takes their quantiles."""

import shutil
import tempfile
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from vasco_td.errors import ComputationError, InputError
from vasco_td.physics.constants import Array
from vasco_td.studies.uncertainty.draws import QUANTILES

Rows = NDArray[np.float32]
"""(sample, value). Single precision is enough: a quantile's sampling error is far larger."""

_VALUE_BYTES = 4
_BYTES_IN_MEMORY = 100_000_000
"""A larger table moves to a temporary file."""
_VALUES_AT_ONCE = 4_000_000
"""The most values that are read and sorted at a time."""


class SampleStore:
    """A table (sample, value) that is written by rows and read by columns.

    A large table is kept in a nameless temporary file in `folder`, which the operating system
    removes even after a crash.
    """

    def __init__(self, samples: int, values: int, folder: Path | None) -> None:
        self._samples, self._values = samples, values
        self._folder = folder or Path(tempfile.gettempdir())
        needed, free = samples * values * _VALUE_BYTES, shutil.disk_usage(self._folder).free
        if needed > max(free, _BYTES_IN_MEMORY) and free:  # some file systems always report 0
            raise InputError(
                f"{self._folder}: the samples need {needed / 1e6:,.0f} MB there for a while, and "
                f"{free / 1e6:,.0f} MB are free. Take fewer, or lengthen output.step."
            )

    def __enter__(self) -> Self:
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY, dir=str(self._folder))
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def append(self, rows: Rows) -> None:
        try:
            self._file.write(rows.tobytes())
            self._file.flush()
        except OSError as error:
            raise ComputationError(
                f"{self._folder}: the samples cannot be kept there ({error.strerror}). Make room, "
                "or take fewer."
            ) from None

    def quantiles(self) -> Array:
        """(value, quantile)."""
        found = np.empty((self._values, len(QUANTILES)))
        width = max(_VALUES_AT_ONCE // self._samples, 1)
        for first in range(0, self._values, width):
            block = np.empty((self._samples, min(width, self._values - first)), np.float32)
            for sample, row in enumerate(block):
                self._file.seek((sample * self._values + first) * _VALUE_BYTES)
                self._file.readinto(row.data)
            found[first : first + width] = quantiles(block)
        return found


def quantiles(rows: Rows) -> Array:
    """(value, quantile). The k-th smallest of n samples has the probability (k - 1/2) / n.

    NaN marks a sample that failed, and is left out. Infinite samples count like any other.
    """
    ordered = np.sort(rows.T, axis=1)
    known = np.count_nonzero(~np.isnan(ordered), axis=1)[:, None]
    place = np.clip(known * np.array(QUANTILES) - 0.5, 0, np.maximum(known - 1, 0))
    below, above = (
        np.take_along_axis(ordered, rounded(place).astype(np.int64), axis=1).astype(float)
        for rounded in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        return np.where(below == above, below, below + place % 1 * (above - below))
