"""Caches parsed logs, so that a file is parsed once however many signals use it."""

import threading
from collections.abc import Callable, Hashable
from weakref import WeakValueDictionary

from vasco_td.inputs.logs.log import Log

KEPT_BYTES = 200_000_000
"""The memory for logs that are no longer in use. A cluster's worker may have only 2 GB in all."""

_MOST_LOGS_KEPT = 16
_BYTES_PER_STRING = 64
"""A rough size of a short Python string."""

_lock = threading.Lock()
_in_memory: WeakValueDictionary[Hashable, Log] = WeakValueDictionary()
"""Every log that something still refers to."""
_kept: dict[Hashable, Log] = {}
"""The logs that the cache itself keeps alive, with the least recently used first."""


def cached(key: Hashable, read: Callable[[], Log]) -> Log:
    """The log with this key. `read` is called only if the log is not in memory.

    The most recent log is always kept, even if it alone exceeds `KEPT_BYTES`.
    """
    with _lock:
        log = _in_memory.get(key)
        if log is None:
            _forget_oldest(spared=0)
    if log is None:
        log = read()
    with _lock:
        _kept.pop(key, None)
        _in_memory[key] = _kept[key] = log
        _forget_oldest(spared=1)
    return log


def _forget_oldest(spared: int) -> None:
    """Drop the oldest logs until the limits are met, but keep the `spared` most recent."""
    while len(_kept) > spared and (
        len(_kept) > _MOST_LOGS_KEPT or sum(map(_size, _kept.values())) > KEPT_BYTES
    ):
        del _kept[next(iter(_kept))]


def _size(log: Log) -> int:
    """The size of a log in bytes. An array of times that several variables share counts once."""
    arrays = {
        id(array): array
        for variable in log.variables
        for array in (variable.times, variable.values, variable.fills)
        if array is not None
    }
    return sum(
        array.size * (_BYTES_PER_STRING if array.dtype == object else array.itemsize)
        for array in arrays.values()
    )
