"""Writes a result to a NetCDF-4 file, block by block while the run goes on."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import h5netcdf
import h5py
from numpy.typing import NDArray

from vasco_td import files
from vasco_td.inputs.stored.result_file import open_result
from vasco_td.results import variables
from vasco_td.results.variables import Attributes, Values

if TYPE_CHECKING:
    import xarray as xr

_CHUNK_VALUES = 2**15
"""The size of an HDF5 chunk: 256 kB of double-precision values, unless one time needs more."""
_COMPRESS_FROM = 2**10
"""An array that is written once is compressed if it has at least so many values."""


class _Disk(io.FileIO):
    """A file object that records a write error in `failure` instead of raising it.

    After a failed write, HDF5 can no longer close its file, and crashes the interpreter on exit. So
    the error is hidden from HDF5, and `FileStore` checks `failure` after each operation. Writing
    through a file object also avoids HDF5's file locks, which many cluster file systems refuse.
    """

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and self.failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


class FileStore:
    """Writes a result to a temporary file, which `close` renames to `path`.

    Leaving the `with` block before `close` deletes the temporary file. `times` is the number of
    output times to expect, and 0 for a stationary result.
    """

    def __init__(self, path: Path, times: int) -> None:
        self.path = path
        self._capacity = times
        self._length = 0
        self._growing: dict[str, h5py.Dataset] = {}

    def __enter__(self) -> Self:
        try:
            self._temporary = files.temporary_beside(self.path)
            self._disk = _Disk(self._temporary, "r+")
        except OSError as error:
            raise files.write_failure(self.path, error) from error
        # No chunk cache: every block is written once, and memory stays flat.
        self._hdf5 = h5py.File(self._disk, "w", track_order=True, rdcc_nbytes=0)
        self._netcdf = h5netcdf.File(self._hdf5, "w")
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(Exception):  # only an abandoned file can still be open
            self._close_hdf5()
        with suppress(OSError):
            self._disk.close()
        self._temporary.unlink(missing_ok=True)

    def put(self, values: Values) -> None:
        """Write variables that do not grow with time."""
        with self._writing():
            for name in variables.in_order(values):
                array = values[name]
                large = array.size >= _COMPRESS_FROM and array.dtype.kind == "f"
                options = {"compression": "gzip", "compression_opts": 1} if large else {}
                dataset = self._define(name, array, **options)
                if array.size:
                    dataset[...] = _storable(array)

    def rewind(self) -> None:
        """Discard all times so far, because the solver is starting again."""
        self._length = 0

    def append(self, values: Values) -> None:
        """Write a block of times."""
        start, self._length = self._length, self._length + values["time"].size
        with self._writing():
            if not self._growing:
                self._define_growing(values)
            for name, dataset in self._growing.items():
                dataset.resize(self._length, axis=0)
                if values[name].size:
                    dataset[start:] = _storable(values[name])

    def finish(self, attributes: Attributes) -> xr.Dataset:
        """`close` the file, and open it for reading."""
        self.close(attributes)
        return open_result(self.path)

    def close(self, attributes: Attributes) -> None:
        """Write the attributes, close the file and move it to `path`.

        A partial result takes another name if `path` exists, and `self.path` is then that name.
        """
        with self._writing():
            for name, value in attributes.items():
                self._netcdf.attrs[name] = _clean(value) if isinstance(value, str) else value
            for name in variables.INDICES.keys() & self._hdf5.keys():
                self._hdf5[name].attrs.update(units="1", long_name=variables.INDICES[name])
            self._close_hdf5()
            self._disk.close()
        if attributes["status"] != "complete":
            self.path = files.partial_path(self.path)
        with self._writing():
            files.put_in_place(self._temporary, self.path)

    def _define_growing(self, values: Values) -> None:
        self._netcdf.dimensions["time"] = None
        for name in variables.in_order(values):
            array = values[name]
            row = [max(size, 1) for size in array.shape[1:]]
            rows = max(1, min(self._capacity, _CHUNK_VALUES // math.prod(row)))
            dataset = self._growing[name] = self._define(name, array, chunks=(rows, *row))
            if "timestamp" in values and name not in ("time", "timestamp"):
                dataset.attrs["coordinates"] = "timestamp"

    def _define(self, name: str, array: NDArray[Any], **options: Any) -> h5py.Dataset:
        """Create a variable with h5netcdf. Return its h5py dataset, which writes much faster."""
        dimensions = variables.dimensions(name, array)
        for dimension, size in zip(dimensions, array.shape, strict=True):
            if dimension not in self._netcdf.dimensions:
                self._netcdf.dimensions[dimension] = size
        dtype = h5py.string_dtype() if array.dtype.kind == "U" else array.dtype
        variable = self._netcdf.create_variable(name, dimensions, dtype, **options)
        variable.attrs.update(variables.labels(name, stationary=self._capacity == 0))
        return self._hdf5[name]

    def _close_hdf5(self) -> None:
        try:
            self._netcdf.close()
        finally:
            self._hdf5.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """Raise ComputationError if a write in this block failed.

        After a failed write HDF5 may raise any exception, so the write error is reported instead.
        """
        try:
            yield
        except Exception as error:
            if self._disk.failure is None:
                if not isinstance(error, OSError):
                    raise
                self._disk.failure = error
        if self._disk.failure is not None:
            raise files.write_failure(self.path, self._disk.failure) from self._disk.failure


def _storable(array: NDArray[Any]) -> Any:
    if array.dtype.kind != "U":
        return array
    return [_clean(text) for text in array.tolist()] if array.ndim else _clean(str(array))


def _clean(text: str) -> str:
    """Escape what HDF5 cannot store: NUL, and bytes of a file name that are not valid UTF-8."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")
