"""Shows the progress of a long command: as a bar on a terminal, and otherwise as plain lines."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from vasco_td.cli.terminal import complain

Progress = Callable[[str, float], None]

_SECONDS_BEFORE_LINES = (10.0, 10.0, 20.0, 20.0, 60.0)
"""The wait before each plain line. The last one repeats."""

_FIRST_STAGE = "Loading"
_COMPILING = "Compiling the solver, which can take a minute. Later runs reuse it."


def shown_progress() -> AbstractContextManager[Progress]:
    """A context that yields a callback `progress(stage, fraction_done)`, which writes to stderr."""
    return _bar() if sys.stderr.isatty() else _lines()


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True),
        transient=True,
        redirect_stdout=False,
    )
    has_compiled = False

    def explain_the_wait(_change: int) -> None:
        nonlocal has_compiled
        if not has_compiled:
            has_compiled = True
            complain(_COMPILING)

    with bar, _watching_compilations(explain_the_wait):
        task = bar.add_task(_FIRST_STAGE, total=1.0)
        yield lambda stage, done: bar.update(task, description=stage, completed=done)


@contextmanager
def _lines() -> Iterator[Progress]:
    """Write the lines from a thread, because nothing calls back while loading or compiling."""
    start, finished = time.monotonic(), threading.Event()
    latest, compilations = (_FIRST_STAGE, 0.0), 0

    def note(stage: str, done: float) -> None:
        nonlocal latest
        latest = stage, done

    def count(change: int) -> None:
        nonlocal compilations
        compilations += change

    def write_lines() -> None:
        waits = iter(_SECONDS_BEFORE_LINES)
        while not finished.wait(next(waits, _SECONDS_BEFORE_LINES[-1])):
            stage, done = latest
            line = f"{stage[:1].upper()}{stage[1:]}, {int(100 * done)} % done."
            elapsed = time.monotonic() - start
            complain(f"[{elapsed:.0f} s] {line}" + f" {_COMPILING}" * (compilations > 0))

    writer = threading.Thread(target=write_lines, daemon=True)
    writer.start()
    try:
        with _watching_compilations(count):
            yield note
    finally:
        finished.set()
        writer.join()


@contextmanager
def _watching_compilations(on_change: Callable[[int], None]) -> Iterator[None]:
    """Call `on_change(1)` when numba starts to compile a function, and `on_change(-1)` after it."""
    from vasco_td import jit

    jit.watchers.append(on_change)
    try:
        yield
    finally:
        jit.watchers.remove(on_change)
