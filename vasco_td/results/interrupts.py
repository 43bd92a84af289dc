"""Defers Ctrl-C to safe points, so that it stops a computation but never a half-written file."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from vasco_td import background


class Interrupts:
    """A context in which interrupts are counted instead of raised.

    A pending interrupt is raised as KeyboardInterrupt by `check`, inside `allowed`, or on leaving
    the context. The context handles every signal that would otherwise raise KeyboardInterrupt,
    including those that an enclosing `Interrupts` handles.
    """

    def __init__(self) -> None:
        self._pending = 0
        self._patience: int | None = None
        self._earlier_handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in signal.valid_signals():
                handler = signal.getsignal(number)
                is_ours = isinstance(getattr(handler, "__self__", None), Interrupts)
                if is_ours or handler is signal.default_int_handler:
                    self._earlier_handlers[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        for number, handler in self._earlier_handlers.items():
            signal.signal(number, handler)
        self._earlier_handlers.clear()
        if kind is None:
            self.check()

    def check(self) -> None:
        """Raise KeyboardInterrupt if one is pending. Call this wherever it is safe to stop."""
        if self._pending:
            raise KeyboardInterrupt

    @contextmanager
    def allowed(self, patience: int) -> Iterator[None]:
        """In this block, defer the first `patience` interrupts, and raise any more at once.

        The wait for a kernel to compile calls `check`, so it ends at the first interrupt.
        """
        self._patience = patience
        token = background.while_waiting.set(self.check)
        try:
            self.check()
            yield
        except Exception:
            self.check()  # compiled code may have turned an interrupt into another error
            raise
        finally:
            self._patience = None
            background.while_waiting.reset(token)

    def acknowledge(self) -> None:
        """Forget the pending interrupts, because the caller reports the interruption itself."""
        self._pending = 0

    def _receive(self, *_: object) -> None:
        self._pending += 1
        if self._patience is not None and self._pending > self._patience:
            raise KeyboardInterrupt
