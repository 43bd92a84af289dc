"""Chooses where samples are solved: in this process, or on the Dask workers that campaigns use."""

import importlib.util
import time
from collections.abc import Generator
from dataclasses import dataclass

from vasco_td.studies.campaign import dispatch, pool
from vasco_td.studies.uncertainty.sampler import Fate, Sampler
from vasco_td.studies.uncertainty.store import Rows

_LONG_JOB = 60.0
"""In s. A longer job is well worth the few seconds that starting workers takes."""
_TIMED_SAMPLES = 3
"""Samples that are timed to estimate the job. The fastest counts, as the first may compile
kernels."""
_BATCH_SECONDS = 2.0
"""The most work in one batch, so that progress is reported often."""
_BATCH_VALUES = 5_000_000
"""The most values that one batch sends back (20 MB)."""
_LEAST_BATCHES = 16
"""A job is split into at least this many batches, so that several workers can share it."""


@dataclass(frozen=True)
class Workers:
    """A request for `count` local worker processes, or for the workers of a Dask `scheduler`.

    By default there are none, since a script without a `__main__` guard cannot start any.
    """

    count: int | None = None
    scheduler: str | None = None
    if_long: bool = False
    """Whether to start a worker for each core, unasked, if the job turns out to be long."""

    def check(self) -> None:
        if self.count is not None or self.scheduler is not None:
            pool.check_request(self.count, self.scheduler)

    def solve(self, sampler: Sampler) -> Generator[tuple[Rows, list[Fate]], None, None]:
        """Solve all samples, and yield them in batches, in any order."""
        total, seconds = len(sampler.draws.factors), []
        for sample in range(min(_TIMED_SAMPLES, total)):
            began = time.perf_counter()
            yield sampler.solve(range(sample, sample + 1))
            seconds.append(time.perf_counter() - began)
        rest = range(len(seconds), total)
        if not (rest and self._are_wanted(len(rest) * min(seconds))):
            yield from (sampler.solve(range(sample, sample + 1)) for sample in rest)
            return
        sizes = _BATCH_SECONDS / min(seconds), _BATCH_VALUES / sampler.width, total / _LEAST_BATCHES
        size = max(int(min(sizes)), 1)
        batches = [rest[first : first + size] for first in range(0, len(rest), size)]
        if self.scheduler is None:
            connection = pool.local_client(self.count, len(batches))
        else:
            connection = pool.remote_client(self.scheduler)
        with connection as client:
            yield from dispatch.results(client, Sampler.solve, sampler, batches)

    def _are_wanted(self, seconds: float) -> bool:
        """Whether to use workers for a job that would take this long in one process."""
        if self.count is not None or self.scheduler is not None:
            return self.count != 1
        if not (self.if_long and seconds > _LONG_JOB and importlib.util.find_spec("distributed")):
            return False
        from dask.system import CPU_COUNT

        return bool(CPU_COUNT > 1)
