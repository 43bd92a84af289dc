"""Connects to Dask workers: new processes on this machine, or those of a running scheduler."""

from __future__ import annotations

import logging
import os
import signal
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from typing import TYPE_CHECKING

from vasco_td.errors import ComputationError, InputError, warn
from vasco_td.results.interrupts import Interrupts

if TYPE_CHECKING:
    from distributed import Client, LocalCluster

_LOOPBACK = "127.0.0.1"
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# By default Dask makes its workers return freed memory to the system at once. A run frees and
# allocates large arrays at every step, and would then take 1.5 times as long.
_KEEP_FREED_MEMORY = {"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}


def check_request(workers: int | None, scheduler: str | None) -> None:
    """Raise InputError if the arguments contradict each other, or if Dask is not installed."""
    if workers is not None and scheduler is not None:
        raise InputError("A scheduler has its own workers. Give `workers` or `scheduler`.")
    if workers is not None and not (isinstance(workers, int) and workers > 0):
        raise InputError(f"workers: give a whole number from 1 up, not {workers!r}.")
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError(
            "Workers need Dask, which is not installed. Install it with: "
            "pip install 'vasco-td[dask]'"
        ) from None


@contextmanager
def remote_client(scheduler: str) -> Iterator[Client]:
    from distributed import Client

    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{scheduler}: no Dask scheduler answers there ({error}). Give the address that it "
            "printed, such as tcp://HOST:8786."
        ) from None
    with client:
        if not client.nthreads():
            warn(f"{scheduler} has no workers yet; waiting for some.")
        yield client


@contextmanager
def local_client(workers: int | None, at_most: int) -> Iterator[Client]:
    """A client of single-threaded local workers: by default one per core, and up to `at_most`."""
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    with _worker_environment(), ExitStack() as stack:
        scratch = tempfile.TemporaryDirectory(prefix="vasco-td-", ignore_cleanup_errors=True)
        try:
            # Dask cannot close a half-started cluster, so Ctrl-C is deferred until it has started.
            with Interrupts(), _unseen_interrupts():
                cluster = LocalCluster(
                    n_workers=min(workers or CPU_COUNT, at_most),
                    threads_per_worker=1,
                    # With a limit, Dask would pause a worker on a large case and never resume it.
                    memory_limit=0,
                    local_directory=stack.enter_context(scratch),
                    host=_LOOPBACK,
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
                    silence_logs=logging.CRITICAL,
                )
                stack.enter_context(cluster)
                stack.push(lambda kind, *_: _kill_workers(cluster) if kind else None)
        except (OSError, RuntimeError) as error:
            raise ComputationError(
                f"The worker processes did not start ({error}). A script must start them under "
                '`if __name__ == "__main__":`, because each worker imports it.'
            ) from None
        yield stack.enter_context(Client(cluster, set_as_default=False))


def _kill_workers(cluster: LocalCluster) -> None:
    """Stop the workers at once after an interrupt or a failure. Dask would wait for seconds."""
    for nanny in list(cluster.workers.values()):
        nanny.close_gracefully()  # This only stops the nanny from replacing its worker.
        if pid := nanny.pid:
            with suppress(OSError):
                os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))


@contextmanager
def _worker_environment() -> Iterator[None]:
    """Set the environment variables that workers inherit, and undo our and Dask's changes after."""
    import dask.config

    before = dict(os.environ)
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    try:
        with dask.config.set(_KEEP_FREED_MEMORY):
            yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _unseen_interrupts() -> Iterator[None]:
    """Block Ctrl-C in the threads and processes started meanwhile. This process stops them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # If it started later, it would unblock the signal.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
