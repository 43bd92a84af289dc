"""What only a real process shows: signals, a failing disk, pipes and terminals."""

import os
import shlex
import signal
import time

import numpy as np
import pytest
import xarray as xr

import vasco_td
from tests.results.cases import command, endless, leaky, process, written

pty = pytest.importorskip("pty", reason="needs POSIX")
resource = pytest.importorskip("resource", reason="needs POSIX")

EARLIER = b"an earlier result"


@pytest.fixture(scope="module", autouse=True)
def compiled_kernels():
    vasco_td.simulate(leaky())


def stopped_in_mid_run(folder, number):
    running = process(
        "run",
        written(endless(), folder / "case.toml"),
        "-o",
        folder / "out.nc",
        # A test runner in the background hands down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        give_up = time.monotonic() + 120
        while sum(temporary_sizes(folder)) < 3.5e6:  # more than the first output time takes
            assert running.poll() is None, running.stderr.read()
            assert time.monotonic() < give_up
            time.sleep(0.05)
        running.send_signal(number)
        stdout, stderr = running.communicate(timeout=60)
    finally:
        running.kill()
    return running.returncode, stdout, stderr


def temporary_sizes(folder):
    try:
        return [path.stat().st_size for path in folder.glob("*.tmp")]
    except FileNotFoundError:
        return []


def test_ctrl_c_leaves_a_result_that_the_printed_command_continues(tmp_path):
    status, stdout, stderr = stopped_in_mid_run(tmp_path, signal.SIGINT)
    assert status == 1
    assert stderr.startswith("Interrupted. The result up to")
    partial = xr.load_dataset(tmp_path / "out.nc")
    assert partial.status == "interrupted"
    assert 0 < partial.time[-1] < 19999

    _, _, *scenario, _, rest = shlex.split(stdout.splitlines()[-1])
    assert f" {19999 - partial.time[-1].item():.0f} s" in command("check", *scenario).stdout
    command("run", *scenario, "-o", rest, "--set", "run.duration=2 s")
    assert np.allclose(xr.load_dataset(rest).density[0], partial.density[-1], rtol=1e-6)


def test_termination_spares_the_earlier_result(tmp_path):
    (tmp_path / "out.nc").write_bytes(EARLIER)
    status, _, stderr = stopped_in_mid_run(tmp_path, signal.SIGTERM)
    assert status == 1
    assert "out.partial.nc" in stderr
    assert (tmp_path / "out.nc").read_bytes() == EARLIER
    assert xr.load_dataset(tmp_path / "out.partial.nc").status == "interrupted"
    assert not temporary_sizes(tmp_path)


def test_a_kill_spares_the_earlier_result(tmp_path):
    (tmp_path / "out.nc").write_bytes(EARLIER)
    assert stopped_in_mid_run(tmp_path, signal.SIGKILL)[0] == -signal.SIGKILL
    assert (tmp_path / "out.nc").read_bytes() == EARLIER


def test_a_disk_that_fills_spares_the_earlier_result(tmp_path):
    output = tmp_path / "out.nc"
    output.write_bytes(EARLIER)
    scenario = written(leaky(output={"step": "0.01 s", "spacing": "1 cm"}), tmp_path / "case.toml")

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    running = process("run", scenario, "-o", output, preexec_fn=small_disk)
    (message,) = running.communicate()[1].splitlines()
    assert running.returncode == 1
    assert "out.nc: writing failed" in message
    assert output.read_bytes() == EARLIER
    assert not temporary_sizes(tmp_path)


def test_a_closed_pipe_is_no_error(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    running = process("check", written(leaky(), tmp_path / "case.toml"), stdout=writer)
    os.close(writer)
    assert (running.communicate()[1], running.returncode) == ("", 0)


def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, terminal = pty.openpty()
    scenario = written(leaky(), tmp_path / "case.toml")
    environment = os.environ | {"TERM": "xterm"}
    running = process("run", scenario, cwd=tmp_path, stderr=terminal, env=environment)
    os.close(terminal)
    shown = b""
    try:
        while chunk := os.read(screen, 4096):
            shown += chunk
    except OSError:  # how Linux says that the other end has closed
        pass
    os.close(screen)
    assert "Peak pressure" in running.communicate()[0]
    assert b"%" in shown
