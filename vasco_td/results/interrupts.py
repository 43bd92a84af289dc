"""Ctrl-C that stops a computation at once, but never a write."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self


class Interrupts:
    """Holds back KeyboardInterrupt until the next `allowed` block, or else until the end."""

    def __init__(self) -> None:
        self._pending = False
        self._allowed = False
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
        if self._pending and kind is None:
            raise KeyboardInterrupt

    @contextmanager
    def allowed(self) -> Iterator[None]:
        """Compiled code may swallow an interrupt or turn it into another error; it still counts."""
        self._allowed = True
        try:
            if self._pending:
                raise KeyboardInterrupt
            yield
        except BaseException:
            if self._pending:
                raise KeyboardInterrupt from None
            raise
        finally:
            self._allowed = False

    def acknowledge(self) -> None:
        """The caller will report the interrupt itself."""
        self._pending = False

    def _receive(self, *_: object) -> None:
        self._pending = True
        if self._allowed:
            raise KeyboardInterrupt
