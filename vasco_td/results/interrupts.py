"""Ctrl-C that stops a computation promptly, but never a write."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self


class Interrupts:
    """Holds back KeyboardInterrupt until `check` or `allowed`, or else until the end."""

    def __init__(self) -> None:
        self._pending = 0
        self._patience: int | None = None
        self._signals: list[int] = []

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in signal.valid_signals():
                if signal.getsignal(number) is signal.default_int_handler:
                    signal.signal(number, self._receive)
                    self._signals.append(number)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        for number in self._signals:
            signal.signal(number, signal.default_int_handler)
        if kind is None:
            self.check()

    def check(self) -> None:
        """This is a safe place to stop."""
        if self._pending:
            raise KeyboardInterrupt

    @contextmanager
    def allowed(self, patience: int) -> Iterator[None]:
        """So many interrupts wait for a `check`; any more are raised wherever they fall."""
        self._patience = patience
        try:
            self.check()
            yield
        except Exception:
            self.check()  # compiled code may turn an interrupt into another error
            raise
        finally:
            self._patience = None

    def acknowledge(self) -> None:
        """The caller will report the interrupt itself."""
        self._pending = 0

    def _receive(self, *_: object) -> None:
        self._pending += 1
        if self._patience is not None and self._pending > self._patience:
            raise KeyboardInterrupt
