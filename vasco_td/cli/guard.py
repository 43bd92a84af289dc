"""From whatever ends a command to one message and an exit status."""

import functools
import os
import signal
import sys
from collections.abc import Callable
from typing import ParamSpec

from vasco_td.cli.terminal import complain, plain_warnings
from vasco_td.errors import InputError, VascoError

FAILED = 1
BAD_INPUT = 2

Arguments = ParamSpec("Arguments")


def guarded(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    @functools.wraps(command)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            with plain_warnings():
                command(*args, **kwargs)
        except (Exception, KeyboardInterrupt) as error:
            if os.environ.get("VASCO_TD_DEBUG"):
                raise
            complain(_message(error))
            sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)

    return run


def _message(error: BaseException) -> str:
    match error:
        case KeyboardInterrupt():
            return str(error) or "Interrupted."
        case VascoError() | OSError():
            return f"Error: {error}"
        case MemoryError():
            return "Error: out of memory. Ask for fewer output positions, or a shorter line."
    return (
        f"Error: {type(error).__name__}: {error}\n"
        "This is a bug in vasco-td. Run again with VASCO_TD_DEBUG=1 set, and report what it prints."
    )


def treat_termination_as_interrupt() -> None:
    """A batch system's SIGTERM, or a lost terminal, then keeps a partial result as Ctrl-C does."""
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
