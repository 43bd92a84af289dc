"""What a long command says while it works."""

import queue
import re
import sys

import numba
import pytest
from numba.extending import overload

from tests.results.cases import command, leaky, written
from vasco_td import api
from vasco_td.cli import progress
from vasco_td.jit import compiler  # noqa: F401 (it passes on the events of numba)

PATIENCE = 120
"""Seconds after which a line counts as never coming."""


@pytest.fixture
def next_line_with(monkeypatch):
    """Lines come without pause, and this waits for one that holds some text."""
    lines = queue.Queue()
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_LINES", (0.01,))
    monkeypatch.setattr(progress, "complain", lines.put)

    def wait(text):
        found = (lines.get(timeout=PATIENCE) for _ in range(100 * PATIENCE))
        return next(line for line in found if text in line)

    return wait


def test_a_line_has_the_time_the_stage_and_the_share(next_line_with):
    with progress.shown_progress() as report:
        report("solving", 0.428)
        assert re.fullmatch(r"\[\d+ s\] Solving, 42 % done\.", next_line_with("Solving"))


def test_lines_say_so_for_as_long_as_numba_compiles(next_line_with):
    seen = []

    def slow_to_compile():
        pass

    @overload(slow_to_compile)
    def _():
        seen.append(next_line_with("Compiling"))
        return lambda: 1

    with progress.shown_progress() as report:
        numba.njit(lambda: slow_to_compile())()
        report("afterwards", 0.5)
        assert "Compiling" not in next_line_with("Afterwards")
    assert "Loading, 0 % done. Compiling the solver" in seen[0]


@pytest.mark.parametrize("name", ["run", "steady", "fit", "campaign"])
def test_lines_come_while_the_scenario_loads(name, next_line_with, monkeypatch):
    def slow_to_load(*_):
        raise OSError(next_line_with("Loading"))

    monkeypatch.setattr(api, "load", slow_to_load)
    monkeypatch.setattr("vasco_td.cli.campaign.parse_settings", slow_to_load)
    assert command(name, "case.toml").stderr.endswith(" s] Loading, 0 % done.\n")


def test_a_run_that_ends_before_the_first_line_says_nothing(tmp_path):
    done = command("run", written(leaky(), tmp_path / "case.toml"), "-o", tmp_path / "out.nc")
    assert (done.exit_code, done.stderr) == (0, "")


@pytest.mark.parametrize("on_a_terminal", [True, False])
def test_a_terminal_is_told_once_that_kernels_are_compiled(on_a_terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_a_terminal)
    double = numba.njit(lambda value: 2 * value)
    with progress.shown_progress():
        double(1), double(1.0)
    assert capsys.readouterr().err.count("Compiling") == on_a_terminal
    with progress.shown_progress():
        double(2)
    assert "Compiling" not in capsys.readouterr().err
