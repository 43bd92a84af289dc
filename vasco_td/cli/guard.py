"""Turns an exception or a signal that ends a command into one message and an exit status."""

import _thread
import functools
import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec

from vasco_td import background
from vasco_td.cli.memory import advice_on_memory
from vasco_td.cli.terminal import complain, plain_warnings
from vasco_td.errors import InputError, VascoError
from vasco_td.results.interrupts import Interrupts

FAILED = 1
BAD_INPUT = 2

_SECONDS_BEFORE_REPEATING = 0.05

Arguments = ParamSpec("Arguments")


def guarded(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Wrap a command so that it fails without a traceback, unless VASCO_TD_DEBUG is set."""

    @functools.wraps(command)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            # A library may turn an interrupt into an error of its own; `allowed` turns it back.
            with plain_warnings(), Interrupts() as interrupts, interrupts.allowed(patience=0):
                command(*args, **kwargs)
        except (Exception, KeyboardInterrupt) as error:
            if os.environ.get("VASCO_TD_DEBUG"):
                raise
            complain(_message(error, command.__name__))
            sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)

    return run


def _message(error: BaseException, command: str) -> str:
    match error:
        case KeyboardInterrupt():
            return str(error) or "Interrupted."
        case VascoError() | OSError():
            return f"Error: {error}"
        case MemoryError():
            return f"Error: out of memory. {advice_on_memory(error, command)}"
    return (
        f"Error: {type(error).__name__}: {error}\n"
        "This is a bug in vasco-td. Run again with VASCO_TD_DEBUG=1 set, and report what it prints."
    )


@contextmanager
def stopping_promptly() -> Iterator[None]:
    """Make signals stop the process promptly, and exit without waiting for a compilation.

    This changes the state of the whole process, so only the command's entry point may use it.
    """
    _treat_termination_as_interrupt()
    sys.unraisablehook = _repeat_a_lost_interrupt
    try:
        yield
    except SystemExit:
        if background.is_busy():
            # Our files are closed and our messages flushed. Only an abandoned compilation is left.
            with background.writing:
                os._exit(FAILED)
        raise
    finally:
        gc.freeze()  # Collecting numba's objects would delay the exit by half a second.


def _repeat_a_lost_interrupt(unraisable: Any) -> None:
    """Send the signal again if Python has discarded its KeyboardInterrupt.

    Python does that to any exception that is raised inside a finaliser or a callback from C.
    """
    if unraisable.exc_type is not KeyboardInterrupt:
        sys.__unraisablehook__(unraisable)
        return
    # A job in the background of a shell ignores SIGINT, so it needs SIGTERM instead.
    number = signal.SIGINT if callable(signal.getsignal(signal.SIGINT)) else signal.SIGTERM
    timer = threading.Timer(_SECONDS_BEFORE_REPEATING, _thread.interrupt_main, [number])
    timer.daemon = True
    timer.start()


def _treat_termination_as_interrupt() -> None:
    """Treat SIGTERM (from a batch system) and SIGHUP (a closed terminal) like Ctrl-C."""
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
