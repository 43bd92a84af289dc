"""The exceptions and the warning that users meet."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


class VascoError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(VascoError, ValueError):
    """Bad input. The message names the file, the place in it and the remedy."""


class ComputationError(VascoError, RuntimeError):
    """The input is well formed, but the computation failed or has no answer."""

    result: Any = None
    """What `simulate` had computed until then, as an `xarray.Dataset`, if anything."""


class RunawayError(ComputationError):
    """The density grew without bound, and the run was stopped."""


class VascoWarning(UserWarning):
    """Something was assumed, cleaned or left its range of validity."""


def warn(message: str) -> None:
    for collected in _collectors.get():
        if message not in collected:
            collected.append(message)
    warnings.warn(message, VascoWarning, stacklevel=_levels_to_caller())


def _levels_to_caller() -> int:
    """A warning should show the user's own line, not one of ours."""
    frame, levels = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, levels = frame.f_back, levels + 1
    return levels


def silenced_warnings() -> AbstractContextManager[None]:
    """Ours are not shown meanwhile, though `collected_warnings` still has them."""
    return warnings.catch_warnings(action="ignore", category=VascoWarning)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """What this thread warns of meanwhile, once each, whatever the warning filters do with it."""
    collected: list[str] = []
    token = _collectors.set((*_collectors.get(), collected))
    try:
        yield collected
    finally:
        _collectors.reset(token)
