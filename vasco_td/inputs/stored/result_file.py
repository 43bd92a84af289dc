"""Opens a stored result, and checks that this version can read its format."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vasco_td.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

FORMAT_OF_A_LINE, FORMAT_VERSION = 1, 2
"""The result of a single line is written in format 1. Format 2 adds the variables of a network."""

_ALWAYS_PRESENT = ("density", "pressure", "gauge_pressure", "joint_position")


def open_result(source: str | os.PathLike[str] | xr.Dataset) -> xr.Dataset:
    """Open a result file, or take a Dataset, and check its format.

    The values of a file stay on disk until they are used.
    """
    import xarray as xr

    if isinstance(source, xr.Dataset):
        return _checked(source, label_of(source))
    path = Path(source)
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give the result that `vasco-td run` wrote.")
    if path.suffix.lower() == ".toml":
        raise InputError(
            f"{path} is a scenario, not a result. Solve it with `vasco-td run`, and give the .nc "
            "file that this writes."
        )
    try:
        result = _lazy_dataset(path.absolute())
    except PermissionError:
        raise InputError(f"{path}: you may not read it. Change its permissions.") from None
    except BlockingIOError:
        raise InputError(
            f"{path}: another program has it open for writing. Close it there."
        ) from None
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        if getattr(error, "errno", None) == errno.ENOLCK:
            raise InputError(
                f"{path}: its file system has no locks. Set HDF5_USE_FILE_LOCKING=FALSE."
            ) from None
        raise InputError(
            f"{path}: not a result, or a damaged one. Give the .nc file that `vasco-td run` wrote."
        ) from error
    try:
        return _checked(result, str(path))
    except InputError:
        result.close()
        raise


def _lazy_dataset(path: Path) -> xr.Dataset:
    import xarray as xr

    manager = xr.backends.CachingFileManager(_SameFile(path), mode="r")
    try:
        result = xr.open_dataset(xr.backends.H5NetCDFStore(manager, mode="r"), cache=False)
    except BaseException:
        manager.close()
        raise
    result.encoding["source"] = str(path)
    return result


class _SameFile:
    """Opens a result file for xarray, and refuses if the file has changed since the first time.

    xarray reopens a file by its name when values are read after `close()`, in another process, or
    after many other files have been opened. By then another run may have overwritten the file.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._identity: tuple[int, int, str] | None = None

    def __call__(self, mode: str) -> Any:
        if self._path.is_file():
            file = _open_netcdf(self._path, mode)
            # The attributes tell apart two runs within one tick of the file system's clock.
            status = self._path.stat()
            identity = status.st_size, status.st_mtime_ns, repr(dict(file.attrs))
            self._identity = self._identity or identity
            if identity == self._identity:
                return file
            file.close()
        raise InputError(
            f"{self._path}: the file has been replaced or removed since this result was opened, so "
            "its values are gone. Give each run its own file, or call .load() on a result before "
            "its file is written again."
        )


def _open_netcdf(path: Path, mode: str) -> Any:
    """Open the file with an HDF5 lock, or without one if the file system has no locks.

    Reading without a lock is safe, because a result is never changed in place. The lock is still
    tried first: the user's own `xarray.open_dataset` takes one, and HDF5 does not let a process
    open the same file both with and without a lock.
    """
    import h5netcdf

    options: dict[str, Any] = {"phony_dims": "access", "decode_vlen_strings": True}
    try:
        return h5netcdf.File(str(path), mode, **options)
    except OSError as error:
        if isinstance(error, BlockingIOError) or "lock" not in str(error):
            raise
    return h5netcdf.File(str(path), mode, locking=False, **options)


@contextmanager
def opened(source: str | os.PathLike[str] | xr.Dataset) -> Iterator[xr.Dataset]:
    """`open_result` as a context manager. It closes a file, but not a Dataset that was passed
    in.
    """
    result = open_result(source)
    try:
        yield result
    finally:
        if result is not source:
            result.close()


def label_of(result: xr.Dataset) -> str:
    """The name of a result in messages: its file, or else "the result"."""
    return str(result.encoding.get("source", "the result"))


def _checked(result: xr.Dataset, label: str) -> xr.Dataset:
    """Return the result, unless its format is too new or it lacks an essential variable."""
    version = result.attrs.get("format_version")
    if isinstance(version, Integral) and int(version) > FORMAT_VERSION:
        raise InputError(
            f"{label}: its format_version is {version}, newer than the {FORMAT_VERSION} that this "
            "vasco-td reads. Upgrade vasco-td."
        )
    missing = [name for name in _ALWAYS_PRESENT if name not in result]
    if version == FORMAT_VERSION and "connection" not in result.variables:
        raise InputError(
            f"{label}: its format_version is {version}, but it holds no network that this vasco-td "
            "knows. Upgrade vasco-td, or give the file as it was written."
        )
    if not isinstance(version, Integral):
        missing.insert(0, "format_version")
    if missing:
        raise InputError(
            f"{label}: not a whole vasco-td result, since it has no {missing[0]}. "
            "Give one that `run` or `steady` wrote."
        )
    return result
