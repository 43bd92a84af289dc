"""The exceptions and the warning that users see, and helpers to issue and collect warnings."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


class VascoError(Exception):
    """The base class of InputError and ComputationError. Its message is written for the user."""


class InputError(VascoError, ValueError):
    """Bad input. The message names the file, the place in it and the remedy."""


class ComputationError(VascoError, RuntimeError):
    """The input is well formed, but the computation failed or has no answer."""

    result: Any = None
    """The `xarray.Dataset` that `simulate` had computed before it failed, or None."""


class RunawayError(ComputationError):
    """The density grew without bound, and the run was stopped."""


class CriticalCurrentError(ComputationError):
    """The beam is at or above the critical current, so there is no stationary state."""


class VascoWarning(UserWarning):
    """A value was assumed, input data were cleaned, or a model was used outside its valid range."""


def warn(message: str) -> None:
    """Issue a VascoWarning, and add it to every `collected_warnings` list that is open."""
    for collected in _collectors.get():
        if message not in collected:
            collected.append(message)
    warnings.warn(message, VascoWarning, stacklevel=_levels_to_caller())


def _levels_to_caller() -> int:
    """The `stacklevel` of the first frame outside this package, which is the user's own line."""
    frame, levels = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, levels = frame.f_back, levels + 1
    return levels


def silenced_warnings() -> AbstractContextManager[None]:
    """Hide every VascoWarning within a `with` block. `collected_warnings` still records them."""
    return warnings.catch_warnings(action="ignore", category=VascoWarning)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that receives each distinct message which this thread passes to `warn`.

    Python's warning filters have no effect on the list.
    """
    collected: list[str] = []
    token = _collectors.set((*_collectors.get(), collected))
    try:
        yield collected
    finally:
        _collectors.reset(token)
