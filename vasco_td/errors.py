"""The exceptions and the warning that users meet."""

import warnings


class VascoError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(VascoError, ValueError):
    """Bad input. The message names the file, the place in it and the remedy."""


class ComputationError(VascoError, RuntimeError):
    """The input is well formed, but the computation failed or has no answer."""


class VascoWarning(UserWarning):
    """Something was assumed, cleaned or left its range of validity."""


def warn(message: str) -> None:
    warnings.warn(message, VascoWarning, stacklevel=2)
