"""Ctrl-C where it is hard to hear. The work here never ends by itself, so no test is timed."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import nullcontext

import numba
import pytest
from numba.core import event

from tests.results.cases import NO_PROGRESS_LINES, leaky, written
from vasco_td import background, jit
from vasco_td.results.interrupts import Interrupts

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

PATIENCE = 120
"""Seconds after which a process or a thread counts as stuck."""

DEAF_COMPILER = """
from numba.core import dispatcher

def compile_for_ever(*_):
    while True:
        try:
            os.kill(os.getpid(), NUMBER)
            threading.Event().wait()
        except KeyboardInterrupt:  # as a callback from LLVM discards it
            threading.Event().wait()

dispatcher.Dispatcher.compile = compile_for_ever
"""

INTERRUPT_IN_A_FINALISER = """
class Finalised:
    def __del__(self):
        signal.raise_signal(NUMBER)

def load(*_):
    Finalised()
    while True:
        time.sleep(0.01)

vasco_td.api.load = load
"""

INTERRUPT_TURNED_INTO_AN_ERROR = """
def load(*_):
    try:
        signal.raise_signal(NUMBER)
    except KeyboardInterrupt:
        raise ImportError("initialisation failed") from None

vasco_td.api.load = load
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
@pytest.mark.parametrize(
    "obstacle",
    [DEAF_COMPILER, INTERRUPT_IN_A_FINALISER, INTERRUPT_TURNED_INTO_AN_ERROR],
    ids=["compiler", "finaliser", "error"],
)
def test_a_run_ends_with_one_message_and_leaves_nothing(tmp_path, obstacle, number):
    scenario = written(leaky(), tmp_path / "case.toml")
    script = [
        NO_PROGRESS_LINES,
        f"import os, signal, threading, time; NUMBER = {int(number)}",
        obstacle,
        "vasco_td.cli.main()",
    ]
    # A shell's background job ignores SIGINT, and must still stop on SIGTERM.
    inherited = signal.SIG_DFL if number == signal.SIGINT else signal.SIG_IGN
    ended = subprocess.run(
        [sys.executable, "-c", "\n".join(script), "run", scenario, "-o", tmp_path / "out.nc"],
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, inherited),
    )
    assert (ended.returncode, ended.stderr) == (1, "Interrupted.\n")
    assert list(tmp_path.iterdir()) == [scenario]


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("vasco_td.kernel_cache.folder", lambda: tmp_path)
    return tmp_path


@pytest.fixture
def ctrl_c_raises():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def double(value):
    return 2 * value


@pytest.mark.usefixtures("ctrl_c_raises")
@pytest.mark.parametrize("in_mid_run", [False, True])
def test_a_session_abandons_a_compilation_and_can_compile_again(own_cache, in_mid_run):
    released, compilers = threading.Event(), []

    class Stuck(event.Listener):
        def on_start(self, _event):
            if not compilers:
                compilers.append(threading.current_thread())
                os.kill(os.getpid(), signal.SIGINT)
                released.wait(PATIENCE)

        def on_end(self, _event):
            pass

    kernel, interrupts = jit.kernel(double), Interrupts()
    with (
        event.install_listener("numba:compile", Stuck()),
        pytest.raises(KeyboardInterrupt),
        interrupts if in_mid_run else nullcontext(),
        interrupts.allowed(patience=1) if in_mid_run else nullcontext(),
    ):
        kernel(1)
    assert background.is_busy()
    released.set()
    compilers[0].join(PATIENCE)
    assert not background.is_busy()
    assert not kernel.compiled.signatures

    assert kernel(21) == 42
    assert [path.suffix for path in own_cache.iterdir()] == [".kernel"]


@pytest.mark.usefixtures("own_cache")
def test_a_kernel_is_called_from_python_and_from_compiled_code():
    kernel = jit.kernel(double)
    assert kernel(3) == 6
    assert numba.njit(lambda value: kernel(value) + 1)(3) == 7


@pytest.mark.usefixtures("own_cache")
def test_a_fault_in_a_kernel_reaches_its_caller():
    with pytest.raises(numba.TypingError):
        jit.kernel(double)(None)


def test_the_cache_is_written_under_the_lock_that_an_abrupt_exit_takes(own_cache, monkeypatch):
    replace, locked = os.replace, []

    def watched(source, target):
        locked.append(background.writing.locked())
        replace(source, target)

    monkeypatch.setattr(os, "replace", watched)
    jit.kernel(double)(1)
    assert locked == [True]
