"""Writes text, tables and JSON to the terminal. No markup is read, so names appear as written."""

import json
import math
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from vasco_td.errors import VascoWarning

_HOUR, _DAY = 3600, 86_400

# Control characters are escaped, so that a name from a file cannot move the cursor or set colours.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _printable(text: str) -> str:
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def say(text: str = "") -> None:
    """Print to standard output. A pipe that its reader has closed, as `head` does, is no error."""
    with suppress(BrokenPipeError):
        _write(text, sys.stdout)


def complain(text: str) -> None:
    """Print to standard error. A failure to write there is ignored, so that it cannot end a run."""
    with suppress(OSError):
        _write(text, sys.stderr)


def _write(text: str, stream: TextIO) -> None:
    try:
        # The text and its newline go in one write, so that a progress line cannot split them.
        print(f"{_printable(text)}\n", end="", file=stream, flush=True)
    except OSError:
        # Python flushes the stream again on exit, and would print a second error. Prevent that.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise


def say_json(value: Any) -> None:
    say(json.dumps(value, indent=2, allow_nan=False))


def say_table(rows: Iterable[Sequence[str]]) -> None:
    """Print rows of equal length as columns that are aligned to the left."""
    cells = [[_printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  ".join(map(str.ljust, row, widths)).rstrip())


def span(seconds: float) -> str:
    """Format a time in seconds. From one hour on, add it in hours or days: "7200 s (2 h)"."""
    if math.isfinite(seconds) and seconds >= _HOUR:
        unit, size = ("h", _HOUR) if seconds < 100 * _HOUR else ("days", _DAY)
        return f"{seconds:.0f} s ({seconds / size:.3g} {unit})"
    return f"{seconds:.4g} s"


def place(position: float, pipe: str | None = None) -> str:
    """Format a position in m, rounded to micrometres. Adding 0.0 turns -0.0 into 0.0."""
    return f"x = {round(position, 6) + 0.0:.10g} m" + (f" along {pipe}" if pipe else "")


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each warning once, without Python's file and line."""
    seen: set[str] = set()

    def show(message: Warning | str, *_where: Any, **_more: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            complain(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", VascoWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield
