"""Runs uninterruptible work in a second thread, so that the main thread still reacts to Ctrl-C.

Python handles a signal only in its main thread, and only between calls into C. Compiling a kernel
spends seconds at a time inside LLVM, which also discards any exception raised in its callbacks.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import ContextVar
from typing import TypeVar

Result = TypeVar("Result")

_SECONDS_BETWEEN_CHECKS = 0.1

while_waiting: ContextVar[Callable[[], None]] = ContextVar("while_waiting", default=lambda: None)
"""The function that `call` runs repeatedly while it waits. It can end the wait by raising."""

writing = threading.Lock()
"""Held by background work while it writes a file. Take it before ending the process abruptly."""


class _Worker(threading.Thread):
    """The thread of one `call`. It is marked as abandoned once its caller has stopped waiting."""

    is_abandoned = False


def call(function: Callable[[], Result]) -> Result:
    """Run `function` in a second thread, and return its result or raise its exception.

    If the wait is interrupted, `function` keeps running until it next calls `stop_if_abandoned`.
    """
    outcome: Future[Result] = Future()

    def work() -> None:
        try:
            outcome.set_result(function())
        except BaseException as error:
            outcome.set_exception(error)

    # Not a daemon: LLVM may crash if the process unloads it in the middle of a call.
    worker = _Worker(target=work)
    try:
        worker.start()
        while not wait([outcome], _SECONDS_BETWEEN_CHECKS).done:
            while_waiting.get()()
    finally:
        worker.is_abandoned = True
    worker.join()
    return outcome.result()


def stop_if_abandoned() -> None:
    """Raise KeyboardInterrupt if this is a background thread whose caller has stopped waiting.

    Background work calls this at the points where it can stop safely.
    """
    thread = threading.current_thread()
    if isinstance(thread, _Worker) and thread.is_abandoned:
        raise KeyboardInterrupt


def is_busy() -> bool:
    """Whether a background thread is still running. Python would wait for it before exiting."""
    return any(isinstance(thread, _Worker) for thread in threading.enumerate())
