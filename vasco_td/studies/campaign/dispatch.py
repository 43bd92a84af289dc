"""Hands work to Dask workers. Chains run in parallel, and the cases of one chain in turn."""

from __future__ import annotations

import queue
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from vasco_td.errors import ComputationError
from vasco_td.studies.campaign import task, watch
from vasco_td.studies.campaign.cases import Case
from vasco_td.studies.campaign.chain import Link

if TYPE_CHECKING:
    from distributed import Client, Future

Result = TypeVar("Result")

_TASKS_FOR_A_THREAD = 2
"""Tasks queued per thread: enough to keep it busy, and too few for results to pile up in memory."""


@dataclass(frozen=True)
class _Step:
    """A case that is ready for a worker, with the cases that wait for it."""

    cases: Sequence[Case]
    """The one to run, then the rest of its chain."""
    link: Link
    is_alone: bool = False
    """Whether this is the case's last try, with nothing else running."""

    def following(self, outcome: task.Outcome, folder: Path) -> _Step:
        if outcome.is_complete:
            return _Step(self.cases[1:], replace(self.link, earlier=folder / outcome.result))
        missing = (*self.link.missing, self.cases[0].name)
        return _Step(self.cases[1:], replace(self.link, missing=missing))


def outcomes(
    client: Client, chains: Sequence[Sequence[Case]], folder: Path
) -> Iterator[tuple[Case, task.Outcome]]:
    """Run the chains, and yield each case with its outcome as it finishes.

    Dask reruns the cases of a lost worker. If one case keeps killing workers, Dask also gives up on
    the cases that were queued with it. So each such case gets a last try on its own.
    """
    from distributed import KilledWorker

    finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
    workers = watch.WorkerWatch(client)
    running: dict[Future, _Step] = {}
    suspects: list[_Step] = []

    def submit(step: _Step) -> None:
        future = client.submit(task.run_case, step.cases[0], folder, step.link, pure=False)
        running[future] = step
        future.add_done_callback(finished.put)

    for cases in chains:
        submit(_Step(cases, Link()))
    while running or suspects:
        if not running:
            submit(replace(suspects.pop(0), is_alone=True))
        future = _next(finished, workers)
        step = running.pop(future)
        try:
            outcome = _outcome(future)
        except KilledWorker:
            if not step.is_alone:
                suspects.append(step)
                continue
            outcome = task.Outcome(
                "failed", "Every worker that ran it died, perhaps out of memory."
            )
        yield step.cases[0], replace(outcome, missing_before=len(step.link.missing))
        if len(step.cases) > 1:
            submit(step.following(outcome, folder))


def results(
    client: Client, work: Callable[[Any, Any], Result], shared: object, items: Sequence[Any]
) -> Iterator[Result]:
    """Yield `work(shared, item)` for each item as it finishes. `shared` is sent only once."""
    from distributed import KilledWorker

    finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
    workers, waiting = watch.WorkerWatch(client), list(items)[::-1]
    common = client.submit(_itself, shared, pure=False)
    running: set[Future] = set()
    while running or waiting:
        room = _TASKS_FOR_A_THREAD * max(sum(client.nthreads().values()), 1)
        while waiting and len(running) < room:
            running.add(future := client.submit(work, common, waiting.pop(), pure=False))
            future.add_done_callback(finished.put)
        running.remove(future := _next(finished, workers))
        try:
            result = future.result()
        except KilledWorker:
            raise ComputationError("The workers keep dying, perhaps for lack of memory.") from None
        except Exception as error:
            reason = "The connection to the scheduler was lost." if future.cancelled() else None
            raise ComputationError(reason or f"On a worker: {task.failure(error).error}") from None
        yield result


def _itself(shared: object) -> object:
    return shared


def _next(finished: queue.SimpleQueue[Future], workers: watch.WorkerWatch) -> Future:
    """Wait for the next task to finish, and check on the workers meanwhile."""
    while True:
        workers.look()
        with suppress(queue.Empty):
            future = finished.get(timeout=watch.SECONDS_BETWEEN_LOOKS)
            workers.note_progress()
            return future


def _outcome(future: Future) -> task.Outcome:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        raise
    except Exception as error:
        if future.cancelled():
            raise ComputationError("The connection to the scheduler was lost.") from None
        return task.failure(error)  # For example, the worker lacks this package.
