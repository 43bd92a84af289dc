"""Collects a result in memory, and turns its arrays into an `xarray.Dataset`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from vasco_td.results import variables
from vasco_td.results.variables import Attributes, Values

if TYPE_CHECKING:
    import xarray as xr


class MemoryStore:
    """Collects the result of a run in memory. It has the same methods as `storage.FileStore`.

    The arrays are allocated for all `times` at once and filled block by block, because joining the
    blocks at the end would need twice the memory.
    """

    def __init__(self, times: int) -> None:
        self._capacity = times
        self._length = 0
        self._fixed: dict[str, NDArray[Any]] = {}
        self._growing: dict[str, NDArray[Any]] = {}

    def put(self, values: Values) -> None:
        """Store variables that are written once."""
        # Copy them, so that editing a result in place cannot change the scenario's arrays.
        self._fixed |= {name: np.array(array) for name, array in values.items()}

    def rewind(self) -> None:
        """Discard all times so far, because the solver is starting again."""
        self._length = 0

    def append(self, values: Values) -> None:
        """Add a block of times. The arrays grow if switching events have added output times."""
        end = self._length + values["time"].size
        self._capacity = max(self._capacity, end)
        for name, array in values.items():
            if name not in self._growing:
                self._growing[name] = np.empty((self._capacity, *array.shape[1:]), array.dtype)
            elif end > len(self._growing[name]):
                self._growing[name] = np.resize(self._growing[name], (2 * end, *array.shape[1:]))
            self._growing[name][self._length : end] = array
        self._length = end

    def finish(self, attributes: Attributes) -> xr.Dataset:
        filled = {name: array[: self._length] for name, array in self._growing.items()}
        return as_dataset(self._fixed | filled, attributes)


def as_dataset(values: Values, attributes: Attributes) -> xr.Dataset:
    """Give each array the dimensions, unit and long name that `variables.py` lists for it."""
    import xarray as xr

    stationary = "time" not in values
    data, coordinates = {}, {}
    for name in variables.in_order(values):
        array = values[name]
        dimensions, labels = variables.dimensions(name, array), variables.labels(name, stationary)
        if name == "timestamp":
            encoding = {"units": labels.pop("units"), "dtype": "int64"}
            dates = array.astype("datetime64[us]").astype("datetime64[ns]")
            coordinates[name] = xr.Variable(dimensions, dates, labels, encoding)
        elif dimensions == (name,):
            coordinates[name] = xr.Variable(dimensions, array, labels)
        else:
            data[name] = xr.Variable(dimensions, array, labels)
    return xr.Dataset(data, coordinates, dict(attributes))
