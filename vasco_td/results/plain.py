"""A result as plain numpy arrays, from which a summary can be printed without xarray.

xarray imports pandas, and Dask and pint if they are installed. That would take as long as all the
rest of `vasco-td steady`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from vasco_td.results import variables
from vasco_td.results.variables import Attributes, Values

if TYPE_CHECKING:
    import xarray as xr


class _Variable:
    """One array, with those attributes of an `xarray.DataArray` that give its numbers."""

    def __init__(self, name: str, values: NDArray[Any]) -> None:
        self.values, self.dims = np.asarray(values), variables.dimensions(name, values)

    def to_numpy(self) -> NDArray[Any]:
        return self.values


class _Result:
    """The arrays by name, with those attributes of an `xarray.Dataset` that look them up."""

    def __init__(self, values: Values, attributes: Attributes) -> None:
        self.attrs = attributes
        self.variables = {name: _Variable(name, array) for name, array in values.items()}
        self.dims = self.sizes = {
            dimension: size
            for variable in self.variables.values()
            for dimension, size in zip(variable.dims, variable.values.shape, strict=True)
        }

    def __getitem__(self, name: str) -> _Variable:
        return self.variables[name]

    def __contains__(self, name: str) -> bool:
        return name in self.variables

    def get(self, name: str) -> _Variable | None:
        return self.variables.get(name)


def plain_result(values: Values, attributes: Attributes) -> xr.Dataset:
    """A stand-in for `dataset.as_dataset`. Its variables can be read whole, and only so."""
    return cast("xr.Dataset", _Result(values, attributes))
